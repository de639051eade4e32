"""A species splits into morphs where its founders follow different strategies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from agents_fear.errors import InputError
from agents_fear.model.model import Model
from agents_fear.model.mutation import Mutation
from agents_fear.model.parameters import Behaviour, Choice, Setting, as_mix
from agents_fear.strategies.base import Fixed, Strategy


@dataclass(frozen=True)
class Morph:
    """The animals of one species that descend from founders with the same strategies."""

    species: int
    strategies: Mapping[str, Strategy]  # for each of the species' behaviours
    share: float = 1.0  # of the species' founders
    label: str = ""
    # For the behaviours of its other stages of life: it shows them then, and passes them on.
    carried: Mapping[str, Strategy] = field(default_factory=dict)
    lineage: int = 0  # the same for the morphs that are stages of one animal

    @cached_property
    def inherited(self) -> dict[str, Strategy]:
        """Its strategies for every stage of life."""
        return {**self.strategies, **self.carried}

    @cached_property
    def strategy(self) -> Strategy:
        """Its first or only one."""
        return next(iter(self.strategies.values()), Fixed(0))

    @property
    def gradual(self) -> bool:
        return any(strategy.gradual for strategy in self.strategies.values())

    @property
    def drifting(self) -> str:
        """The behaviour that is gradual. An animal has at most one."""
        first, *others = (name for name, each in self.strategies.items() if each.gradual)
        if others:
            raise InputError(
                f"Only one behaviour of a species can drift, not {first} and {others[0]}."
            )
        return first

    @property
    def switches(self) -> bool:
        return any(strategy.switches for strategy in self.strategies.values())


def morphs_of(
    model: Model, species: str, parameters: Mapping[str, Setting], mutation: Mapping[str, Mutation]
) -> list[Morph]:
    """One for each strategy in a mix, or for each trait that mutation can reach."""
    index = model.index(species)
    own = model.behaviours_of(species)
    stages = model.life_cycle(species)
    carried = {b.name: b for b in model.behaviours if b.species in stages and b.name not in own}
    behaviours = own | carried
    if not behaviours:
        return [Morph(index, {})]

    mixed = [
        each
        for each in model.behaviours
        if each.name in behaviours
        and (isinstance(parameters[each.name], dict) or each.name in mutation)
    ]
    _check_one_mix(stages, mixed, parameters, mutation)
    varied = mixed or [next(iter(behaviours.values()))]
    first = varied[0]
    mix: Mapping[Choice, float] = as_mix(parameters[first.name])
    if first.name in mutation:
        mix = mutation[first.name].rungs(first, mix)

    morphs = []
    for lineage, (choice, share) in enumerate(mix.items()):
        choices = {**parameters, **{each.name: choice for each in varied}}
        strategies = {name: each.strategy(choices[name]) for name, each in behaviours.items()}
        strategies = model.worked_out(strategies, parameters, mutation)
        shown = {name: strategies[name] for name in own}
        for_later = {name: strategies[name] for name in carried}
        morphs.append(Morph(index, shown, share, first.named(choice), for_later, lineage))
    return morphs


def _check_one_mix(
    stages: list[str],
    mixed: list[Behaviour],
    parameters: Mapping[str, Setting],
    mutation: Mapping[str, Mutation],
) -> None:
    """Stages that are given the same mix count as one: an animal keeps its place in it."""
    if len(mixed) < 2:
        return
    names = [each.name for each in mixed]
    one_for_each_stage = len({each.species for each in mixed}) == len(mixed)
    alike = all(parameters[name] == parameters[names[0]] for name in names)
    if not (one_for_each_stage and alike and mutation.keys().isdisjoint(names)):
        hint = " Stages may also share the very same mix." if one_for_each_stage else ""
        raise InputError(
            f"Only one behaviour of {' and '.join(stages)} can be a mix or evolve, not "
            f"{' and '.join(names)}.{hint}"
        )
