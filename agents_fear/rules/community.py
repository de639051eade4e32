"""A model with every choice made: what an engine or a mean field starts from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.rules.model import Model
from agents_fear.rules.parameters import Behaviour, Parameter
from agents_fear.strategies.base import Fixed, Strategy


@dataclass(frozen=True)
class Morph:
    """The animals of one species that descend from founders with one strategy."""

    species: int
    strategy: Strategy
    share: float = 1.0  # of the species' founders
    label: str = ""


@dataclass(frozen=True, eq=False)
class Community:
    model: Model
    parameters: Mapping[str, Any]
    start: Mapping[str, float]

    @classmethod
    def of(
        cls,
        model: Model,
        parameters: Iterable[Mapping[str, Any]] = (),
        start: Iterable[Mapping[str, Any]] = (),
    ) -> Self:
        """The model's defaults, overridden by each layer of settings in turn, then checked."""
        values = {parameter.name: parameter.default for parameter in model.parameters}
        for layer in parameters:
            values.update(model.expand(layer))
        densities = {species.name: species.start for species in model.species}
        for layer in start:
            for name, density in layer.items():
                model.index(name)
                try:
                    densities[name] = Parameter(name, 0).check(density)
                except InputError as problem:
                    raise InputError(f"The starting density {problem}") from None
        return cls(model, {p.name: p.check(values[p.name]) for p in model.parameters}, densities)

    def changed(self, parameters: Mapping[str, Any]) -> Self:
        return self.of(self.model, [self.parameters, parameters], [self.start])

    def starting_at(self, densities: np.ndarray) -> Self:
        """The same community from these densities of its morphs."""
        totals = self.membership @ densities
        parameters = dict(self.parameters)
        for behaviour in self.model.behaviours:
            species = self.model.index(behaviour.species)
            if isinstance(mix := parameters[behaviour.name], dict) and totals[species] > 0:
                shares = densities[self.membership[species] > 0] / totals[species]
                parameters[behaviour.name] = dict(zip(mix, shares.tolist(), strict=True))
        start = dict(zip(self.model.names, totals.tolist(), strict=True))
        return replace(self, parameters=parameters, start=start)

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
            behaviour = self.model.behaviour_of(name)
            if behaviour is None:
                morphs.append(Morph(species, Fixed(0)))
                continue
            value = self.parameters[behaviour.name]
            for choice, share in (value if isinstance(value, dict) else {value: 1.0}).items():
                morphs.append(
                    Morph(species, behaviour.strategy(choice), share, behaviour.named(choice))
                )
        return morphs

    def rehearse(self) -> None:
        """Try every rule once, so that a mistyped name in one gets a message and not a crash."""
        n = SimpleNamespace(**{name: density or 1.0 for name, density in self.start.items()})
        p = SimpleNamespace(**self.numbers)
        calls: list[Any] = [(each.rule, (each.trait,)) for each in self.strategies if each.numeric]
        for rule, behaviours in [*calls, *self.model.rates()]:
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
        """The species-by-morph matrix that adds morphs up to species."""
        owners = [morph.species for morph in self.morphs]
        return np.equal.outer(range(len(self.model.names)), owners).astype(float)

    @cached_property
    def mixed(self) -> list[int]:
        """The morphs that share their species with another."""
        return np.flatnonzero(self.membership.sum(axis=1) @ self.membership > 1).tolist()

    @cached_property
    def morph_names(self) -> list[str]:
        return [
            self.model.names[morph.species] + (f" ({morph.label})" if i in self.mixed else "")
            for i, morph in enumerate(self.morphs)
        ]

    @property
    def strategies(self) -> list[Strategy]:
        return [morph.strategy for morph in self.morphs]

    @property
    def free_python(self) -> Strategy | None:
        """A strategy that only the Mesa engine can run, if there is one."""
        return next((strategy for strategy in self.strategies if not strategy.numeric), None)

    @property
    def boxed(self) -> bool:
        """Whether the model's promise of monotone rules covers every strategy in use."""
        offered = [Fixed(), *(s for b in self.model.behaviours for s in b.strategies.values())]
        return self.model.monotone and set(map(type, self.strategies)) <= set(map(type, offered))

    @property
    def densities(self) -> np.ndarray:
        """The starting density of each morph."""
        return np.array([self.start[self.model.names[m.species]] * m.share for m in self.morphs])

    def founders(self, size: float) -> np.ndarray:
        """The starting count of each morph. Each species' total is rounded as a whole."""
        counts: list[int] = []
        for members in self.membership:
            edges = np.rint(np.cumsum(self.densities[members > 0]) * size)
            counts.extend(np.diff(edges, prepend=0))
        return np.array(counts, dtype=np.int64)

    @cached_property
    def columns(self) -> list[str]:
        """What a census reports: densities, mean behaviours, and the shares within each mix."""
        names, morphs = self.model.names, self.morphs
        return [
            *names,
            *(behaviour.column for behaviour in self.model.behaviours),
            *(f"{names[morphs[i].species]}_share_{morphs[i].label}" for i in self.mixed),
        ]

    def census(self, densities: np.ndarray, behaviours: np.ndarray) -> np.ndarray:
        """Values for `columns` from the density and behaviour of each morph (the last axis).

        A species that is absent has no behaviour and no shares: they are NaN.
        """
        totals = densities @ self.membership.T
        with np.errstate(invalid="ignore"):
            shares = densities / (totals @ self.membership)
        means = np.where(densities > 0, shares * behaviours, 0) @ self.membership.T
        behaving = [self.model.index(behaviour.species) for behaviour in self.model.behaviours]
        means = np.where(totals > 0, means, np.nan)[..., behaving]
        return np.concatenate([totals, means, shares[..., self.mixed]], axis=-1)
