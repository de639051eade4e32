"""What every model has, whatever its mechanism."""

import dataclasses
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Self, SupportsIndex, TypeVar

import numpy as np

from agents_fear.errors import InputError, prefixed, unknown
from agents_fear.model.life_cycles import linked_with
from agents_fear.model.mechanism import Mechanism, Reading
from agents_fear.model.parameters import Behaviour, Parameter, Setting, check_name
from agents_fear.model.parts import Part, PartLists, as_list
from agents_fear.model.renaming import Renaming, renamed
from agents_fear.strategies.base import Strategy
from agents_fear.strategies.movement import ON_GIVING_UP, WHEN_ALARMED, Movement

ROLES = ("prey", "intermediate", "top")
T = TypeVar("T")
Equations = Callable[[list[float], Mapping[str, Setting]], tuple[list[float], list[float]]]


@dataclass(frozen=True)
class Species:
    """A species, its default starting density, and its place in the food web.

    >>> lynx = af.Species("lynx", start=0.3, role="top")
    """

    name: str
    start: float
    role: str = "prey"

    def __post_init__(self) -> None:
        check_name("species", self.name)
        if self.name in ("time", "replicate"):
            raise InputError(f"'{self.name}' cannot name a species: results have such a column.")
        if self.role not in ROLES:
            raise unknown("role", self.role, ROLES)

    @property
    def identity(self) -> str:
        return self.name


@dataclass(frozen=True)
class Preset:
    """The settings of one figure, as changes to the model's defaults."""

    summary: str
    parameters: Mapping[str, Setting] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    movement: Mapping[str, str] = field(default_factory=dict)  # if it is put on a landscape


@dataclass(frozen=True, kw_only=True, eq=False)
class Model(Mechanism):
    """A mechanism, with the species and parameters that it acts on."""

    # Each field that lists parts, with the classes that it takes. A mechanism adds its own.
    part_kinds: ClassVar[Mapping[str, tuple[type, ...]]] = {
        "species": (Species,),
        "parameters": (Parameter,),
    }

    name: str
    species: Sequence[Species]
    parameters: Sequence[Parameter] = ()
    summary: str = ""
    citation: str = ""
    presets: Mapping[str, Preset] = field(default_factory=dict)
    shorthands: Mapping[str, Sequence[str]] = field(default_factory=dict)  # one name sets several
    # (densities, parameters) -> (per-capita growth, readings then flows), typed from the paper
    published: Equations | None = None
    unpublished: Sequence[str] = ()  # strategies that the model offers, and `published` lacks
    conditions: Callable[[Mapping[str, Setting]], None] | None = None  # raises InputError
    # A promise that speeds up the compiled engine: with all else held still, every rate and
    # offered strategy only rises, or only falls, with each density and each behaviour.
    monotone: bool = False
    size: float = 10_000
    until: float = 200

    def __post_init__(self) -> None:
        if not self.species:
            raise InputError(f"{self.name} has no species.")
        for field_name, (kind,) in Model.part_kinds.items():
            for part in getattr(self, field_name):
                if not isinstance(part, kind):
                    raise InputError(
                        f"The {field_name} of {self.name} must be a list of {kind.__name__}(...), "
                        f"and cannot hold {part!r}."
                    )
        for names in (self.names, [parameter.name for parameter in self.parameters]):
            if twice := [name for name in names if names.count(name) > 1]:
                raise InputError(f"{self.name} defines '{twice[0]}' twice.")
        for behaviour in self.behaviours:
            with prefixed(f"In Behaviour({behaviour.name}): "):
                self.index(behaviour.species)
        self._check_columns()

    def _check_columns(self) -> None:
        """Tables and rules know a density by its species' name, and a reading by its column."""
        meanings = {name: f"the density of {name}" for name in self.names}
        for reading in self.readings:
            meaning = f"the {reading.label} of {reading.species}"
            if reading.column in meanings:
                raise InputError(
                    f"In {self.name}, '{reading.column}' would name both "
                    f"{meanings[reading.column]} and {meaning}. Rename one of them."
                )
            meanings[reading.column] = meaning

    @cached_property
    def names(self) -> list[str]:
        return [species.name for species in self.species]

    @cached_property
    def behaviours(self) -> list[Behaviour]:
        return [parameter for parameter in self.parameters if isinstance(parameter, Behaviour)]

    @property
    def readings(self) -> list[Reading]:
        return [Reading(b.species, b.label or b.name, b.bounds) for b in self.behaviours]

    @property
    def offered(self) -> list[Strategy]:
        """Every strategy that a word can name."""
        return [each for behaviour in self.behaviours for each in behaviour.strategies.values()]

    def index(self, species: str) -> int:
        if species not in self.names:
            raise unknown("species", species, self.names)
        return self.names.index(species)

    def expand(self, values: Mapping[str, T]) -> dict[str, T]:
        """Parameter values with shorthands spelt out. A full name beats its shorthand."""
        valid = [*self.shorthands, *(parameter.name for parameter in self.parameters)]
        derived = {reading.label for reading in self.readings if not reading.set_by_density}
        expanded = {}
        for name in sorted(values, key=lambda name: name not in self.shorthands):
            if name not in valid and name in derived:
                chosen = ", ".join(behaviour.name for behaviour in self.behaviours)
                raise InputError(
                    f"In {self.name}, {name} follows from the behaviours: set {chosen}."
                )
            if name not in valid:
                raise unknown("parameter", name, valid)
            expanded.update(dict.fromkeys(self.shorthands.get(name, [name]), values[name]))
        return expanded

    def check(self, parameters: Mapping[str, Setting]) -> None:
        """Refuses values that are each in range but do not go together."""
        if self.conditions:
            self.conditions(parameters)

    def check_movement(self, species: str, movement: Movement) -> None:
        if movement.occasion == ON_GIVING_UP:
            raise InputError(f"{species} stalks nobody in {self.name}, so it never gives up.")
        if movement.occasion == WHEN_ALARMED:
            raise InputError(f"Nobody stalks {species} in {self.name}, so it is never alarmed.")

    def whole(self, time: float) -> float:
        """The first time from this one on at which a run can stop."""
        return float(np.ceil(time)) if self.discrete else time

    def times(self, until: float, records: int) -> np.ndarray:
        """Evenly spaced from 0. Whole steps may make them fewer, and the end a little later."""
        if not self.discrete:
            return np.linspace(0, until, records + 1)
        every = self.whole(until / records)
        return every * np.arange(np.ceil(until / every) + 1)

    def life_cycle(self, species: str) -> list[str]:
        """The species that are stages of the same animal. Most are alone."""
        stages = linked_with(species, self.stage_links)
        return [name for name in self.names if name in stages]

    def behaviours_of(self, species: str) -> dict[str, Behaviour]:
        return {each.name: each for each in self.behaviours if each.species == species}

    def behaviour_of(self, species: str) -> Behaviour | None:
        """Its first or only one."""
        return next(iter(self.behaviours_of(species).values()), None)

    def copy(
        self,
        name: str | None = None,
        *,
        add: Part | Iterable[Part] = (),
        replace: Part | Iterable[Part] = (),
        remove: Part | str | Iterable[Part | str] = (),
        **settings: object,
    ) -> Self:
        """A variant of this model, with species, parameters or processes changed.

        A part in `replace` takes the place of the one with its `identity`: the same name or, for a
        process, the same kind, species and cause. `remove` takes parts or their identities.
        `settings` are other arguments of the model's class, such as `until`.

        >>> hunted = af.get_model("vigilant-prey").copy(
        ...     "hunted",
        ...     add=[af.Parameter("h", 0.02), af.Death("top", lambda v, n, p: p.h, "shot")],
        ...     replace=[af.Species("top", 0.3, "top")],
        ... )
        >>> hunted.processes[-1].identity
        'Death(top, shot)'
        """
        valid = [each.name for each in dataclasses.fields(self)]
        for key in settings:
            if key in self.part_kinds:
                raise InputError(f"To change the {key} of a copy, use add, replace or remove.")
            if key not in valid:
                raise unknown("setting of a model", key, valid)
        lists = {field: getattr(self, field) for field in self.part_kinds}
        parts = PartLists(self.name, lists, self.part_kinds)
        for part in as_list(remove):
            parts.remove(part)
        for part in as_list(replace):
            parts.replace(part)
        for part in as_list(add):
            parts.add(part)
        changes = {"name": name or f"{self.name}-copy", **parts.lists, **self._outdated_by(parts)}
        copy = dataclasses.replace(self, **changes | settings)  # type: ignore[arg-type]
        for caution in copy._cautions_on_copying(self):
            warnings.warn(caution, stacklevel=2)
        return copy

    def _outdated_by(self, parts: PartLists) -> dict[str, object]:
        """New values for the fields that would no longer be true of a copy with these parts."""
        if list(map(_apart_from_numbers, parts.gone)) == list(map(_apart_from_numbers, parts.new)):
            return {}
        species = {each.identity for each in parts.lists["species"]}
        parameters = {each.identity for each in parts.lists["parameters"]}
        shorthands = {key: own for key, own in self.shorthands.items() if set(own) <= parameters}
        presets = {
            key: preset
            for key, preset in self.presets.items()
            if set(preset.start) <= species and set(preset.parameters) <= {*parameters, *shorthands}
        }
        return {
            "summary": f"A variant of {self.name}",
            "citation": self.citation and f"Adapted from {self.citation}",
            "shorthands": shorthands,
            "presets": presets,
            "published": None,
            "monotone": False,
        }

    def _cautions_on_copying(self, original: Self) -> list[str]:
        """What whoever made this copy should know."""
        return []

    # A user's names for its species.

    @property
    def _renaming(self) -> Renaming:
        """It is no field, so that a `copy` is a model in its own right."""
        renaming: Renaming = vars(self).get("renaming") or Renaming(self, {})
        return renaming

    @property
    def original(self) -> "Model":
        """The same under its author's names."""
        return self._renaming.original

    @property
    def former_names(self) -> Mapping[str, str]:
        """Each that a species has had, with the one that it has now."""
        return self._renaming.former_names

    @property
    def users_names(self) -> dict[str, str]:
        """By the author's names."""
        pairs = zip(self.original.names, self.names, strict=True)
        return {old: new for old, new in pairs if old != new}

    @property
    def in_catalog(self) -> bool:
        return self.original in FINDERS

    def __deepcopy__(self, memo: object) -> Self:
        """A model never changes, so a copy of a run can share it."""
        return self

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        """One from the catalog goes to another process by name, where its kernels are known."""
        if self.original is not self:
            return renamed, (self.original, self.users_names)
        if self in FINDERS:
            return FINDERS[self], (self.name,)
        return super().__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


def _apart_from_numbers(part: Part) -> object:
    """A part without its default value or starting density, on which no rule depends."""
    if isinstance(part, Species):
        return part.name, part.role
    if type(part) is Parameter:
        return part.name, part.range, tuple(part.words)
    return part


# For each model that any process can look up by name, the function that does so.
FINDERS: dict[Model, Callable[[str], Model]] = {}
