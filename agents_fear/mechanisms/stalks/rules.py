"""The stalk mechanism: a hunter finds one victim, and the two are tied until a kill, the hunter's
giving-up time, or the death of either.

Hunting and being hunted are separate roles, so an intermediate predator can be in two stalks.
Births and deaths are as in encounters, at the vigilance that the animal has at that moment.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from agents_fear.mechanisms.encounters.rules import Birth, Death, Predation
from agents_fear.model.model import Model, Reading

NO_STALK = -1
OUTCOMES = ("kill", "gave up", "hunter died", "victim died")
KILL, GAVE_UP, HUNTER_DIED, VICTIM_DIED = range(4)
OLD = 1e30  # an age at which a victim has learnt all that it will


@dataclass(frozen=True)
class Stalk(Predation):
    """A searching hunter finds each victim that nobody stalks at the rate `search` / size.

    It then kills at `rate(hunter's vigilance, victim's vigilance, n, p)`, which rises with neither.
    It leaves once the stalk is as old as its behaviour `giving_up` then says.
    """

    search: str = field(kw_only=True)
    giving_up: str = field(kw_only=True)


@dataclass(frozen=True)
class Wariness:
    """`vigilance(apprehension, stalk, age, n, p)` of a hunted species, in [0, 1].

    `stalk` is the index of the kind of stalk that the animal is in, or NO_STALK, and `age` is how
    long that has lasted. Vigilance only rises, or only falls, with age.
    """

    species: str
    apprehension: str  # the name of a Behaviour
    vigilance: Callable[[float, int, float, Any, Any], float]


class Game(Protocol):
    """Works out from the densities what strategies need, at too great a cost for every event."""

    def solve(self, densities: Sequence[float], warm: bool = False) -> np.ndarray:
        """The model's `outlook`. Unless `warm`, it does not depend on earlier calls."""

    def solutions(self, densities: Sequence[float]) -> list[np.ndarray]:
        """Every outlook that a search from far-apart starts finds."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StalkModel(Model):
    mechanism = "stalks"

    processes: Sequence[Birth | Death]
    stalks: Sequence[Stalk]
    wary: Sequence[Wariness]
    solved: Sequence[str]  # the names of what the game works out
    game: Callable[[Any], Game]  # from a Community

    @property
    def outlook(self) -> Sequence[str]:
        return self.solved

    @cached_property
    def readings(self) -> list[Reading]:
        """Each behaviour, then each hunted species' mean vigilance and the share being stalked."""
        return super().readings + [
            Reading(each.species, label, (0, 1), set_by_density=False)
            for each in self.wary
            for label in ("vigilance", "stalked")
        ]

    def reading(self, species: str, label: str) -> int:
        return [each.column for each in self.readings].index(f"{species}_{label}")

    def wariness_of(self, species: str) -> Wariness | None:
        return next((each for each in self.wary if each.species == species), None)
