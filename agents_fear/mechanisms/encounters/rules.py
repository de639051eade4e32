"""The encounter mechanism: births, deaths and kills at rates set by local densities.

Beside the densities, a rate may read a species' mean behaviour, by the name of its column
(`n.prey_vigilance`).
"""

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

from agents_fear.errors import InputError
from agents_fear.mechanisms.encounters.arguments import arguments_of, rate_by_slots
from agents_fear.mechanisms.encounters.best import Chooser
from agents_fear.mechanisms.encounters.checks import (
    KINDS,
    check_process,
    doubtful_arguments,
    outdated_strategies,
)
from agents_fear.model.community import Community
from agents_fear.model.life_cycles import Link
from agents_fear.model.mechanism import AnyProcess, Arrivals, Rate
from agents_fear.model.model import Model
from agents_fear.model.parameters import Behaviour, Setting
from agents_fear.model.processes import (
    Birth,
    Death,
    Immigration,
    Predation,
    Process,
    brood,
    gainer,
    title,
)
from agents_fear.model.region import Region
from agents_fear.strategies.base import Best, Strategy, Values, reads

if TYPE_CHECKING:
    from agents_fear.animals.world import World as MesaWorld
    from agents_fear.compiled.world import World as CompiledWorld
    from agents_fear.meanfield.field import MeanField
    from agents_fear.meanfield.symbolic.equations import Equations


def out_of_bounds(process: Process, model: Model) -> InputError:
    return InputError(
        f"{title(process)} left its bounds: either its rules draw random numbers, or {model.name} "
        "is declared monotone and is not."
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EncounterModel(Model):
    """A model of births, deaths and predation. Its mean field is derived from them.

    >>> logistic = af.EncounterModel(
    ...     name="logistic",
    ...     species=[af.Species("hare", start=0.1)],
    ...     parameters=[af.Parameter("r", 1), af.Parameter("K", 2, range="(0, inf)")],
    ...     processes=[
    ...         af.Birth("hare", lambda v, n, p: p.r),
    ...         af.Death("hare", lambda v, n, p: p.r * n.hare / p.K, "crowding"),
    ...     ],
    ... )
    """

    allows_drift = True
    follows_smooth_forcing = True
    part_kinds = {**Model.part_kinds, "processes": KINDS}

    processes: Sequence[Process]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.processes:
            raise InputError(f"{self.name} has no processes.")
        for process in self.processes:
            check_process(self, process)
        for doubt in doubtful_arguments(self, self.processes):
            warnings.warn(doubt, stacklevel=3)

    @cached_property
    def outlook(self) -> Sequence[str]:
        """The mean behaviours that rates read."""
        read = {name for each in self.processes for name in reads(each.rate)}
        return [reading.column for reading in self.readings if reading.column in read]

    @cached_property
    def watched(self) -> list[int]:
        """The place of each."""
        pairs = zip(self.behaviours, self.readings, strict=True)
        return [self.place_of(each) for each, reading in pairs if reading.column in self.outlook]

    @cached_property
    def slots(self) -> int:
        """The most behaviours that a species has. Above 1, engines hold an animal's as a row."""
        return max(1, *(len(self.behaviours_of(name)) for name in self.names))

    def place_of(self, behaviour: Behaviour) -> int:
        """In a list that has those slots for each species in turn."""
        slot = list(self.behaviours_of(behaviour.species)).index(behaviour.name)
        return self.index(behaviour.species) * self.slots + slot

    def as_run(self, process: AnyProcess) -> AnyProcess:
        if self.slots == 1 or isinstance(process, Immigration):
            return process
        return replace(process, rate=rate_by_slots(self, process))

    def worked_out(
        self,
        strategies: Mapping[str, Strategy],
        parameters: Mapping[str, Setting],
        evolving: Collection[str],
    ) -> dict[str, Strategy]:
        chooser = Chooser(self, parameters, evolving)
        return {
            name: chooser.worked_out(name, strategies) if isinstance(each, Best) else each
            for name, each in strategies.items()
        }

    def cautions(self, region: Region) -> list[str]:
        best = {
            name
            for morph in region.morphs
            for name, strategy in morph.strategies.items()
            if isinstance(strategy, Best) and len(self.life_cycle(self.names[morph.species])) > 1
        }
        return [
            f"The best {name} counts every young as one animal, and a change of stage as nothing. "
            "So it need not be what evolution would reach, which `invasion` finds."
            for name in sorted(best)
        ]

    def _cautions_on_copying(self, original: Self) -> list[str]:
        return outdated_strategies(self, self.processes, original, original.processes)

    @cached_property
    def broods(self) -> list[Birth | Immigration]:
        adding = [each for each in self.processes if isinstance(each, Birth | Immigration)]
        return [each for each in adding if brood(each) != 1]

    @cached_property
    def stage_links(self) -> list[Link]:
        links = [(each.species, gainer(each) or each.species) for each in self.processes]
        return [(origin, destination) for origin, destination in links if origin != destination]

    def arrivals(self, numbers: Mapping[str, float]) -> Arrivals:
        constant, depend_on_density = set(), set()
        for process in self.processes:
            if isinstance(process, Immigration):
                try:
                    if process.rate(Values(), Values(**numbers)) > 0:
                        constant.add(process.species)
                except AttributeError:  # it reads a density, and was given none
                    depend_on_density.add(process.species)
        return Arrivals(frozenset(constant), frozenset(depend_on_density))

    @property
    def strategy_outlook(self) -> Sequence[str]:
        """Mean behaviours follow from strategies, which therefore cannot read them."""
        return ()

    def rates(self) -> list[Rate]:
        return [
            Rate(each.rate, len(arguments_of(self, each)), title(each)) for each in self.processes
        ]

    @property
    def vital_processes(self) -> list[Birth | Death]:
        return [each for each in self.processes if isinstance(each, Birth | Death)]

    @property
    def predations(self) -> list[Predation]:
        return [each for each in self.processes if isinstance(each, Predation)]

    def mesa_world(self) -> "type[MesaWorld]":
        from agents_fear.mechanisms.encounters.agents import Encounters

        return Encounters

    def forced_mesa_world(self) -> "type[MesaWorld]":
        from agents_fear.mechanisms.encounters.forced_agents import ForcedEncounters

        return ForcedEncounters

    def compiled_world(self) -> "type[CompiledWorld]":
        from agents_fear.mechanisms.encounters.compiled import Encounters

        return Encounters

    def limit(self, region: Region) -> "MeanField":
        from agents_fear.mechanisms.encounters.limit import Encounters

        return Encounters(region)

    def equations(self, community: Community) -> "Equations":
        from agents_fear.mechanisms.encounters.equations import equations_of  # loads SymPy

        return equations_of(self, community)
