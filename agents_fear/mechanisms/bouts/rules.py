"""The bout mechanism: each night a pulse of food arrives, and animals forage or rest.

Time is counted in bouts. Within one, the prey deplete the resource, and foragers are killed or
injured. At dawn each survivor starves or breeds according to its own energy.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import cos, exp, inf, log1p, pi, sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from agents_fear.errors import InputError
from agents_fear.mechanisms.bouts.ess import PLAYER
from agents_fear.model.mechanism import Mutant, Reading
from agents_fear.model.model import Model
from agents_fear.model.region import Region
from agents_fear.strategies.activity import OUTLOOK

if TYPE_CHECKING:
    from agents_fear.animals.world import World as MesaWorld
    from agents_fear.compiled.world import World as CompiledWorld
    from agents_fear.meanfield.field import MeanField

CAUSES = ("predation", "injury", "starvation")
PREDATION, INJURY, STARVATION = range(3)
LINKS = ((1, 0), (2, 0), (2, 1))  # hunter and victim
UNSTEADY = ("pulse_cv", "interval_cv", "moon")


@dataclass(frozen=True, kw_only=True)
class Forager:
    """The parameters of one species, each by name or as a number."""

    search: str  # for the resource if it is the prey, and otherwise for the prey
    handling: str
    foraging: str  # energy spent per unit time
    resting: str
    scale: str  # fitness is (1 + scale x energy) ^ exponent
    exponent: str
    injury: str | float = 0.0
    morsel: str | float = 1.0  # the size of one find; 0 for a smooth intake
    poaching: str | float = 0.0  # the top predator's search for the intermediate one,
    eaten: str | float = 0.0  # the chance that it eats such a kill,
    rival_handling: str | float = 0.0  # and the time that this takes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BoutModel(Model):
    """Species are in order up the food chain. Besides theirs, its parameters include R0, T, spells,
    weather, lunar_period and those in UNSTEADY."""

    discrete = True

    foragers: Sequence[Forager]
    # (densities, parameters, times) -> (resource and activities at each, the night's key figures)
    published_night: Callable[..., Any] | None = None

    @property
    def outlook(self) -> Sequence[str]:
        return OUTLOOK

    @cached_property
    def readings(self) -> list[Reading]:
        """Of the night that has just ended. Activity and intake are those of its survivors."""
        names = self.names
        kinds = [
            *((name, "activity", 1) for name in names),
            *((name, "intake", inf) for name in names),
            *((name, "mortality", 1) for name in names[:-1]),
            (names[0], "giving_up_density", inf),
        ]
        return [Reading(name, label, (0, top), set_by_density=False) for name, label, top in kinds]

    @cached_property
    def course(self) -> list[str]:
        """What is known of any moment in a night."""
        each = [f"{name}{what}" for what in ("", "_activity", "_time_out") for name in self.names]
        return ["resource", "giving_up_density", *each]

    def read(self, activity: Any, intake: Any, mortality: Any, left: float) -> np.ndarray:
        """[morph, reading], from a value for each morph."""
        species = len(self.names)
        columns = [activity] * species + [intake] * species + [mortality] * (species - 1)
        return np.array([*columns, np.full(len(activity), left)]).T

    def players(self, numbers: Mapping[str, float]) -> np.ndarray:
        """Always three. One that the model lacks finds nothing and costs nothing."""
        players = np.zeros(3, PLAYER)
        for player, forager in zip(players, self.foragers, strict=False):
            given = {key: numbers.get(value, value) for key, value in vars(forager).items()}
            given["upkeep"] = given.pop("resting")
            given["effort"] = given.pop("foraging") - given["upkeep"]
            for key, value in given.items():
                player[key] = value
        return players

    def check(self, parameters: Mapping[str, Any]) -> None:
        for each in self.foragers:
            if parameters[each.foraging] < parameters[each.resting]:
                raise InputError(
                    f"Foraging cannot be cheaper than resting: {each.foraging} = "
                    f"{parameters[each.foraging]:g} is below {each.resting} = "
                    f"{parameters[each.resting]:g}."
                )
            if (loss := parameters[each.scale] * parameters[each.resting] * parameters["T"]) >= 1:
                raise InputError(
                    f"The model needs {each.scale} x {each.resting} x T < 1, and it is {loss:.4g}: "
                    "one night of rest would starve every animal."
                )
        if parameters["spells"] % 1 or parameters["weather"] % 1:
            raise InputError("spells and weather must be whole numbers.")

    def steady(self, parameters: Mapping[str, Any]) -> dict[str, float]:
        return {name: 0.0 for name in UNSTEADY if parameters[name]}

    def tonight(self, parameters: Mapping[str, Any], bout: int) -> dict[str, float]:
        """The weather comes from its own seed, so all replicates and the mean field share it."""
        changes = self.steady(parameters)
        if not changes:
            return changes
        draws = np.random.default_rng([int(parameters["weather"]), bout]).standard_normal(2)
        for name, cv, draw in zip(("R0", "T"), UNSTEADY, draws.tolist(), strict=False):
            variance = log1p(parameters[cv] ** 2)  # of a lognormal with mean 1
            changes[name] = parameters[name] * exp(sqrt(variance) * draw - variance / 2)
        light = 1 - parameters["moon"] * cos(2 * pi * bout / parameters["lunar_period"])
        searches = [name for each in self.foragers[1:] for name in (each.search, each.poaching)]
        return changes | {n: parameters[n] * light for n in searches if isinstance(n, str)}

    @property
    def hunted(self) -> set[str]:
        return set(self.names[:-1])

    def best_mutants(self, region: Region) -> list[dict[str, Mutant]]:
        from agents_fear.mechanisms.bouts.invaders import best_mutants

        return [best_mutants(self, region)]

    def mesa_world(self) -> "type[MesaWorld]":
        from agents_fear.mechanisms.bouts.agents import Bouts

        return Bouts

    def compiled_world(self) -> "type[CompiledWorld]":
        from agents_fear.mechanisms.bouts.compiled import Bouts

        return Bouts

    def limit(self, region: Region) -> "MeanField":
        from agents_fear.mechanisms.bouts.limit import Bouts

        return Bouts(region)
