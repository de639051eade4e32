"""Stepwise mutation: now and then a young's trait is one step above or below its parent's.

Traits therefore lie on a ladder, and each rung is a morph. That is all an engine needs to know.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from math import floor, inf
from typing import Self

from agents_fear.errors import InputError, unknown
from agents_fear.model.parameters import Behaviour, Choice, Parameter
from agents_fear.strategies.base import Fixed

REACH = 50  # steps from the founders, towards an end of the range that is open
MOST_RUNGS = 1001


@dataclass(frozen=True)
class Mutation:
    step: float
    chance: float = 0.01  # that a young differs from its parent
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, behaviour: str, given: object) -> Self:
        """From a step, from "step,chance,low,high" or a start of it, or from a mapping."""
        keys = [each.name for each in fields(cls)]
        if not isinstance(given, Mapping):
            parts = str(given).split(",")
            if len(parts) > len(keys):
                raise InputError(f"The mutation of {behaviour} takes only {', '.join(keys)}.")
            given = dict(zip(keys, parts, strict=False))
        given = {str(key).strip().lower(): value for key, value in given.items()}
        for key in given:
            if key not in keys:
                raise unknown("key of a mutation", key, keys)
        if "step" not in given:
            raise InputError(f"The mutation of {behaviour} needs a step.")
        ranges = dict(zip(keys, ("(0, inf)", "[0, 1]", "(-inf, inf)", "(-inf, inf)"), strict=True))
        context = f"In the mutation of {behaviour},"
        return cls(
            **{k: Parameter(k, 0, range=ranges[k]).number(v, context) for k, v in given.items()}
        )

    def rungs(self, behaviour: Behaviour, mix: Mapping[Choice, float]) -> dict[Choice, float]:
        """Every strategy within reach, from the lowest trait up, with its share of the founders."""
        founders = {behaviour.strategy(choice): share for choice, share in mix.items()}
        first = next(iter(founders))
        for choice, strategy in zip(mix, founders, strict=True):
            traitless = isinstance(choice, str) and not strategy.traits
            if (
                traitless
                or not strategy.numeric
                or strategy.gradual
                or type(strategy) is not type(first)
            ):
                raise InputError(
                    f"{behaviour.name} = {behaviour.named(choice)} cannot mutate. Start from a "
                    "number, or from one kind of rule whose trait is inherited."
                )
        valid = behaviour.range if type(first) is Fixed else first.traits or "(-inf, inf)"
        trait = Parameter("trait", 0, range=valid)
        low, high = (
            trait.bounds[i] if end is None else end for i, end in enumerate((self.low, self.high))
        )
        below, above = (
            REACH if room == inf else floor(room / self.step + 1e-9)
            for room in (first.trait - low, high - first.trait)
        )
        if below + above >= MOST_RUNGS:
            raise InputError(
                f"Steps of {self.step:g} give {behaviour.name} "
                f"{below + above + 1:,} values, and the "
                f"limit is {MOST_RUNGS:,}. Take larger steps, or give a low and a high."
            )
        values = [
            float(f"{first.trait + k * self.step:.12f}") + 0.0 for k in range(-below, above + 1)
        ]
        shares = {value: 0.0 for value in values if trait.allows(value)}
        for strategy, share in founders.items():
            if (value := float(f"{strategy.trait:.12f}")) not in shares:
                raise InputError(
                    f"The founders' {behaviour.name} of {strategy.trait:g} is not between {low:g} "
                    f"and {high:g}, a whole number of steps from {first.trait:g}."
                )
            shares[value] += share
        return {first.with_trait(value): share for value, share in shares.items()}
