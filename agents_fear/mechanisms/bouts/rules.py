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

from agents_fear.compiled.records import zeros
from agents_fear.errors import InputError
from agents_fear.mechanisms.bouts.parts import CARRY_OVER, NIGHTS, PULSE, Forager, Grazing, Hunt
from agents_fear.mechanisms.bouts.records import Link, Player
from agents_fear.model.mechanism import Mutant, Reading
from agents_fear.model.parameters import Parameter
from agents_fear.model.parts import PartLists
from agents_fear.model.region import Region
from agents_fear.model.terms import value_of
from agents_fear.model.web import WebModel
from agents_fear.strategies.activity import OUTLOOK

if TYPE_CHECKING:
    from agents_fear.animals.world import World as MesaWorld
    from agents_fear.compiled.world import World as CompiledWorld
    from agents_fear.meanfield.field import MeanField

CAUSES = ("predation", "injury", "starvation")
PREDATION, INJURY, STARVATION = range(3)
UNSTEADY = ("pulse_cv", "interval_cv", "moon")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BoutModel(WebModel):
    """A game of when to forage, for any web of who hunts whom that has no loop.

    Its `processes` are a Forager for each species, and the Grazing or the Hunts that feed it. Its
    `parameters` must include R0, the resource at dusk, and T, the length of a night.

    >>> game = af.BoutModel(
    ...     name="gerbils-and-owls",
    ...     species=[af.Species("gerbil", start=18), af.Species("owl", start=0.4)],
    ...     parameters=[af.Parameter("R0", 500), af.Parameter("T", 500)],
    ...     processes=[
    ...         af.Forager("gerbil", foraging=0.02, resting=0.004, scale=0.01),
    ...         af.Forager("owl", foraging=0.01, resting=0.001, scale=0.1),
    ...         af.Grazing("gerbil", search=0.0002, handling=0.5),
    ...         af.Hunt("owl", "gerbil", search=0.001, handling=2.5),
    ...     ],
    ... )
    >>> [behaviour.name for behaviour in game.behaviours]
    ['activity_gerbil', 'activity_owl']
    """

    discrete = True
    part_kinds = {**WebModel.part_kinds, "processes": (Forager, Grazing, Hunt)}
    shared_terms = ("activity", "carry_over")

    size: float = 500
    until: float = 100
    # (densities, parameters, times) -> (resource and activities at each, the night's key figures)
    published_night: Callable[..., Any] | None = None

    def _check_processes(self) -> None:
        super()._check_processes()
        for name in self.names:
            if name not in self.foragers:
                raise InputError(f"{self.name} needs a Forager({name}), to say what it spends.")
            if name not in self.grazing and not self.victims_of(name):
                raise InputError(f"{name} has no food. Give it a Grazing or a Hunt.")
        self._check_for_loops()  # first, as a loop through a grazer would look like the next fault
        for hunt in self.hunts:
            if hunt.species in self.grazing:
                raise InputError(
                    f"{self.name} has both Grazing({hunt.species}) and {hunt.identity}. A species "
                    "either grazes or hunts."
                )
        for needed in PULSE:
            if all(each.name != needed.name for each in self.parameters):
                raise InputError(
                    f"{self.name} needs Parameter('{needed.name}', ...): the {needed.meaning}."
                )

    def _standard_parameters(self) -> list[Parameter]:
        shared = any(each.carry_over == CARRY_OVER.name for each in self.foragers.values())
        return [*PULSE, *NIGHTS, *[CARRY_OVER] * shared]

    def _outdated_by(self, parts: PartLists) -> dict[str, object]:
        changes = super()._outdated_by(parts)
        return changes | {"published_night": None} if "published" in changes else changes

    @property
    def foragers(self) -> dict[str, Forager]:
        return {each.species: each for each in self.processes if isinstance(each, Forager)}

    @property
    def grazing(self) -> dict[str, Grazing]:
        return {each.species: each for each in self.processes if isinstance(each, Grazing)}

    @property
    def hunts(self) -> list[Hunt]:
        return [each for each in self.processes if isinstance(each, Hunt)]

    @cached_property
    def links(self) -> list[tuple[str, str]]:
        return [(each.species, each.victim) for each in self.hunts]

    @cached_property
    def first_grazer(self) -> str:
        """The species whose thresholds and phases describe a night."""
        return next(name for name in self.names if name in self.grazing)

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
            *((name, "mortality", 1) for name in names if name in self.hunted),
            (self.first_grazer, "giving_up_density", inf),
        ]
        return [Reading(name, label, (0, top), set_by_density=False) for name, label, top in kinds]

    @cached_property
    def course(self) -> list[str]:
        """What is known of any moment in a night."""
        each = [f"{name}{what}" for what in ("", "_activity", "_time_out") for name in self.names]
        return ["resource", "giving_up_density", *each]

    def read(self, activity: Any, intake: Any, mortality: Any, left: float) -> np.ndarray:
        """[morph, reading], from a value for each morph."""
        found = {"activity": activity, "intake": intake, "mortality": mortality}
        found["giving_up_density"] = np.full(len(activity), left)
        return np.array([found[reading.label] for reading in self.readings]).T

    def players(self, numbers: Mapping[str, float]) -> np.ndarray:
        players = zeros(len(self.names), Player)
        players["morsel"] = 1  # a kill
        for name, forager in self.foragers.items():
            player = players[self.index(name)]
            player["upkeep"] = value_of(forager.resting, numbers)
            player["effort"] = value_of(forager.foraging, numbers) - player["upkeep"]
            for term in ("scale", "exponent", "injury", "carry_over"):
                player[term] = value_of(getattr(forager, term), numbers)
        for name, grazing in self.grazing.items():
            player = players[self.index(name)]
            player["grazes"] = True
            for term in ("search", "handling", "morsel"):
                player[term] = value_of(getattr(grazing, term), numbers)
        return players

    def link_records(self, numbers: Mapping[str, float]) -> np.ndarray:
        links = zeros(len(self.links), Link)
        for link, hunt in zip(links, self.hunts, strict=True):
            link["hunter"] = self.index(hunt.species)
            link["victim"] = self.index(hunt.victim)
            link["always_eats"] = hunt.always_eats
            for term in ("search", "handling", "eaten"):
                link[term] = value_of(getattr(hunt, term), numbers)
        return links

    def check(self, parameters: Mapping[str, Any]) -> None:
        super().check(parameters)
        for each in self.foragers.values():
            foraging = value_of(each.foraging, parameters)
            resting = value_of(each.resting, parameters)
            if foraging < resting:
                raise InputError(
                    f"In {each.identity}, foraging cannot be cheaper than resting: "
                    f"{each.foraging} = {foraging:g} is below {each.resting} = {resting:g}."
                )
            if (loss := value_of(each.scale, parameters) * resting * parameters["T"]) >= 1:
                raise InputError(
                    f"{each.identity} needs {each.scale} x {each.resting} x T < 1, and it is "
                    f"{loss:.4g}: one night of rest would starve every animal."
                )
        shared = {each.search for each in self.hunts} & {g.search for g in self.grazing.values()}
        if shared and parameters["moon"]:
            raise InputError(
                f"The moon acts on hunts alone, so {shared.pop()} cannot be a Grazing's search too."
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
        searches = [str(hunt.search) for hunt in self.hunts]
        return changes | {name: parameters[name] * light for name in searches}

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
