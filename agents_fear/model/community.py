"""A model with every choice made: what an engine or a mean field starts from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Real
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.model.model import Model, Reading
from agents_fear.model.mutation import Mutation
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.model.schedule import Intervention
from agents_fear.strategies.base import Fixed, Strategy


@dataclass(frozen=True)
class Morph:
    """The animals of one species that descend from founders with the same strategies."""

    species: int
    strategies: Mapping[str, Strategy]  # for each of the species' behaviours
    share: float = 1.0  # of the species' founders
    label: str = ""

    @cached_property
    def strategy(self) -> Strategy:
        """Its first or only one."""
        return next(iter(self.strategies.values()), Fixed(0))


@dataclass(frozen=True)
class Stage:
    """An intervention, worked out: the community from then on, and what happens to each morph."""

    time: float
    community: "Community"
    removed: np.ndarray  # the share of each species
    added: np.ndarray  # the density of each morph


@dataclass(frozen=True, eq=False)
class Community:
    """Its *state* is the density of each morph, then the behaviour of each `gradual` morph."""

    model: Model
    parameters: Mapping[str, Any]
    start: Mapping[str, float]
    interventions: Sequence[Intervention] = ()  # in order of time
    mutation: Mapping[str, Mutation] = field(
        default_factory=dict
    )  # for each behaviour that evolves
    adjusted: Sequence[float] | None = (
        None  # where gradual behaviours start, if not at their traits
    )

    @classmethod
    def of(
        cls,
        model: Model,
        parameters: Iterable[Mapping[str, Any]] = (),
        start: Iterable[Mapping[str, Any]] = (),
        interventions: Iterable[Intervention] = (),
        mutation: Mapping[str, Mutation] | None = None,
    ) -> Self:
        """The model's defaults, overridden by each layer of settings in turn, then checked."""
        values = {parameter.name: parameter.default for parameter in model.parameters}
        for layer in parameters:
            values.update(model.expand(layer))
        densities = {species.name: species.start for species in model.species}
        for layer in start:
            for name, density in layer.items():
                model.index(name)
                densities[name] = Parameter(name, 0).check_as("The starting density", density)
        checked = {p.name: p.check(values[p.name]) for p in model.parameters}
        model.check(checked)
        community = cls(
            model, checked, densities, sorted(interventions, key=lambda i: i.time), mutation or {}
        )
        if community.gradual and model.mechanism != "encounters":
            raise InputError("Only in an encounter model can a behaviour drift.")
        community.morphs, community.stages  # noqa: B018  (refuses bad mixes now)
        return community

    def changed(
        self, parameters: Mapping[str, Any], start: Mapping[str, Any] | None = None
    ) -> Self:
        layers = [self.parameters, parameters], [self.start, start or {}]
        return self.of(self.model, *layers, self.interventions, self.mutation)

    def __getstate__(self) -> dict[str, Any]:
        """What follows from its fields is worked out anew in another process."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def undisturbed(self) -> Self:
        return replace(self, interventions=())

    @property
    def names(self) -> list[str]:
        return self.model.names

    @property
    def readings(self) -> list[Reading]:
        return self.model.readings

    def having(self, parameters: Mapping[str, Any]) -> Self:
        """The same with these values, which are taken on trust."""
        return replace(self, parameters={**self.parameters, **parameters})

    @cached_property
    def stages(self) -> list[Stage]:
        stages, community = [], self.undisturbed
        for each in self.interventions:
            values = [*each.parameters.values(), *map(self.parameters.get, each.parameters)]
            if any(isinstance(value, dict) for value in values):
                raise InputError("An intervention cannot start or end a mix of strategies.")
            community = community.having(each.parameters)
            for behaviour in self.model.behaviours:
                name = behaviour.name
                if name in each.parameters and (
                    name in self.mutation
                    or any(
                        behaviour.strategy(c.parameters[name]).gradual for c in (self, community)
                    )
                ):
                    raise InputError(
                        f"An intervention cannot set {name} while it drifts or evolves."
                    )
            self.model.check(community.parameters)
            names = self.model.names
            newcomers = replace(community, start=dict.fromkeys(names, 0.0) | dict(each.add))
            removed = np.array([each.remove.get(name, 0.0) for name in names])
            added = newcomers.densities * self.membership.sum(axis=0)
            stages.append(Stage(each.time, community, removed, added))
        return stages

    def starting_at(self, densities: np.ndarray) -> Self:
        """The same community from this state."""
        totals = self.membership @ densities
        parameters = dict(self.parameters)
        for behaviour in self.model.behaviours:
            species = self.model.index(behaviour.species)
            if isinstance(mix := parameters[behaviour.name], dict) and totals[species] > 0:
                shares = densities[self.membership[species] > 0] / totals[species]
                parameters[behaviour.name] = dict(zip(mix, shares.tolist(), strict=True))
        start = dict(zip(self.model.names, totals.tolist(), strict=True))
        adjusted = densities[len(self.morphs) :].tolist()
        return replace(self, parameters=parameters, start=start, adjusted=adjusted)

    @cached_property
    def kernels(self) -> dict[Any, Any]:
        """Compiled code that its replicates share."""
        return {}

    @cached_property
    def numbers(self) -> dict[str, float]:
        """The parameters as rules see them."""
        return {
            p.name: float(p.words.index(value) if p.words else value)
            for p, value in zip(self.model.parameters, self.parameters.values(), strict=True)
            if not isinstance(p, Behaviour)
        }

    @cached_property
    def morphs(self) -> list[Morph]:
        morphs = []
        for species, name in enumerate(self.model.names):
            behaviours = self.model.behaviours_of(name)
            chosen = {key: self.parameters[key] for key in behaviours}
            mixes = [
                key
                for key, value in chosen.items()
                if isinstance(value, dict) or key in self.mutation
            ]
            if len(mixes) > 1:
                raise InputError(
                    f"Only one behaviour of {name} can be a mix or evolve, not "
                    f"{' and '.join(mixes)}."
                )
            if not behaviours:
                morphs.append(Morph(species, {}))
                continue
            varied = (mixes or list(behaviours))[0]
            mix = chosen[varied] if isinstance(chosen[varied], dict) else {chosen[varied]: 1.0}
            if varied in self.mutation:
                mix = self.mutation[varied].rungs(behaviours[varied], mix)
            for choice, share in mix.items():
                own = {k: behaviours[k].strategy(v) for k, v in (chosen | {varied: choice}).items()}
                morphs.append(Morph(species, own, share, behaviours[varied].named(choice)))
        return morphs

    @cached_property
    def gradual(self) -> list[int]:
        return [
            i for i, m in enumerate(self.morphs) if any(s.gradual for s in m.strategies.values())
        ]

    @cached_property
    def evolving(self) -> dict[int, np.ndarray]:
        """For each species that evolves, the trait of every morph; NaN for other species."""
        return {
            self.model.index(each.species): np.array(
                [
                    m.strategies[each.name].trait if each.name in m.strategies else np.nan
                    for m in self.morphs
                ]
            )
            for each in self.model.behaviours
            if each.name in self.mutation
        }

    @cached_property
    def mutants(self) -> np.ndarray:
        """[morph, 2]: the chance that its young are of the morph before, and of the one after.
        It has no rows if nothing evolves."""
        chances = np.zeros((len(self.morphs) if self.mutation else 0, 2))
        for name, mutation in self.mutation.items():
            rungs = [i for i, morph in enumerate(self.morphs) if name in morph.strategies]
            chances[rungs[1:], 0] = chances[rungs[:-1], 1] = mutation.chance / 2
        return chances

    def rehearse(self) -> None:
        """Try every rule once, so that a mistyped name in one gets a message and not a crash."""
        model, p = self.model, SimpleNamespace(**self.numbers)
        densities = {name: density or 1.0 for name, density in self.start.items()}
        everything = densities | dict.fromkeys(model.outlook, 0.5)
        # Mean behaviours follow from strategies, which therefore cannot read them.
        known = densities if model.mechanism == "encounters" else everything
        offered = [s for each in model.behaviours for s in each.strategies.values()]
        calls: list[Any] = [(*rate, everything) for rate in model.rates()]
        for each in (s for s in (*self._own, *offered) if s.numeric):
            drift = getattr(each.rule, "drift", None)
            calls.append((drift or each.rule, (each.trait,), everything if drift else known))
        for rule, behaviours, names in calls:
            n = SimpleNamespace(**names)
            try:
                first, second = (rule(*behaviours, n, p) for _ in range(2))
            except AttributeError as problem:
                if problem.obj is not n and problem.obj is not p:
                    raise
                kind = "species" if problem.obj is n else "parameter"
                raise unknown(kind, problem.name, vars(problem.obj)) from None
            except ArithmeticError:
                continue  # these behaviours may never occur
            if not isinstance(first, Real | np.bool_):
                raise InputError(f"{rule.__qualname__} must return a number, not {first!r}.")
            if first != second and first == first:  # NaN is refused later, by name
                raise InputError(
                    f"{rule.__qualname__} gives two answers to one question. A rule draws no "
                    "random numbers; a strategy that needs them uses decide(self, animal)."
                )

    @cached_property
    def membership(self) -> np.ndarray:
        """The matrix that takes a state to the density of each species."""
        owners = [morph.species for morph in self.morphs] + [-1] * len(self.gradual)
        return np.equal.outer(range(len(self.model.names)), owners).astype(float)

    @cached_property
    def mixed(self) -> list[int]:
        """The morphs that share their species with another."""
        return np.flatnonzero(self.membership.sum(axis=1) @ self.membership > 1).tolist()

    @cached_property
    def _shared_out(self) -> list[int]:
        """Those whose shares the census reports."""
        return [i for i in self.mixed if self.morphs[i].species not in self.evolving]

    @cached_property
    def smooth_readings(self) -> list[bool]:
        """Whether each reading is smooth in the state, so that its noise can be predicted."""
        switching = {m.species for m in self.morphs if m.strategy.switches}
        index = self.model.index
        return [r.set_by_density and index(r.species) not in switching for r in self.model.readings]

    @cached_property
    def morph_names(self) -> list[str]:
        return [
            self.model.names[morph.species] + (f" ({morph.label})" if i in self.mixed else "")
            for i, morph in enumerate(self.morphs)
        ]

    @property
    def strategies(self) -> list[Strategy]:
        """Every one in use, now or after an intervention."""
        communities = [self, *(stage.community for stage in self.stages)]
        return [s for each in communities for m in each.morphs for s in m.strategies.values()]

    def rules(self, own: bool = True) -> list[Any]:
        """Those to compile. Every one that the model offers is among them, so that choosing
        another compiles nothing."""
        offered = [s for each in self.model.behaviours for s in each.strategies.values()]
        strategies = [Fixed(), *offered, *(self.strategies if own else ())]
        return list(dict.fromkeys(each.rule for each in strategies if each.numeric))

    @property
    def free_python(self) -> Strategy | None:
        """A strategy that only the Mesa engine can run, if there is one."""
        return next((strategy for strategy in self.strategies if not strategy.numeric), None)

    @property
    def boxed(self) -> bool:
        """Whether the model's promise of monotone rules covers every strategy in use."""
        return self.model.monotone and not (self._own or self.gradual)

    @property
    def _own(self) -> list[Strategy]:
        """The strategies in use that the user, and not the model, supplies."""
        offered = {type(s) for each in self.model.behaviours for s in each.strategies.values()}
        return [each for each in self.strategies if type(each) not in {Fixed, *offered}]

    @property
    def densities(self) -> np.ndarray:
        """The starting state."""
        morphs = self.morphs
        densities = [self.start[self.model.names[m.species]] * m.share for m in morphs]
        return np.array(
            [*densities, *(self.adjusted or (morphs[i].strategy.trait for i in self.gradual))]
        )

    def spared(self, removed: np.ndarray) -> np.ndarray:
        """The share of each entry of the state that is left, given that removed of each species."""
        return 1 - removed @ self.membership

    def founded(self, size: float) -> np.ndarray:
        """The same in whole animals, so that rounding is not mistaken for error."""
        return np.append(self.founders(size) / size, self.densities[len(self.morphs) :])

    def founders(self, size: float, densities: np.ndarray | None = None) -> np.ndarray:
        """The starting count of each morph. Each species' total is rounded as a whole."""
        densities = self.densities if densities is None else densities
        counts: list[int] = []
        for members in self.membership:
            edges = np.rint(np.cumsum(densities[members > 0]) * size)
            counts.extend(np.diff(edges, prepend=0))
        return np.array(counts, dtype=np.int64)

    @cached_property
    def columns(self) -> list[str]:
        """What a census reports: densities, mean behaviours, shares within mixes, and traits."""
        names, morphs = self.model.names, self.morphs
        return [
            *names,
            *(reading.column for reading in self.model.readings),
            *(f"{names[morphs[i].species]}_share_{morphs[i].label}" for i in self._shared_out),
            *(f"{names[s]}_{what}" for s in self.evolving for what in ("trait", "trait_spread")),
        ]

    def census(self, densities: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """Values for `columns`, from densities[..., morph] and readings[..., morph, reading].

        Where no species has two readings, one value for each morph will do. A species that is
        absent has no readings and no shares: they are NaN, as is a mean that is infinite.
        """
        members, densities = (
            self.membership[:, : len(self.morphs)],
            densities[..., : len(self.morphs)],
        )
        totals = densities @ members.T
        owners = [self.model.index(reading.species) for reading in self.model.readings]
        with np.errstate(invalid="ignore"):
            shares = densities / (totals @ members)
            counted = (densities > 0)[..., None] & (members[owners].T > 0)
            parts = shares[..., None] * np.reshape(readings, (*densities.shape, -1))
        means = np.where(counted, parts, 0).sum(axis=-2)
        means = np.where((totals[..., owners] > 0) & np.isfinite(means), means, np.nan)
        traits = []
        for species, values in self.evolving.items():
            own = members[species] > 0
            mean = shares[..., own] @ values[own, None]
            spread = (shares[..., own] * (values[own] - mean) ** 2).sum(axis=-1, keepdims=True)
            traits += [mean, np.sqrt(spread)]
        return np.concatenate([totals, means, shares[..., self._shared_out], *traits], axis=-1)
