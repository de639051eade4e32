"""The encounter mechanism: births, deaths and kills at rates set by local densities.

Beside the densities, a rate may read a species' mean behaviour, by the name of its column
(`n.prey_vigilance`).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from agents_fear.errors import InputError
from agents_fear.mechanisms.encounters.checks import KINDS, check_process
from agents_fear.model.community import Community
from agents_fear.model.life_cycles import Link
from agents_fear.model.mechanism import Arrivals, Rate
from agents_fear.model.model import Model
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
from agents_fear.strategies.base import Values, reads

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

    >>> from agents_fear import Parameter, Species
    >>> logistic = EncounterModel(
    ...     name="logistic",
    ...     species=[Species("hare", start=0.1)],
    ...     parameters=[Parameter("r", 1), Parameter("K", 2, range="(0, inf)")],
    ...     processes=[
    ...         Birth("hare", lambda v, n, p: p.r),
    ...         Death("hare", lambda v, n, p: p.r * n.hare / p.K, "crowding"),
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
        if len({behaviour.species for behaviour in self.behaviours}) < len(self.behaviours):
            raise InputError("In an encounter model a species has at most one behaviour.")
        for process in self.processes:
            check_process(self, process)

    @cached_property
    def outlook(self) -> Sequence[str]:
        """The mean behaviours that rates read."""
        read = {name for each in self.processes for name in reads(each.rate)}
        return [reading.column for reading in self.readings if reading.column in read]

    @cached_property
    def watched(self) -> list[int]:
        """The species of each."""
        return [self.index(each.species) for each in self.readings if each.column in self.outlook]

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
        behaviours = {Immigration: 0, Predation: 2}
        return [
            Rate(each.rate, behaviours.get(type(each), 1), title(each)) for each in self.processes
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
