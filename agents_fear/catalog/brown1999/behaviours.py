"""The two behaviours of the patch games, and how their solutions are tabulated."""

from collections.abc import Mapping
from math import inf

from agents_fear.model.parameters import Behaviour
from agents_fear.strategies.base import Fixed, Rule, Strategy, strategy


def apprehension(name: str, species: str, ess: Rule, uninvadable: Rule) -> Behaviour:
    return Behaviour(
        name,
        "ess",
        f"encounter rate that {species} expects while it has no sign of a predator",
        species=species,
        label="apprehension",
        range="[0, inf)",
        strategies=_solved(ess, uninvadable),
        source="m', Fig. 5",
    )


def giving_up(name: str, species: str, ess: Rule, uninvadable: Rule) -> Behaviour:
    return Behaviour(
        name,
        "ess",
        f"time after which {species} leaves a prey that it has not killed",
        species=species,
        label="giving_up",
        range="[0, inf)",
        strategies=_solved(ess, uninvadable) | {"never": Fixed(inf)},
        source="eq. 12",
    )


def _solved(ess: Rule, uninvadable: Rule) -> dict[str, Strategy]:
    return {
        "ess": strategy("ESS", rule=ess),
        "uninvadable": strategy("Uninvadable", rule=uninvadable),
    }


def for_both_words(solution: Mapping[str, float]) -> dict[str, float]:
    """`ess` and `uninvadable` read separate entries of the outlook, so that a mix can hold both."""
    return {**solution, **{f"uninvadable_{name}": value for name, value in solution.items()}}


# The outlook is interpolated between densities, so it holds no time that can be infinite.


def impatience_of(time: float) -> float:
    """For a hunter that may never leave."""
    return 1 / max(time, 1e-12)


def from_impatience(impatience: float) -> float:
    return 1 / impatience if impatience > 0 else inf


def patience_of(time: float) -> float:
    """For one that may also refuse at once."""
    return time / (1 + time) if time < inf else 1.0


def from_patience(patience: float) -> float:
    return patience / (1 - patience) if patience < 1 - 1e-12 else inf
