"""Tries every rule once before a run, so that a mistake in one gets a message and not a crash."""

from collections.abc import Callable, Sequence
from math import isnan
from numbers import Real

import numpy as np

from agents_fear.errors import InputError, naming_failed_rules, prefixed, unknown
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values


@naming_failed_rules()
def rehearse(region: Region) -> None:
    model = region.model
    p = Values(**region.local.numbers)
    densities = {name: density or 1.0 for name, density in region.local.start.items()}
    for_rates = Values(**densities, **dict.fromkeys(model.outlook, 0.5))
    for_strategies = Values(**densities, **dict.fromkeys(model.strategy_outlook, 0.5))

    for rate in model.rates():
        with prefixed(rate.process and f"In {rate.process}: "):
            _try_rule(rate.rule, [0.5] * rate.behaviours, for_rates, p)
    for strategy in (*region.own_strategies, *model.offered):
        if strategy.gradual:
            _try_rule(strategy.drift, [strategy.trait], for_rates, p)
        elif strategy.numeric:
            _try_rule(strategy.rule, [strategy.trait], for_strategies, p)


def _try_rule(rule: Callable[..., object], first: Sequence[float], n: Values, p: Values) -> None:
    try:
        answer = rule(*first, n, p)
        again = rule(*first, n, p)
    except AttributeError as problem:
        if problem.obj is n:
            raise unknown("species", problem.name, vars(n)) from None
        if problem.obj is p:
            raise unknown("parameter", problem.name, vars(p)) from None
        raise
    except ArithmeticError:
        return  # these behaviours may never occur
    if not isinstance(answer, Real | np.bool_):
        raise InputError(f"{rule.__qualname__} must return a number, not {answer!r}.")
    if answer != again and not isnan(answer):  # NaN is refused later, by name
        raise InputError(
            f"{rule.__qualname__} gives two answers to one question. A rule draws no "
            "random numbers; a strategy that needs them uses decide(self, animal)."
        )
