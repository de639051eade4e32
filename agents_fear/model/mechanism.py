"""The one interface through which all other code meets a mechanism.

A mechanism is a way in which animals meet, such as encounters, stalks or bouts. To add one,
subclass `Model`, which is a `Mechanism` with species and parameters. Only `mesa_world` and `limit`
must be written; every other answer has a default.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from agents_fear.errors import InputError, NotCompilable
from agents_fear.model.life_cycles import Link
from agents_fear.model.parameters import Setting
from agents_fear.model.processes import Birth, Death, Immigration, Predation, Process
from agents_fear.strategies.base import Best, Strategy
from agents_fear.strategies.movement import Movement

if TYPE_CHECKING:
    from agents_fear.animals.world import World as MesaWorld
    from agents_fear.compiled.world import World as CompiledWorld
    from agents_fear.meanfield.field import MeanField
    from agents_fear.meanfield.symbolic.equations import Equations
    from agents_fear.model.community import Community
    from agents_fear.model.region import Region

AnyProcess = TypeVar("AnyProcess", bound=Process)


@dataclass(frozen=True)
class Reading:
    """A column of the census: the mean of something over the animals of a species."""

    species: str
    label: str
    bounds: tuple[float, float]
    set_by_density: bool = True  # if not, it has noise of its own, which we do not predict

    @property
    def column(self) -> str:
        return f"{self.species}_{self.label}"


class Rate(NamedTuple):
    """A rule that a user may have written. It takes so many behaviours, then `n` and `p`."""

    rule: Callable[..., float]
    behaviours: int
    process: str = ""  # as a message names it


class Mutant(NamedTuple):
    """The rare mutant in one behaviour that does best among the residents."""

    advantage: float  # its growth rate less theirs, or 0 if none beats them
    strategy: str  # what it does, in words or as a number


class Arrivals(NamedTuple):
    """Species with immigration, by name."""

    constant: frozenset[str] = frozenset()  # at a rate above zero, whatever the densities
    depend_on_density: frozenset[str] = frozenset()


class Mechanism(ABC):
    discrete: ClassVar[bool] = False  # whether time is counted in whole steps
    allows_drift: ClassVar[bool] = False  # whether a behaviour may change at a finite rate
    follows_smooth_forcing: ClassVar[bool] = False  # if not, a forced parameter changes in steps

    # How it is run. Mesa and Numba load slowly, so these import them only when called.

    @abstractmethod
    def mesa_world(self) -> type[MesaWorld]:
        """The Mesa model whose animals live by these rules."""

    def forced_mesa_world(self) -> type[MesaWorld]:
        """The same under forcing, if it `follows_smooth_forcing`."""
        return self.mesa_world()

    def compiled_world(self) -> type[CompiledWorld]:
        """The same over arrays, if there is one."""
        raise NotCompilable(f"{self!r} has no compiled engine")

    @abstractmethod
    def limit(self, region: Region) -> MeanField:
        """The mean field of a region with one site. Landscapes are built from it."""

    def equations(self, community: Community) -> Equations | None:
        """That mean field as formulas, if it can be written out."""
        return None

    # What its rules read, and what a census reports.

    @property
    def outlook(self) -> Sequence[str]:
        """The names that rules read beside the densities, as `n.name`."""
        return ()

    @property
    def strategy_outlook(self) -> Sequence[str]:
        """Those of them that a strategy may read."""
        return self.outlook

    @property
    @abstractmethod
    def readings(self) -> list[Reading]:
        """What a census reports beside the densities."""

    @property
    def course(self) -> list[str]:
        """What can be known of a moment within a whole step of time."""
        return []

    def rates(self) -> list[Rate]:
        """The rules to try before a run, so that a mistake in one gets a message."""
        return []

    def as_run(self, process: AnyProcess) -> AnyProcess:
        """With a rate that takes an animal's behaviour in the form that the engines hold it."""
        return process

    def worked_out(
        self,
        strategies: Mapping[str, Strategy],
        parameters: Mapping[str, Setting],
        evolving: Collection[str],
    ) -> dict[str, Strategy]:
        """One animal's strategies, with a rule for each that is `Best`."""
        for name, strategy in strategies.items():
            if isinstance(strategy, Best):
                raise InputError(
                    f"Only an encounter model can work out the best {name}. In a game, use ess."
                )
        return dict(strategies)

    # Its food web.

    @property
    def vital_processes(self) -> list[Birth | Death]:
        """The births and deaths by which a moving animal judges a site."""
        return []

    @property
    def predations(self) -> list[Predation]:
        """The kills by which it does."""
        return []

    @property
    def broods(self) -> list[Birth | Immigration]:
        """The births and arrivals that may add more than one animal."""
        return []

    @property
    def stage_links(self) -> list[Link]:
        """Each species that turns into another, or gives birth to another, with that other."""
        return []

    @property
    def hunted(self) -> set[str]:
        """The species that something kills."""
        return {each.victim for each in self.predations}

    def arrivals(self, numbers: Mapping[str, float]) -> Arrivals:
        """The species that can arrive from outside."""
        return Arrivals()

    @abstractmethod
    def check_movement(self, species: str, movement: Movement) -> None:
        """Refuses a movement whose occasion this species never meets."""

    def why_no_occasion(
        self, species: str, movement: Movement, community: Community, present: set[str]
    ) -> str | None:
        """Why it cannot meet that occasion under these settings and among these species, if so."""
        return None

    # Steps of time that differ, such as nights under a moon.

    def steady(self, parameters: Mapping[str, Setting]) -> dict[str, float]:
        """The changes to the parameters that make every step the average one."""
        return {}

    def tonight(self, parameters: Mapping[str, Setting], bout: int) -> dict[str, float]:
        """The changes that make every step like this one."""
        return {}

    # What it adds to a result.

    def fieldwork(
        self, region: Region, times: np.ndarray, census: np.ndarray, tallies: Sequence[np.ndarray]
    ) -> pd.DataFrame | None:
        """What a field biologist would measure, from census[replicate, time, column]."""
        return None

    def best_mutants(self, region: Region) -> list[dict[str, Mutant]] | None:
        """For each solution of its game at the starting densities, and each behaviour by name.
        None if it is enough to try every fixed value in the limit's `growth`."""
        return None

    def cautions(self, region: Region) -> list[str]:
        """What a user should know about a run of agents."""
        return []
