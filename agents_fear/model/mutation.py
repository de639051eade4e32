"""Stepwise mutation: now and then a young's trait is one step above or below its parent's.

Traits therefore lie on a ladder, and each rung is a morph. That is all an engine needs to know.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import floor, inf
from typing import Self

from agents_fear.errors import InputError, unknown
from agents_fear.model.parameters import Behaviour, Choice, Parameter
from agents_fear.strategies.base import Strategy

REACH = 50  # steps from the founders, towards an end of the range that is open
MOST_RUNGS = 1001
TERMS = {"step": "(0, inf)", "chance": "[0, 1]", "low": "(-inf, inf)", "high": "(-inf, inf)"}


@dataclass(frozen=True)
class Mutation:
    step: float
    chance: float = 0.01  # that a young differs from its parent
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, behaviour: str, given: object) -> Self:
        """From a step, from "step,chance,low,high" or a start of it, or from a mapping."""
        if isinstance(given, Mapping):
            terms = {str(key).strip().lower(): value for key, value in given.items()}
        else:
            parts = str(given).split(",")
            if len(parts) > len(TERMS):
                raise InputError(f"The mutation of {behaviour} takes only {', '.join(TERMS)}.")
            terms = dict(zip(TERMS, parts, strict=False))
        numbers = {}
        for key, value in terms.items():
            if key not in TERMS:
                raise unknown("key of a mutation", key, TERMS)
            term = Parameter(key, 0, range=TERMS[key])
            numbers[key] = term.number(value, f"In the mutation of {behaviour},")
        if "step" not in numbers:
            raise InputError(f"The mutation of {behaviour} needs a step.")
        return cls(**numbers)

    def rungs(self, behaviour: Behaviour, mix: Mapping[Choice, float]) -> dict[Choice, float]:
        """Every strategy within reach, from the lowest trait up, with its share of the founders."""
        first = _inherited_kind(behaviour, mix)
        trait = behaviour.trait_of(first)
        low = trait.bounds[0] if self.low is None else self.low
        high = trait.bounds[1] if self.high is None else self.high
        steps = range(-self._steps_in(first.trait - low), self._steps_in(high - first.trait) + 1)
        count = steps.stop - steps.start
        if count > MOST_RUNGS:
            raise InputError(
                f"Steps of {self.step:g} give {behaviour.name} {count:,} values, and the "
                f"limit is {MOST_RUNGS:,}. Take larger steps, or give a low and a high."
            )
        values = [_tidy(first.trait + step * self.step) for step in steps]
        shares = {value: 0.0 for value in values if trait.allows(value)}
        for choice, share in mix.items():
            value = _tidy(behaviour.strategy(choice).trait)
            if value not in shares:
                raise InputError(
                    f"The founders' {behaviour.name} of {value:g} is not between {low:g} "
                    f"and {high:g}, a whole number of steps from {first.trait:g}."
                )
            shares[value] += share
        return {first.with_trait(value): share for value, share in shares.items()}

    def _steps_in(self, room: float) -> int:
        return REACH if room == inf else floor(room / self.step + 1e-9)


def _inherited_kind(behaviour: Behaviour, mix: Mapping[Choice, float]) -> Strategy:
    """The first founders' strategy. All must be of its kind, with a trait that can change."""
    first = behaviour.strategy(next(iter(mix)))
    for choice in mix:
        strategy = behaviour.strategy(choice)
        has_trait = strategy.traits or not isinstance(choice, str)
        same_kind = type(strategy) is type(first)
        if not (has_trait and same_kind and strategy.numeric) or strategy.gradual:
            raise InputError(
                f"{behaviour.name} = {behaviour.named(choice)} cannot mutate. Start from a "
                "number, or from one kind of rule whose trait is inherited."
            )
    return first


def _tidy(trait: float) -> float:
    """Without the rounding error of adding steps, and without the sign of a zero."""
    return float(f"{trait:.12f}") + 0.0
