"""What every model has, whatever its mechanism."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.model.parameters import Behaviour, Parameter, check_name

ROLES = ("prey", "intermediate", "top")


@dataclass(frozen=True)
class Species:
    """A species, its default starting density, and its place in the food web."""

    name: str
    start: float
    role: str = "prey"

    def __post_init__(self) -> None:
        check_name("species", self.name)
        if self.name in ("time", "replicate"):
            raise InputError(f"'{self.name}' cannot name a species: results have such a column.")
        if self.role not in ROLES:
            raise unknown("role", self.role, ROLES)


@dataclass(frozen=True)
class Preset:
    """The settings of one figure, as changes to the model's defaults."""

    summary: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)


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


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    mechanism: ClassVar[str]
    discrete: ClassVar[bool] = False  # whether time is counted in whole steps

    name: str
    species: Sequence[Species]
    parameters: Sequence[Parameter] = ()
    summary: str = ""
    citation: str = ""
    presets: Mapping[str, Preset] = field(default_factory=dict)
    shorthands: Mapping[str, Sequence[str]] = field(default_factory=dict)  # one name sets several
    # (densities, parameters) -> (per-capita growth, readings then flows), typed from the paper
    published: Callable[..., Any] | None = None
    unpublished: Sequence[str] = ()  # strategies that the model offers, and `published` lacks
    conditions: Callable[[Mapping[str, Any]], None] | None = None  # raises InputError
    # A promise that speeds up the compiled engine: with all else held still, every rate and
    # offered strategy only rises, or only falls, with each density and each behaviour.
    monotone: bool = False
    size: float = 10_000
    until: float = 200

    def __post_init__(self) -> None:
        if not self.species:
            raise InputError(f"{self.name} has no species.")
        for names in (self.names, [parameter.name for parameter in self.parameters]):
            if twice := [name for name in names if names.count(name) > 1]:
                raise InputError(f"{self.name} defines '{twice[0]}' twice.")
        for behaviour in self.behaviours:
            self.index(behaviour.species)

    @cached_property
    def names(self) -> list[str]:
        return [species.name for species in self.species]

    @cached_property
    def behaviours(self) -> list[Behaviour]:
        return [parameter for parameter in self.parameters if isinstance(parameter, Behaviour)]

    @property
    def readings(self) -> list[Reading]:
        return [Reading(b.species, b.label or b.name, b.bounds) for b in self.behaviours]

    def index(self, species: str) -> int:
        if species not in self.names:
            raise unknown("species", species, self.names)
        return self.names.index(species)

    def expand(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Parameter values with shorthands spelt out. A full name beats its shorthand."""
        valid = [*self.shorthands, *(parameter.name for parameter in self.parameters)]
        expanded = {}
        for name in sorted(values, key=lambda name: name not in self.shorthands):
            if name not in valid and name in {
                r.label for r in self.readings if not r.set_by_density
            }:
                chosen = ", ".join(behaviour.name for behaviour in self.behaviours)
                raise InputError(
                    f"In {self.name}, {name} follows from the behaviours: set {chosen}."
                )
            if name not in valid:
                raise unknown("parameter", name, valid)
            expanded.update(dict.fromkeys(self.shorthands.get(name, [name]), values[name]))
        return expanded

    def check(self, parameters: Mapping[str, Any]) -> None:
        """Refuses values that are each in range but do not go together."""
        if self.conditions:
            self.conditions(parameters)

    @property
    def outlook(self) -> Sequence[str]:
        """Names that rules read beside the densities, as `n.name`."""
        return ()

    def steady(self, parameters: Mapping[str, Any]) -> dict[str, float]:
        """The changes to the parameters that make every step of time the average one."""
        return {}

    def tonight(self, parameters: Mapping[str, Any], bout: int) -> dict[str, float]:
        """The changes that make every step like this one."""
        return {}

    def whole(self, time: float) -> float:
        """The first time from this one on at which a run can stop."""
        return float(np.ceil(time)) if self.discrete else time

    def times(self, until: float, records: int) -> np.ndarray:
        """Evenly spaced from 0. Whole steps may make them fewer, and the end a little later."""
        if not self.discrete:
            return np.linspace(0, until, records + 1)
        every = self.whole(until / records)
        return every * np.arange(np.ceil(until / every) + 1)

    def arrivals(self, numbers: Mapping[str, float]) -> list[str]:
        """The species that can arrive from outside."""
        return []

    def rates(self) -> list[tuple[Callable[..., float], tuple[float, ...]]]:
        """The rules that a user may have written, each with first arguments to try it on."""
        return []

    def behaviours_of(self, species: str) -> dict[str, Behaviour]:
        return {each.name: each for each in self.behaviours if each.species == species}

    def behaviour_of(self, species: str) -> Behaviour | None:
        """Its first or only one."""
        return next(iter(self.behaviours_of(species).values()), None)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """One from the catalog goes to another process by name, where its kernels are known."""
        catalog = import_module("agents_fear.catalog")
        if catalog.MODELS.get(self.name) is self:
            return catalog.find, (self.name,)
        return super().__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"
