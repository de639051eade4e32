"""A species splits into morphs where its founders follow different strategies."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from agents_fear.errors import InputError
from agents_fear.model.model import Model
from agents_fear.model.mutation import Mutation
from agents_fear.model.parameters import Choice, Setting, as_mix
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

    @property
    def gradual(self) -> bool:
        return any(strategy.gradual for strategy in self.strategies.values())


def morphs_of(
    model: Model, species: str, parameters: Mapping[str, Setting], mutation: Mapping[str, Mutation]
) -> list[Morph]:
    """One for each strategy in a mix, or for each trait that mutation can reach."""
    index = model.index(species)
    behaviours = model.behaviours_of(species)
    if not behaviours:
        return [Morph(index, {})]

    mixed = [name for name in behaviours if isinstance(parameters[name], dict) or name in mutation]
    if len(mixed) > 1:
        raise InputError(
            f"Only one behaviour of {species} can be a mix or evolve, not {' and '.join(mixed)}."
        )
    varied = behaviours[mixed[0]] if mixed else next(iter(behaviours.values()))
    mix: Mapping[Choice, float] = as_mix(parameters[varied.name])
    if varied.name in mutation:
        mix = mutation[varied.name].rungs(varied, mix)

    morphs = []
    for choice, share in mix.items():
        strategies = {}
        for name, behaviour in behaviours.items():
            own = choice if behaviour is varied else parameters[name]
            strategies[name] = behaviour.strategy(own)
        morphs.append(Morph(index, strategies, share, varied.named(choice)))
    return morphs
