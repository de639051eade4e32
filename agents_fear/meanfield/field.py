"""A mean field gives per-capita growth rates. Paths, equilibria and noise follow from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from math import inf, nextafter

import numpy as np
from scipy.integrate import cumulative_trapezoid

from agents_fear.errors import InputError
from agents_fear.meanfield.dynamics.integration import LogScale, solver_steps, states_at
from agents_fear.meanfield.dynamics.paths import Paths
from agents_fear.meanfield.equilibria import invaders, search
from agents_fear.meanfield.equilibria.rest import Rest, Stability
from agents_fear.meanfield.finite import branching
from agents_fear.meanfield.life_cycles import growth_while_rare
from agents_fear.meanfield.reactions import Reaction
from agents_fear.meanfield.slopes import density_slopes
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.meanfield.state import NO_FLOWS, History, Record, State
from agents_fear.model.prospects import Shown, meals_of, prospector
from agents_fear.model.region import MOST_REMEMBERED, Region, Stage
from agents_fear.strategies.base import Values

SEASONS_TRIED = 50  # moments of a forcing, at which immigrants are looked for

Cell = tuple[int, int]  # of a grid of two parameters
FieldAt = Callable[[Cell], "MeanField"]


class MeanField(ABC):
    """What a large population does. `densities` are those of the community's morphs, in order.

    A mechanism writes `growth`, `behaviours` and `noise`. Every other method has a default. If it
    has hidden state, functions of densities hold that at rest, and `evolve` follows it in time.
    """

    most_records = 2001  # of a run, at which it is evaluated; fewer where that is dear
    exact_at_any_size = False  # whether `change` is what even a few agents expect at a moment

    def __init__(self, region: Region) -> None:
        _require_mean_field(region)
        self.region = region
        self.community = region.local

    @abstractmethod
    def growth(self, densities: np.ndarray) -> np.ndarray:
        """The per-capita growth rate of each morph. An absent one's leaves out its `inflow`."""

    @abstractmethod
    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        """Each morph's readings at these densities, as `Census.take` wants them."""

    @abstractmethod
    def noise(self, densities: np.ndarray) -> np.ndarray:
        """The covariance that births and deaths add per unit time, in a site of size 1."""

    # The same equations under other parameters.

    def under(self, region: Region) -> "MeanField":
        """The same closure with other parameters, able to take over this one's state."""
        return type(self)(region)

    @cached_property
    def stages(self) -> list[tuple[Stage, "MeanField"]]:
        return [(stage, self.under(stage.region)) for stage in self.region.stages]

    def at(self, time: float) -> "MeanField":
        """The one that holds at this time."""
        begun = [field for stage, field in self.stages if stage.time <= time]
        return (begun[-1] if begun else self).frozen(time).during(int(time))

    def frozen(self, time: float) -> "MeanField":
        """With each forced parameter held for good at its value at this time."""
        if not self.region.forcing:
            return self
        region = self.region.frozen(time)
        field = self._frozen.get(region) or self.under(region)
        if not self.region.forcing.smooth and len(self._frozen) < MOST_REMEMBERED:
            self._frozen[region] = field
        return field

    @cached_property
    def _frozen(self) -> dict[Region, "MeanField"]:
        return {}

    def frozen_within(self, time: float, times: np.ndarray) -> "MeanField":
        """For a solver, which must not feel a jump that comes at the last of its times."""
        if not self.region.forcing:
            return self
        return self.frozen(min(max(time, times[0]), nextafter(times[-1], times[0])))

    def during(self, step: int) -> "MeanField":
        """That of one whole step of time, where steps differ."""
        return self

    # Immigration and other stages of life, by which an absent morph can appear.

    def inflow(self, densities: np.ndarray) -> np.ndarray:
        """The density of each morph that comes from outside or another stage, per unit time."""
        return np.zeros(len(densities))

    @cached_property
    def may_arrive(self) -> np.ndarray:
        """The entries of a site's state whose `inflow` can be positive."""
        model = self.region.model
        regions = [self.region, *(each for _, each in self.region.forced_samples(SEASONS_TRIED))]
        arrivals = [model.arrivals(region.local.numbers) for region in regions]
        species = [each.constant | each.depend_on_density for each in arrivals]
        entries = self._entries_of(frozenset().union(*species))
        for _, stage in model.stage_links:
            entries |= self.community.membership[model.index(stage)] > 0
        return entries

    @cached_property
    def always_arrives(self) -> np.ndarray:
        """Those for which it is, whatever the densities."""
        return self._entries_of(self.region.model.arrivals(self.community.numbers).constant)

    def _entries_of(self, species: frozenset[str]) -> np.ndarray:
        names = self.region.model.names
        morphs = [names[each.species] in species and each.share > 0 for each in self.region.morphs]
        return np.array(morphs + [False] * len(self.community.gradual))

    def fed(self, densities: np.ndarray) -> np.ndarray:
        """The morphs that are absent, and will not stay so because immigrants are arriving."""
        absent: np.ndarray = densities == 0
        if not (self.may_arrive.any() and absent.any()):
            return np.zeros(len(densities), bool)
        return np.asarray(absent & (self.inflow(densities) > 0))

    # Rates of change.

    def change(self, densities: np.ndarray) -> np.ndarray:
        change: np.ndarray = densities * np.where(densities > 0, self.growth(densities), 0)
        if self.may_arrive.any() and not densities.all():
            change += np.where(densities > 0, 0, self.inflow(densities))
        return change

    def balance(self, densities: np.ndarray) -> np.ndarray:
        """Zero just where `growth` is, and continuous, so that Newton's method can find that."""
        return self.growth(densities)

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        """Of `change`, with behaviour free to respond. The effect of absent morphs on present
        ones is left out, which leaves the eigenvalues as they are."""
        responses = densities[:, None] * density_slopes(self.growth, densities)
        own = np.diag(self.growth(densities))
        jacobian: np.ndarray = own + responses + invaders.feeding(self, densities)
        return jacobian

    def eigenvalues(self, densities: np.ndarray) -> np.ndarray:
        """The rates of the modes among the morphs present at an equilibrium."""
        present = np.ix_(densities > 0, densities > 0)
        return self.rates(np.linalg.eigvals(self.jacobian(densities)[present]))

    def rates(self, eigenvalues: np.ndarray) -> np.ndarray:
        """From the Jacobian's eigenvalues: each mode goes as exp(rate x time)."""
        return eigenvalues

    def invasion(self, densities: np.ndarray, invader: int) -> float:
        """The growth rate of an absent morph by its own births and deaths."""
        return float(self.growth(densities)[invader])

    def mutant_advantage(
        self, states: np.ndarray, resident: int, mutants: Sequence[int]
    ) -> np.ndarray:
        """How much faster absent morphs would grow than a resident one, over these states."""
        rates = np.mean([self.growth(state) for state in states], axis=0)
        advantage: np.ndarray = rates[list(mutants)] - rates[resident]
        return advantage

    def lineage_growth(
        self, states: np.ndarray, lineages: Sequence[Sequence[int]], every: float = 1.0
    ) -> np.ndarray:
        """The growth rate of each set of absent morphs that are stages of one animal, over states
        that are so far apart in time."""
        return growth_while_rare(self, states, lineages, every)

    # Small numbers.

    def reactions(self, densities: np.ndarray, size: float = inf) -> list[Reaction] | None:
        """All that can happen next in a site of this size, or None if counts alone do not say."""
        return None

    def finite_change(self, densities: np.ndarray) -> np.ndarray:
        """What agents expect at a moment beyond `change`, in a site of size 1. Divide by size."""
        return np.zeros(len(densities))

    def establishment(self, densities: np.ndarray, invader: int) -> float | None:
        """The chance that one animal of an absent morph founds a population, if that is known."""
        return branching.by_reactions(self, densities, invader)

    # Equilibria.

    def equilibria(self) -> list[Rest]:
        """All that the search finds, from the empty community up."""
        return search.in_every_subset(self)

    def settle(self, guess: np.ndarray) -> Rest | None:
        """The equilibrium near a guess that has the same morphs present, if there is one."""
        return search.near_guess(self, guess)

    def stability(self, rest: Rest) -> Stability:
        return invaders.stability_at(self, rest)

    def stable_censuses(
        self, axes: dict[str, list[float]], field_at: FieldAt
    ) -> list[list[np.ndarray] | None] | None:
        """A mechanism's fast way to survey a grid of two parameters, or None if it has none.

        For each cell, in rows, it gives the census at each stable equilibrium, or None where the
        cell needs a closer look.
        """
        return None

    # Strategies that switch abruptly. `Switching` answers these.

    def slides(self, densities: np.ndarray) -> bool:
        """Whether switching back and forth holds the densities on a surface."""
        return False

    def onto_surface(self, densities: np.ndarray) -> np.ndarray | None:
        """[site, entry, entry]: where switching takes a small displacement, near such a surface."""
        return None

    @property
    def sharp(self) -> "MeanField":
        """The mean field that agents feel at one moment, when they are on one side of it."""
        return self

    @property
    def blurred(self) -> "MeanField":
        """The one that they feel on average, while they hover about it."""
        return self

    # What is reported.

    def census(self, densities: np.ndarray) -> np.ndarray:
        """The community's columns, for one state or a row each for many."""
        return self.region.census(densities, np.apply_along_axis(self.behaviours, -1, densities))

    def flows(self, densities: np.ndarray) -> np.ndarray:
        """For each kind of stalk: the rate of endings, the rate of kills, and the density."""
        return NO_FLOWS

    def kills(self, densities: np.ndarray) -> np.ndarray:
        """Of each species, per unit area and time."""
        morphs = len(self.community.morphs)
        killed = densities[:morphs] * self.cues(densities)[:, 1]
        kills: np.ndarray = self.community.membership[:, :morphs] @ killed
        return kills

    def regime(self, densities: np.ndarray) -> dict[str, str]:
        """What is qualitative in behaviour, beyond whether it is at an end of its range."""
        return {}

    def plays(self, densities: np.ndarray) -> list[dict[str, float]]:
        """Each set of readings that the animals' strategies allow at these densities."""
        readings = slice(len(self.region.model.names), None)
        values = self.census(densities)[readings]
        return [dict(zip(self.region.columns[readings], values, strict=True))]

    def cautions(self, census: np.ndarray) -> list[str]:
        """What a user should know about these rows of the census."""
        return []

    def work(self, densities: np.ndarray) -> float:
        """Roughly what a unit of time costs agents in a site of size 1, counted in events."""
        return float(np.trace(self.noise(densities)) + 2 * self.flows(densities)[:, 0].sum())

    # On a landscape.

    def sites(self, region: Region) -> Sites:
        """This closure at each site of a region."""
        return Sites(region, self)

    def cues(self, densities: np.ndarray) -> np.ndarray:
        """[morph] is the (fitness, risk) that it would expect at a site with these densities."""
        morphs = len(self.community.morphs)
        shown = np.reshape(self.behaviours(densities), (morphs, -1))[:, 0]
        totals = (self.community.membership @ densities).tolist()
        n = Values(**dict(zip(self.region.model.names, totals, strict=True)))
        return self._cues(densities, shown.tolist(), n, Values(**self.community.numbers))

    def _cues(
        self, densities: np.ndarray, shown: Sequence[Shown], n: Values, p: Values
    ) -> np.ndarray:
        """The same, given each morph's behaviour as rates read it."""
        model = self.region.model
        members = self.community.membership[:, : len(shown)]
        x = densities[: len(shown)]
        totals = members @ x
        weighted = np.where(x > 0, x * np.transpose(shown), 0)
        means = np.transpose(weighted @ members.T / np.maximum(totals, 1e-300))
        meals = meals_of(model, self.community.numbers)
        expect = prospector(model)
        morphs = zip(self.community.morphs, shown, strict=True)
        return np.array([expect(m.species, own, means, totals, meals, n, p) for m, own in morphs])

    # Through time.

    def trajectory(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Densities at each time."""
        return np.array([state.densities for _, state in self._states(start, times)])

    def quick_paths(self, names: Sequence[str]) -> Paths | None:
        """A mechanism's fast way to follow many values of these parameters, or None if it has
        none. Threads may share it."""
        return None

    def history(self, start: np.ndarray, times: np.ndarray) -> History:
        states = list(self._states(start, times))
        records = [field.read(state) for field, state in states]
        densities = np.array([state.densities for _, state in states])
        readings = np.array([each.readings for each in records])
        flows = np.array([each.flows for each in records])
        tallies = cumulative_trapezoid(flows, times, axis=0, initial=0)
        return History(densities, self.region.census(densities, readings), tallies, readings)

    def _states(self, start: np.ndarray, times: np.ndarray) -> Iterator[tuple["MeanField", State]]:
        """Each with the field that then holds. A record at an intervention shows its effect."""
        field = self
        state = self.initial_state(start)
        since = times[0]
        for stage, successor in self.stages:
            if stage.time > times[-1]:
                break
            wanted = times[(times >= since) & (times < stage.time)]
            *states, (_, state) = field._forced_states(state, since, np.append(wanted, stage.time))
            yield from states
            field = successor
            state = field.disturbed(state, stage.removed, stage.added)
            since = stage.time
        yield from field._forced_states(state, since, times[times >= since])

    def _forced_states(
        self, state: State, since: float, wanted: np.ndarray
    ) -> Iterator[tuple["MeanField", State]]:
        """The solver stops at each jump of the forcing, and starts afresh."""
        forcing = self.region.forcing
        while len(wanted):
            jump = forcing.next_jump(since)
            now, wanted = np.split(wanted, [wanted.searchsorted(jump)])
            field = self if forcing.smooth else self.frozen(since)
            states = field._states_at(state, since, np.append(now, jump) if len(wanted) else now)
            yield from zip(map(self.frozen, now.tolist()), states, strict=False)
            state = states[-1]
            since = jump

    def _states_at(self, state: State, since: float, wanted: np.ndarray) -> list[State]:
        span = np.unique([since, *wanted])
        states = self.evolve(state, span) if len(span) > 1 else [state]
        return [states[i] for i in np.searchsorted(span, wanted)]

    def initial_state(self, densities: np.ndarray) -> State:
        return State(densities.astype(float))

    def read(self, state: State) -> Record:
        return Record(self.behaviours(state.densities), self.flows(state.densities))

    def disturbed(self, state: State, removed: np.ndarray, added: np.ndarray) -> State:
        """After an intervention removes this share of each species, and adds these densities."""
        return State(state.densities * self.region.spared(removed) + added, state.hidden)

    def evolve(self, state: State, times: np.ndarray) -> list[State]:
        """The state at each time, from this one at the first. No intervention lies between,
        and no jump of a forcing."""
        scale = LogScale(self, state.densities)
        if not len(scale.start):
            return [state] * len(times)

        def change(time: float, logs: np.ndarray) -> np.ndarray:
            field = self.frozen_within(time, times)
            return scale.rates(field.growth, field.inflow, logs)

        longest_step = self.region.forcing.longest_stride(times[0])
        steps = solver_steps(
            change, scale.start, times, len(scale.start), 1e-10, longest_step=longest_step
        )
        path = states_at(times, scale.start, steps)
        return [state, *(State(scale.densities(logs, exact=True)) for logs in path[1:])]


def _require_mean_field(region: Region) -> None:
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
