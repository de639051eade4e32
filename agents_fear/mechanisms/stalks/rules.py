"""The stalk mechanism: a hunter finds one victim, and the two are tied until a kill, the hunter's
giving-up time, or the death of either.

Hunting and being hunted are separate roles, so an intermediate predator can be in two stalks.
Births and deaths are as in encounters, at the vigilance that the animal has at that moment.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from inspect import signature
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents_fear.errors import InputError
from agents_fear.mechanisms.stalks.fieldwork import fieldwork
from agents_fear.mechanisms.stalks.occasions import why_never_alarmed, why_never_giving_up
from agents_fear.mechanisms.stalks.outlook import Outlook
from agents_fear.mechanisms.stalks.parts import Stalk, Wariness
from agents_fear.mechanisms.stalks.rates import StalkRule, VigilanceRule
from agents_fear.model.community import Community
from agents_fear.model.mechanism import Mutant, Rate, Reading
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.model.parts import PartLists
from agents_fear.model.processes import Birth, Death, Predation
from agents_fear.model.region import Region
from agents_fear.model.terms import GamePart
from agents_fear.model.web import Process, WebModel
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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StalkModel(WebModel):
    """A game of stealth and fear, for any web of who stalks whom that has no loop.

    Its `processes` are Birth, Death, Stalk and Wariness. A birth or death rate receives the
    animal's vigilance, and must be linear in it. The behaviours and the mean field are derived.

    >>> game = af.StalkModel(
    ...     name="deer-and-cougars",
    ...     species=[af.Species("deer", start=300), af.Species("cougar", start=10)],
    ...     processes=[
    ...         af.Birth("deer", lambda u, n, p: (1 - u) * 20 / (n.deer + 25)),
    ...         af.Death("deer", lambda u, n, p: 0.04),
    ...         af.Death("cougar", lambda u, n, p: 0.05),
    ...         af.Stalk("cougar", "deer", search=0.01, protection=100, young=0.5),
    ...     ],
    ... )
    >>> [behaviour.name for behaviour in game.behaviours]
    ['giving_up_cougar_deer', 'apprehension_deer']
    """

    part_kinds = {**WebModel.part_kinds, "processes": (Birth, Death, Stalk, Wariness)}
    shared_terms = ("information", "apprehension", "giving_up")

    size: float = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.stalks and self.vital_processes):
            raise InputError(f"{self.name} needs at least one Stalk, and one Birth or Death.")
        for process in self.vital_processes:
            try:
                signature(process.rate).bind("vigilance", "n", "p")
            except TypeError:
                raise InputError(
                    f"The rate of {process.identity} must be a function of (vigilance, n, p)."
                ) from None

    @property
    def _stated_stalks(self) -> list[Stalk]:
        return [each for each in self.processes if isinstance(each, Stalk)]

    @cached_property
    def links(self) -> list[tuple[str, str]]:
        return [(each.species, each.victim) for each in self._stated_stalks]

    def _implied_processes(self) -> list[Process]:
        stated = [each.species for each in self.processes if isinstance(each, Wariness)]
        for species in stated:
            if species not in self.hunted:
                raise InputError(f"Nobody stalks {species}, so Wariness({species}) does nothing.")
        return [Wariness(name) for name in self.names if name in self.hunted - set(stated)]

    def _outdated_by(self, parts: PartLists) -> dict[str, object]:
        """In a copy, a species that has lost its last hunter loses its wariness too."""
        processes = parts.lists["processes"]
        hunted = {each.victim for each in processes if isinstance(each, Stalk)}
        for each in self.processes:
            if isinstance(each, Wariness) and each in processes and each.species not in hunted:
                parts.remove(each)
        return super()._outdated_by(parts)

    def _terms_of(self, part: GamePart) -> list[Parameter]:
        if isinstance(part, Stalk):
            solved = self.tabulation.giving_up_times(part.species, part.victim)
        else:
            solved = self.tabulation.apprehensions(part.species)
        return [
            replace(term, strategies={**solved, **term.strategies})
            if isinstance(term, Behaviour)
            else term
            for term in part.terms
        ]

    @cached_property
    def tabulation(self) -> Outlook:
        return Outlook(self.upwards, self.links)

    @cached_property
    def outlook(self) -> Sequence[str]:
        return self.tabulation.names

    @cached_property
    def stalks(self) -> list[StalkRule]:
        return list(map(StalkRule.of, self._stated_stalks))

    @cached_property
    def wary(self) -> list[VigilanceRule]:
        """For each hunted species, up the food chain."""
        stated = {each.species: each for each in self.processes if isinstance(each, Wariness)}
        return [
            VigilanceRule.of(
                stated[name], self._stated_stalks, self.vital_processes, self.tabulation
            )
            for name in self.upwards
            if name in stated
        ]

    def rates(self) -> list[Rate]:
        return [Rate(each.rate, 1) for each in self.vital_processes]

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

    def wariness_of(self, species: str) -> VigilanceRule | None:
        return next((each for each in self.wary if each.species == species), None)

    @cached_property
    def vital_processes(self) -> list[Birth | Death]:
        return [each for each in self.processes if isinstance(each, Birth | Death)]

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

    def why_no_occasion(
        self, species: str, movement: Movement, community: Community, present: set[str]
    ) -> str | None:
        why = why_never_giving_up if movement.occasion == ON_GIVING_UP else why_never_alarmed
        return why(self, species, community, present)

    def fieldwork(
        self, region: Region, times: np.ndarray, census: np.ndarray, tallies: Sequence[np.ndarray]
    ) -> pd.DataFrame:
        return fieldwork(self, region, times, census, tallies)

    def cautions(self, region: Region) -> list[str]:
        words = region.local.parameters
        replies = [name for name, value in words.items() if value in ("ess", "uninvadable")]
        if not (replies and region.local.evolving):
            return []
        if "uninvadable" in words.values():
            return [
                f"The solution for {' and '.join(replies)} takes every evolving behaviour to be at "
                "its uninvadable value already, and does not reply to what has evolved so far."
            ]
        return [
            f"The ESS of {' and '.join(replies)} replies to the founders' strategy, and not to "
            "what has evolved since. Fix it, or let it evolve too."
        ]

    def game(self, community: Community) -> "Game":
        from agents_fear.mechanisms.stalks.game import Game  # which loads Numba

        return Game(self, [community])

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
