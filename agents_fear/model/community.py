"""A model with every choice made, at one site."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from agents_fear.errors import InputError
from agents_fear.model.census import Census
from agents_fear.model.model import Model
from agents_fear.model.morphs import Morph, morphs_of
from agents_fear.model.mutation import Mutation
from agents_fear.model.parameters import Behaviour, Parameter, Setting
from agents_fear.model.processes import Birth, brood, gainer, title
from agents_fear.model.prospects import meals_of
from agents_fear.strategies.base import Strategy


@dataclass(frozen=True, eq=False)
class Community:
    """Its *state* is the density of each morph, then the behaviour of each `gradual` morph."""

    model: Model
    parameters: Mapping[str, Setting]
    start: Mapping[str, float]
    mutation: Mapping[str, Mutation] = field(default_factory=dict)  # by the behaviour's name

    @classmethod
    def of(
        cls,
        model: Model,
        parameters: Iterable[Mapping[str, object]] = (),
        start: Iterable[Mapping[str, object]] = (),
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
                densities[name] = Parameter(name, 0).number(density, "The starting density")
        checked = {each.name: each.check(values[each.name]) for each in model.parameters}
        model.check(checked)
        community = cls(model, checked, densities, mutation or {})
        if community.gradual and not model.allows_drift:
            raise InputError("Only in an encounter model can a behaviour drift.")
        _check_young(community)
        return community

    def changed(
        self, parameters: Mapping[str, object], start: Mapping[str, object] | None = None
    ) -> Self:
        """The same with these values, which are checked."""
        return self.of(
            self.model, [self.parameters, parameters], [self.start, start or {}], self.mutation
        )

    def having(self, parameters: Mapping[str, Setting]) -> Self:
        """The same with these values, which are taken on trust."""
        return replace(self, parameters={**self.parameters, **parameters})

    def forced_to(self, parameters: Mapping[str, Setting]) -> Self:
        """As `having`, and quicker: it shares what does not depend on these values."""
        forced = self.having(parameters)
        vars(forced)["kernels"] = self.kernels
        if parameters.keys() <= self.numbers.keys():
            for name in ("morphs", "gradual", "membership", "census"):
                vars(forced)[name] = getattr(self, name)
        return forced

    def __deepcopy__(self, memo: object) -> Self:
        """It never changes, so a copy of a run can share it."""
        return self

    def __getstate__(self) -> dict[str, object]:
        """What follows from its fields is worked out anew in another process."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def kernels(self) -> dict[Hashable, Callable[..., int]]:
        """Compiled code that its replicates share."""
        return {}

    @cached_property
    def numbers(self) -> dict[str, float]:
        """The parameters as rules see them."""
        return {
            each.name: each.as_read(self.parameters[each.name])
            for each in self.model.parameters
            if not isinstance(each, Behaviour)
        }

    @cached_property
    def morphs(self) -> list[Morph]:
        return [
            morph
            for species in self.model.names
            for morph in morphs_of(self.model, species, self.parameters, self.mutation)
        ]

    @property
    def strategies(self) -> list[Strategy]:
        return [strategy for morph in self.morphs for strategy in morph.strategies.values()]

    @cached_property
    def gradual(self) -> list[int]:
        """The morphs whose behaviour changes at a finite rate."""
        return [index for index, morph in enumerate(self.morphs) if morph.gradual]

    @cached_property
    def evolving(self) -> dict[int, np.ndarray]:
        """For each species that evolves, the trait of every morph; NaN for other species."""
        traits = {}
        for behaviour in self.model.behaviours:
            if behaviour.name in self.mutation:
                strategies = [morph.inherited.get(behaviour.name) for morph in self.morphs]
                values = np.array([each.trait if each else np.nan for each in strategies])
                for stage in self.model.life_cycle(behaviour.species):
                    traits[self.model.index(stage)] = values
        return traits

    @cached_property
    def mutants(self) -> np.ndarray:
        """[morph, 2]: the chance that its young are of the morph before, and of the one after.
        It has no rows if nothing evolves."""
        chances = np.zeros((len(self.morphs) if self.mutation else 0, 2))
        for name, mutation in self.mutation.items():
            rungs = [index for index, morph in enumerate(self.morphs) if name in morph.inherited]
            for lower, higher in pairwise(rungs):
                if self.morphs[lower].species == self.morphs[higher].species:
                    chances[higher, 0] = chances[lower, 1] = mutation.chance / 2
        return chances

    def worked_out(self, strategies: Mapping[str, Strategy]) -> dict[str, Strategy]:
        """One animal's strategies, with any that is `best` made to suit the others."""
        return self.model.worked_out(strategies, self.parameters, self.mutation)

    def morphs_in(self, species: str) -> list[int]:
        index = self.model.index(species)
        return [i for i, morph in enumerate(self.morphs) if morph.species == index]

    def morph_at_stage(self, morph: int, stage: str) -> int:
        """The morph with the same strategies, in another stage of life."""
        return self._lineages[stage, self.morphs[morph].lineage]

    @cached_property
    def _lineages(self) -> dict[tuple[str, int], int]:
        names = self.model.names
        return {(names[each.species], each.lineage): i for i, each in enumerate(self.morphs)}

    def morph_of_young(self, parent: int, draw: float) -> int:
        """Given its parent's morph, and a uniform random number."""
        down, up = self.mutants[parent].tolist()
        if draw < down:
            return parent - 1
        return parent + 1 if draw > 1 - up else parent

    @cached_property
    def membership(self) -> np.ndarray:
        """The matrix that takes a state to the density of each species."""
        owners = [morph.species for morph in self.morphs] + [-1] * len(self.gradual)
        matrix: np.ndarray = np.equal.outer(range(len(self.model.names)), owners)
        return matrix.astype(float)

    @property
    def densities(self) -> np.ndarray:
        """The starting state."""
        names = self.model.names
        densities = [self.start[names[morph.species]] * morph.share for morph in self.morphs]
        gradual = [self.morphs[index] for index in self.gradual]
        behaviours = [morph.strategies[morph.drifting].trait for morph in gradual]
        return np.array(densities + behaviours)

    @cached_property
    def census(self) -> Census:
        return Census(self.model, self.morphs, self.evolving)


def _check_young(community: Community) -> None:
    """Refuses an impossible litter, and litters or stages that the mechanism would ignore."""
    model = community.model
    if model.broods:
        meals_of(model, community.numbers)
    for process in (*model.vital_processes, *model.predations):
        link = (process.species, gainer(process) or process.species)
        unknown_stage = link[0] != link[1] and link not in model.stage_links
        has_litters = isinstance(process, Birth) and brood(process) != 1
        if unknown_stage or (has_litters and process not in model.broods):
            raise InputError(
                f"{title(process)} cannot have litters or young of another stage in {model.name}. "
                "Only an encounter model has those."
            )
