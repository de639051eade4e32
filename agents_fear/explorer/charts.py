"""The charts of a run so far, over the mean field. Each frame only moves their lines."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from agents_fear.display.style import AGENTS, ORACLE
from agents_fear.explorer.live import Live


def _top(*values: ArrayLike) -> float:
    """A round limit above the values, so that the axis does not move in every frame."""
    joined = np.concatenate([np.ravel(each) for each in values])
    most = 1.04 * np.max(joined, initial=0, where=np.isfinite(joined)) or 1.0
    step = 10 ** np.floor(np.log10(most)) / 2
    return float(np.ceil(most / step) * step)


class Pair:
    """The agents' line and the mean field's."""

    def __init__(self, panel: Axes, colour: str) -> None:
        (self.agents,) = panel.plot([], [], color=colour, linewidth=2.4)
        (self.oracle,) = panel.plot([], [], **ORACLE)

    def show(self, x: str, y: str, agents: pd.DataFrame, oracle: pd.DataFrame | None) -> float:
        """From two tables. Gives an upper limit that holds both."""
        self.agents.set_data(agents[x], agents[y])
        self.oracle.set_data(*(([], []) if oracle is None else (oracle[x], oracle[y])))
        return _top(self.agents.get_ydata(), self.oracle.get_ydata())


class Series:
    def __init__(self, panels: Sequence[Axes], live: Live, colours: dict[str, str]) -> None:
        """`colours` has one for each column to show."""
        self.live, self.panels = live, dict(zip(colours, panels, strict=True))
        self.pairs = {name: Pair(panel, colours[name]) for name, panel in self.panels.items()}
        for name, panel in self.panels.items():
            title = f"{name} density" if name in live.model.names else name.replace("_", " ")
            panel.set_title(title, loc="left", fontsize=10, pad=3, y=1, parse_math=False)
            panel.tick_params(labelbottom=panel is panels[-1])
        panels[-1].set_xlabel("nights" if live.model.discrete else "time")

    def update(self, agents: pd.DataFrame, oracle: pd.DataFrame | None) -> None:
        for name, panel in self.panels.items():
            top = self.pairs[name].show("time", name, agents, oracle)
            panel.set(xlim=(0, self.live.horizon), ylim=(-0.02 * top, top))


class PhasePlane:
    """Of the first two species present that differ in role, or failing that the outermost two."""

    def __init__(self, panel: Axes, live: Live) -> None:
        species = [each for each in live.model.species if live.setup.start[each.name]]
        species = species if len(species) > 1 else list(live.model.species)
        above = next((each for each in species if each.role != species[0].role), species[-1])
        self.panel, self.x, self.y = panel, species[0].name, above.name
        self.pair = Pair(panel, AGENTS)
        (self.now,) = panel.plot([], [], "o", color=AGENTS, zorder=3)
        panel.set_title("phase plane", loc="left", fontsize=10, y=1)
        panel.set(xlabel=f"{self.x} density", ylabel=f"{self.y} density")

    def update(self, agents: pd.DataFrame, oracle: pd.DataFrame | None) -> None:
        self.pair.show(self.x, self.y, agents, oracle)
        self.now.set_data(agents[self.x][-1:], agents[self.y][-1:])
        self.panel.relim()
        self.panel.autoscale_view()


class NightCourse:
    def __init__(self, panels: Sequence[Axes], live: Live, colours: dict[str, str]) -> None:
        self.live, (self.food, self.out) = live, panels
        self.resource = Pair(self.food, AGENTS)
        self.pairs = {f"{name}_activity": Pair(self.out, each) for name, each in colours.items()}
        self.out.set_title("share out foraging", loc="left", fontsize=10, y=1)
        self.out.set_ylim(-0.03, 1.05)
        for panel in panels:
            panel.set(xlim=(0, 1), xticks=[0, 0.5, 1], xticklabels=["dusk", "", "dawn"])

    def update(self, *_: pd.DataFrame | None) -> None:
        night = self.live.night
        if night is None:
            return
        model = self.live.model
        agents = pd.DataFrame(night.glimpses, columns=model.course).assign(time=night.shares)
        oracle = None
        if night.expected is not None:
            oracle = pd.DataFrame(night.expected, columns=model.course)
            oracle["time"] = np.linspace(0, 1, len(oracle))
        self.food.set_ylim(0, self.resource.show("time", "resource", agents, oracle))
        for column, pair in self.pairs.items():
            pair.show("time", column, agents, oracle)
        where = ", first site" if len(self.live.world.sites) > 1 else ""
        title = f"resource, night {night.number + 1}{where}"
        self.food.set_title(title, loc="left", fontsize=10, y=1)
