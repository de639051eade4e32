"""A mean field gives per-capita growth rates. Trajectories and Jacobians follow from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from agents_fear.errors import InputError
from agents_fear.meanfield.dynamics.integration import HIGHEST_LOG_DENSITY, integrate
from agents_fear.model.prospects import meals_of, prospector
from agents_fear.model.region import Region, Stage


@dataclass(frozen=True)
class History:
    densities: np.ndarray  # [time, morph]
    census: np.ndarray  # [time, column]
    tallies: np.ndarray  # [time, kind of stalk, 3], as the agents keep them
    readings: np.ndarray  # as `behaviours` gives them, at each time


class MeanField(ABC):
    """Densities are those of the community's morphs, in order.

    A mechanism may have more state than densities, such as stalks under way. Functions of
    densities then hold that state at rest, and `_enter` to `_disturb` follow it through time.
    """

    most_records = 2001  # of a run, at which it is evaluated; fewer where that is dear

    def __init__(self, region: Region) -> None:
        self.region = region
        self.community = region.local

    def under(self, region: Region) -> "MeanField":
        """The same closure with other parameters, able to take over this one's state."""
        return type(self)(region)

    @cached_property
    def stages(self) -> list[tuple[Stage, "MeanField"]]:
        return [(stage, self.under(stage.region)) for stage in self.region.stages]

    def at(self, time: float) -> "MeanField":
        """The one that holds from this time on."""
        return [self, *(field for stage, field in self.stages if stage.time <= time)][-1]

    @abstractmethod
    def growth(self, densities: np.ndarray) -> np.ndarray:
        """The per-capita growth rate of each morph, absent ones included."""

    @abstractmethod
    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        """Each morph's readings at these densities, as `Community.census` takes them."""

    @abstractmethod
    def noise(self, densities: np.ndarray) -> np.ndarray:
        """The covariance that births and deaths add per unit time, in a site of size 1."""

    def change(self, densities: np.ndarray) -> np.ndarray:
        return densities * np.where(densities > 0, self.growth(densities), 0)

    def balance(self, densities: np.ndarray) -> np.ndarray:
        """Zero just where `growth` is, and continuous, so that Newton's method can find that."""
        return self.growth(densities)

    def slides(self, densities: np.ndarray) -> bool:
        """Whether a strategy that switches back and forth holds the densities on a surface."""
        return False

    def regime(self, densities: np.ndarray) -> dict[str, str]:
        """What is qualitative in behaviour, beyond whether it is at an end of its range."""
        return {}

    @property
    def blurred(self) -> "MeanField":
        """The mean field that agents feel who hover about such a surface."""
        return self

    @cached_property
    def lasting(self) -> np.ndarray:
        """The entries of the state that are never zero: immigrants, and gradual behaviours."""
        region = self.region
        arriving = [region.model.index(s) for s in region.model.arrivals(region.local.numbers)]
        morphs = [morph.species in arriving and morph.share > 0 for morph in region.morphs]
        return np.array(morphs + [True] * len(region.local.gradual))

    def _seeded(self, state: np.ndarray) -> np.ndarray:
        return np.where(self.lasting & (state == 0), 1e-14, state)

    def census(self, densities: np.ndarray) -> np.ndarray:
        """The community's columns, for one state or a row each for many."""
        return self.region.census(densities, np.apply_along_axis(self.behaviours, -1, densities))

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        """Of `change`, with behaviour free to respond. Columns of absent morphs hold only their
        own growth rate, which leaves the eigenvalues as they are."""
        jacobian = np.diag(self.growth(densities))
        present = densities > 0
        slopes = log_slopes(self.growth, densities)[:, present] / densities[present]
        jacobian[:, present] += densities[:, None] * slopes
        return jacobian

    def eigenvalues(self, densities: np.ndarray) -> np.ndarray:
        """The rates of the modes among the morphs present at an equilibrium."""
        present = np.ix_(densities > 0, densities > 0)
        return self.rates(np.linalg.eigvals(self.jacobian(densities)[present]))

    def rates(self, eigenvalues: np.ndarray) -> np.ndarray:
        """From the Jacobian's eigenvalues: each mode goes as exp(rate x time)."""
        return eigenvalues

    def invasion(self, densities: np.ndarray, invader: int) -> float:
        """The growth rate of an absent morph."""
        return float(self.growth(densities)[invader])

    def flows(self, densities: np.ndarray) -> np.ndarray:
        """For each kind of stalk: the rate of endings, the rate of kills, and the density."""
        return np.zeros((0, 3))

    def work(self, densities: np.ndarray) -> float:
        """Roughly what a unit of time costs agents in a site of size 1, counted in events."""
        return float(np.trace(self.noise(densities)) + 2 * self.flows(densities)[:, 0].sum())

    def cues(self, densities: np.ndarray) -> np.ndarray:
        """[morph] is the (fitness, risk) that it would expect at a site with these densities."""
        raise NotImplementedError

    def local_change(self, densities: np.ndarray, further: Any, moving: np.ndarray) -> np.ndarray:
        """Of one site's state and further state, apart from the change that is due to `moving`."""
        return self.change(densities)

    def local_readings(self, densities: np.ndarray, further: Any, moving: np.ndarray) -> Any:
        return self.behaviours(densities), self.flows(densities)

    def plays(self, densities: np.ndarray) -> list[dict[str, float]]:
        """Each set of readings that the animals' strategies allow at these densities."""
        species = len(self.region.model.names)
        return [
            dict(zip(self.region.columns[species:], self.census(densities)[species:], strict=True))
        ]

    def cautions(self, census: np.ndarray) -> list[str]:
        """What a user should know about these rows of the census."""
        return []

    def trajectory(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Densities at each time."""
        return np.array([field._densities(state) for field, state in self._states(start, times)])

    def history(self, start: np.ndarray, times: np.ndarray) -> History:
        rows = [field._read(state) for field, state in self._states(start, times)]
        densities, readings, flows = map(np.array, zip(*rows, strict=True))
        tallies = cumulative_trapezoid(flows, times, axis=0, initial=0)
        return History(densities, self.region.census(densities, readings), tallies, readings)

    def _states(self, start: np.ndarray, times: np.ndarray) -> Iterator[tuple["MeanField", Any]]:
        """A record at the time of an intervention shows its effect."""
        field, state, since = self, self._enter(start), times[0]
        for stage, successor in [*self.stages, (None, self)]:
            last = stage is None or stage.time > times[-1]
            until = times[-1] if stage is None or last else stage.time
            wanted = times[(times >= since) & ((times < until) | last)]
            span = np.unique([since, *wanted, until])
            states = field._evolve(state, span) if len(span) > 1 else [state]
            yield from ((field, states[i]) for i in np.searchsorted(span, wanted))
            if stage is None or last:
                return
            field, since = successor, until
            state = field._disturb(states[-1], stage.removed, stage.added)

    def _enter(self, densities: np.ndarray) -> Any:
        return densities.astype(float)

    def _densities(self, state: Any) -> np.ndarray:
        return state

    def _read(self, state: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return state, self.behaviours(state), self.flows(state)

    def _disturb(self, state: Any, removed: np.ndarray, added: np.ndarray) -> Any:
        return state * self.region.spared(removed) + added

    def _evolve(self, state: Any, times: np.ndarray) -> Any:
        """Integrating the logarithms of densities keeps them from going negative."""
        path, state = np.tile(state, (len(times), 1)), self._seeded(state)
        present = state > 0
        densities = np.zeros(len(state))

        def growth(logs: np.ndarray) -> np.ndarray:
            densities[present] = np.exp(np.clip(logs, -700, HIGHEST_LOG_DENSITY + 1))
            return self.growth(densities)[present]

        if present.any():
            logs = integrate(growth, np.log(state[present]), times, present.sum(), 1e-10)
            path[1:, present] = np.exp(logs[1:])
        return path


def require_mean_field(region: Region) -> None:
    """Refuses a community that has no mean field."""
    if region.local.mutation:
        raise InputError(
            "With mutation there is no mean field. `run` shows where a trait evolves, and "
            "`invasion`, without the mutation, where it should."
        )
    if strategy := region.free_python:
        raise InputError(
            f"{strategy!r} decides in free Python, so it has no mean field. Give it a static "
            "rule(trait, density, parameters) instead, or use `run`."
        )


def expectations(region: Region, densities: Any, shown: Any, n: Any, p: Any) -> np.ndarray:
    """`MeanField.cues`, given each morph's behaviour as rates read it."""
    model, members = region.model, region.membership[:, : len(shown)]
    totals, x = region.membership @ densities, densities[: len(shown)]
    means = members @ np.where(x > 0, x * np.array(shown), 0) / np.maximum(totals, 1e-300)
    known = (means, totals, meals_of(model, region.local.numbers), n, p)
    pairs = zip(region.morphs, shown, strict=True)
    return np.array([prospector(model)(morph.species, own, *known) for morph, own in pairs])


def log_slopes(
    function: Callable[[np.ndarray], np.ndarray], densities: np.ndarray, step: float = 1e-6
) -> np.ndarray:
    """The response of a function to the logarithm of each density, by central differences."""
    nudges = np.diag(densities * step)
    return np.transpose([function(densities + h) - function(densities - h) for h in nudges]) / (
        2 * step
    )
