"""The quantities by which sites can be shaded, under their names in a result's table `sites`."""

from math import exp

import numpy as np

from agents_fear.animals.world import World
from agents_fear.model.model import Model

SIGNS_OF_FEAR = ("vigilance", "giving_up_density")


class SiteValues:
    def __init__(self, world: World, memory: float) -> None:
        """Risk is measured from recent kills. The weight of one falls off over about `memory`."""
        self._world = world
        self._model = world.region.model
        self._memory = memory
        self._time = world.now  # of the last census
        self._census = np.zeros(0)  # [site, column]
        self._kills_by_then = world.kills
        self._recent_kills = np.zeros(world.kills.shape)
        self._recent_exposure = np.zeros(world.kills.shape)  # animals x time
        self.titles = {name: name for name in world.site_states()} | _titles(self._model)

    def take_census(self) -> tuple[np.ndarray, np.ndarray]:
        """Gives the state and the readings."""
        world = self._world
        sizes = world.region.sizes(world.size)
        counts, readings = world.census()
        state = (counts / sizes).ravel()
        self._census = world.region.site_census(state, readings)

        passed = world.now - self._time
        kept = exp(-passed / self._memory)
        animals = self._census[:, : len(self._model.names)] * sizes
        kills = world.kills
        self._recent_kills = kept * self._recent_kills + kills - self._kills_by_then
        self._recent_exposure = kept * self._recent_exposure + animals * passed
        self._time = world.now
        self._kills_by_then = kills
        return state, readings

    def now(self, name: str) -> np.ndarray:
        """At each site. NaN where it has no value."""
        if self._time != self._world.now:
            self.take_census()
        columns = self._world.region.local.census.columns
        if name in columns:
            return self._census[:, columns.index(name)]
        states = self._world.site_states()
        if name in states:
            return states[name]
        species = self._model.index(name.removesuffix("_risk"))
        exposure = self._recent_exposure[:, species]
        return self._recent_kills[:, species] / np.where(exposure > 0, exposure, np.nan)


def _titles(model: Model) -> dict[str, str]:
    """Fear, density, risk, then any other reading."""
    fears, others = {}, {}
    for reading in model.readings:
        title = f"{reading.species} {reading.label.replace('_', ' ')}"
        if reading.label in SIGNS_OF_FEAR:
            fears[reading.column] = f"fear ({title})"
        else:
            others[reading.column] = title
    densities = {name: f"density of {name}" for name in model.names}
    risks = {f"{name}_risk": f"risk to {name}" for name in model.names if name in model.hunted}
    return fears | densities | risks | others
