"""The stalk mechanism: a hunter finds one victim, and the two are tied until a kill, the hunter's
giving-up time, or the death of either.

Hunting and being hunted are separate roles, so an intermediate predator can be in two stalks.
Births and deaths are as in encounters, at the vigilance that the animal has at that moment.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from agents_fear.mechanisms.stalks.fieldwork import fieldwork
from agents_fear.model.community import Community
from agents_fear.model.mechanism import Mutant, Reading
from agents_fear.model.model import Model
from agents_fear.model.processes import Amount, Birth, Death, Predation
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values
from agents_fear.strategies.movement import ON_GIVING_UP, WHEN_ALARMED, Movement

if TYPE_CHECKING:
    from agents_fear.animals.world import World as MesaWorld
    from agents_fear.compiled.world import World as CompiledWorld
    from agents_fear.meanfield.field import MeanField
    from agents_fear.mechanisms.stalks.game import Game

NO_STALK = -1
OUTCOMES = ("kill", "gave up", "hunter died", "victim died", "hunter left", "victim left")
KILL, GAVE_UP, HUNTER_DIED, VICTIM_DIED, HUNTER_LEFT, VICTIM_LEFT = range(6)
OLD = 1e30  # an age at which a victim has learnt all that it will


@dataclass(frozen=True)
class Stalk(Predation):
    """A searching hunter finds each victim that nobody stalks at the rate `search` / size.

    It then kills at `rate(hunter's vigilance, victim's vigilance, n, p)`, which rises with neither.
    It leaves once the stalk is as old as its behaviour `giving_up` then says. The game is solved
    for the rate (1 - hunter's vigilance) M / (k + b victim's vigilance), and `hazard` names the
    parameters M, k and b.
    """

    search: str = field(kw_only=True)
    hazard: tuple[str, str, str] = field(kw_only=True)
    giving_up: str = field(kw_only=True)
    takes_time: ClassVar[bool] = True

    @property
    def amounts(self) -> tuple[Amount, ...]:
        return self.search, *super().amounts

    def search_rate(self, numbers: Mapping[str, float]) -> float:
        return numbers[self.search]


@dataclass(frozen=True)
class Wariness:
    """`vigilance(apprehension, stalk, age, n, p)` of a hunted species, in [0, 1].

    `stalk` is the index of the kind of stalk that the animal is in, or NO_STALK, and `age` is how
    long that has lasted. Vigilance only rises, or only falls, with age.
    """

    species: str
    apprehension: str  # the name of a Behaviour
    vigilance: Callable[[float, int, float, Values, Values], float]
    learning: Callable[[Values], float]  # the rate at which it finds out that it is being stalked


@dataclass(frozen=True)
class Play:
    """A solution of the game at some densities."""

    apprehension: list[float]  # for each species
    food: list[float]  # the growth that it takes full vigilance to cost
    giving_up: list[float]  # for each kind of stalk
    weight: list[float]  # its share of the victim's apprehension

    def resembles(self, other: "Play") -> bool:
        ours = [*self.apprehension, *self.giving_up]
        return np.allclose(ours, [*other.apprehension, *other.giving_up], 1e-5, 1e-12)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StalkModel(Model):
    """Species are in order up the food chain. Births and deaths are linear in vigilance."""

    processes: Sequence[Birth | Death]
    stalks: Sequence[Stalk]
    wary: Sequence[Wariness]
    solved: Sequence[str]  # the names of what the game works out
    outlook_of: Callable[[Play], Mapping[str, float]]  # their values in a solution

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

    @property
    def vital_processes(self) -> list[Birth | Death]:
        return list(self.processes)

    @property
    def predations(self) -> list[Predation]:
        return list(self.stalks)

    def check_movement(self, species: str, movement: Movement) -> None:
        stalks = any(each.species == species for each in self.stalks)
        if movement.occasion == ON_GIVING_UP and stalks:
            return
        if movement.occasion == WHEN_ALARMED and species in self.hunted:
            return
        super().check_movement(species, movement)

    def fieldwork(
        self, region: Region, times: np.ndarray, census: np.ndarray, tallies: Sequence[np.ndarray]
    ) -> pd.DataFrame:
        return fieldwork(self, region, times, census, tallies)

    def cautions(self, region: Region) -> list[str]:
        replies = [name for name, value in region.local.parameters.items() if value == "ess"]
        if not (replies and region.local.evolving):
            return []
        return [
            f"The ESS of {' and '.join(replies)} replies to the founders' strategy, and not to "
            "what has evolved since. Fix it, or let it evolve too."
        ]

    def game(self, community: Community) -> "Game":
        from agents_fear.mechanisms.stalks.game import Game  # which loads Numba

        return Game(self, community)

    def best_mutants(self, region: Region) -> list[dict[str, Mutant]]:
        from agents_fear.mechanisms.stalks.invaders import best_mutants

        return best_mutants(self, region)

    def mesa_world(self) -> "type[MesaWorld]":
        from agents_fear.mechanisms.stalks.agents import Stalks

        return Stalks

    def compiled_world(self) -> "type[CompiledWorld]":
        from agents_fear.mechanisms.stalks.compiled import Stalks

        return Stalks

    def limit(self, region: Region) -> "MeanField":
        from agents_fear.mechanisms.stalks.limit import Stalks

        return Stalks(region)
