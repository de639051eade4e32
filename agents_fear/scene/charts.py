"""The charts of a run so far, over the mean field. Each frame only moves their lines."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from agents_fear.display.style import AGENTS, ORACLE
from agents_fear.scene.live import Live
from agents_fear.scene.ranges import Range


class Chart(Protocol):
    artists: list[Artist]  # those that move

    def update(self, agents: pd.DataFrame, oracle: pd.DataFrame | None) -> None: ...


def _set_title(panel: Axes, title: str) -> None:
    panel.set_title(title, loc="left", fontsize=10, pad=3, y=1, parse_math=False)


class Pair:
    """The agents' line and the mean field's."""

    def __init__(self, panel: Axes, colour: str) -> None:
        (self._agents,) = panel.plot([], [], color=colour, linewidth=2.2)
        (self._oracle,) = panel.plot([], [], **ORACLE)
        self.artists: list[Artist] = [self._agents, self._oracle]

    def show(self, x: str, y: str, agents: pd.DataFrame, oracle: pd.DataFrame | None) -> None:
        self._agents.set_data(agents[x].to_numpy(), agents[y].to_numpy())
        if oracle is None:
            self._oracle.set_data([], [])
        else:
            self._oracle.set_data(oracle[x].to_numpy(), oracle[y].to_numpy())

    @property
    def points(self) -> np.ndarray:
        """[point, 2], of both lines."""
        return np.vstack([self._agents.get_xydata(), self._oracle.get_xydata()])


class Series:
    """One column through time, with a grey line at each intervention."""

    def __init__(self, panel: Axes, live: Live, column: str, colour: str) -> None:
        self._panel = panel
        self._live = live
        self._column = column
        self._pair = Pair(panel, colour)
        self._range = Range(from_zero=True)
        (self._interventions,) = panel.plot(
            [], [], color="0.6", linewidth=1, transform=panel.get_xaxis_transform()
        )
        self.artists = [self._interventions, *self._pair.artists]
        is_density = column in live.model.names
        _set_title(panel, f"{column} density" if is_density else column.replace("_", " "))
        panel.set_xlabel("nights" if live.model.discrete else "time", fontsize=9, labelpad=1)

    def update(self, agents: pd.DataFrame, oracle: pd.DataFrame | None) -> None:
        self._pair.show("time", self._column, agents, oracle)
        low, high = self._range.fit(self._pair.points[:, 1])
        self._panel.set_xlim(0, self._live.horizon)
        self._panel.set_ylim(low - 0.02 * (high - low), high)
        times = [each.time for each in self._live.world.first_region.interventions]
        self._interventions.set_data(np.repeat(times, 3), np.tile([0, 1, np.nan], len(times)))


class PhasePlane:
    """Of the first two species present that differ in role, or failing that the outermost two."""

    def __init__(self, panel: Axes, live: Live) -> None:
        start = live.scenario.region.local.start
        species = [each for each in live.model.species if start[each.name]]
        species = species if len(species) > 1 else list(live.model.species)
        above = next((each for each in species if each.role != species[0].role), species[-1])
        self._panel = panel
        self._x, self._y = species[0].name, above.name
        self._pair = Pair(panel, AGENTS)
        self._ranges = Range(), Range()
        (self._now,) = panel.plot([], [], "o", color=AGENTS)
        self.artists = [*self._pair.artists, self._now]
        _set_title(panel, f"{self._y} against {self._x}")
        panel.set_xlabel(f"{self._x} density", fontsize=9, labelpad=1)

    def update(self, agents: pd.DataFrame, oracle: pd.DataFrame | None) -> None:
        self._pair.show(self._x, self._y, agents, oracle)
        self._now.set_data([agents[self._x].iloc[-1]], [agents[self._y].iloc[-1]])
        across, up = self._pair.points.T
        self._panel.set_xlim(self._ranges[0].fit(across))
        self._panel.set_ylim(self._ranges[1].fit(up))


class NightCourse:
    """The resource and who is out, through the present night at the first site."""

    def __init__(self, panels: Sequence[Axes], live: Live, colours: dict[str, str]) -> None:
        self._live = live
        self._food, out = panels
        self._resource = Pair(self._food, AGENTS)
        self._range = Range(from_zero=True)
        self._pairs = {f"{name}_activity": Pair(out, each) for name, each in colours.items()}
        pairs = [self._resource, *self._pairs.values()]
        self.artists = [artist for pair in pairs for artist in pair.artists]
        where = ", first site" if len(live.world.sites) > 1 else ""
        _set_title(self._food, f"resource tonight{where}")
        _set_title(out, f"share out tonight{where}")
        out.set_ylim(-0.03, 1.05)
        for panel in panels:
            panel.set(xlim=(0, 1), xticks=[0, 0.5, 1], xticklabels=["dusk", "", "dawn"])

    def update(self, agents: pd.DataFrame, oracle: pd.DataFrame | None) -> None:
        """The night has tables of its own."""
        night = self._live.night
        if night is None:
            return
        course = self._live.model.course
        seen = pd.DataFrame(night.glimpses, columns=course).assign(time=night.shares)
        expected = None
        if night.expected is not None:
            expected = pd.DataFrame(night.expected, columns=course)
            expected["time"] = np.linspace(0, 1, len(expected))
        self._resource.show("time", "resource", seen, expected)
        self._food.set_ylim(self._range.fit(self._resource.points[:, 1]))
        for column, pair in self._pairs.items():
            pair.show("time", column, seen, expected)
