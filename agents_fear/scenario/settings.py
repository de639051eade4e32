"""The options of a study, as a scenario file or a command's keywords give them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from agents_fear.errors import InputError, unknown

FINITE = ("corrected", "master")  # the closures for a population of a given size
CHOICES = {"engine": ("compiled", "mesa"), "closure": ("limit", "published", *FINITE)}
CHOICES["method"] = ("likelihood", "posterior")


def _python_number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value.item() if isinstance(value, np.generic) else value


def _names(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


Positive = Annotated[float, BeforeValidator(_python_number), Field(gt=0, allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_python_number)]
Word = Annotated[str, BeforeValidator(lambda text: str(text).strip().lower())]


class Settings(BaseModel):
    """None stands for the command's own default. A value of type `object` is not checked yet,
    because only the model can say what it means."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    model: object = None
    names: dict[str, object] = {}
    preset: Word | None = None
    parameters: dict[str, object] = {}
    start: dict[str, object] = {}
    interventions: list[dict[str, object]] | None = None
    forcing: dict[str, object] = {}
    mutation: dict[str, object] = {}
    landscape: object = None
    movement: dict[str, object] = {}
    animals: dict[str, object] = {}
    vary: object = None
    size: Positive | None = None
    until: Positive | None = None
    every: Positive | None = None
    replicates: Annotated[Whole, Field(ge=1)] | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] | None = None
    engine: Word | None = None
    lives: bool = False
    closure: Word = "limit"
    oracle_set: dict[str, object] = {}
    tolerance: Annotated[Positive, Field(lt=1)] = 0.05
    sizes: list[Positive] | None = None
    effort: Positive = 1.0
    of: Word = "run"
    design: Word = "grid"
    samples: Annotated[Whole, Field(ge=2)] | None = None
    data: object = None
    columns: dict[str, object] = {}
    estimate: Annotated[list[str], BeforeValidator(_names)] | None = None
    errors: dict[str, object] = {}
    method: Word = "likelihood"
    priors: dict[str, object] = {}
    guesses: dict[str, object] = {}
    origin: object = None
    time_unit: Word | None = None
    checkpoint: Path | None = None
    checkpoint_every: Annotated[float, Field(ge=0)] = 60.0
    scheduler: object = None
    workers: Annotated[Whole, Field(ge=1)] | None = None
    progress: bool = False

    @classmethod
    def checked(cls, given: Mapping[str, object]) -> Self:
        """A value of None counts as not given."""
        values = {key: value for key, value in given.items() if value is not None}
        try:
            settings = cls.model_validate(values)
        except ValidationError as problems:
            problem = problems.errors()[0]
            key = str(problem["loc"][0])
            if problem["type"] == "extra_forbidden":
                raise unknown("setting", key, cls.model_fields) from None
            cause = problem["msg"].replace("Input should", "it must").removeprefix("Value error, ")
            raise InputError(f"{key} = {given[key]} cannot be used: {cause}.") from None
        for key, words in CHOICES.items():
            if getattr(settings, key) not in (None, *words):
                raise unknown(key, getattr(settings, key), words)
        return settings

    @property
    def given(self) -> dict[str, object]:
        """Those that were set, and not left to their defaults."""
        names = [name for name in type(self).model_fields if name in self.model_fields_set]
        return {name: getattr(self, name) for name in names}

    @property
    def finite(self) -> bool:
        """Whether the closure is one for a given size."""
        return self.closure in FINITE

    @property
    def equations(self) -> str:
        """The closure for a very large population, on which those for a given size build."""
        return "limit" if self.finite else self.closure

    def having(self, **changes: object) -> Self:
        """The same with these values, which are taken on trust."""
        return self.model_copy(update=changes)


@dataclass(frozen=True)
class RunSettings:
    """What a run of agents needs, with every default filled in."""

    size: float
    until: float
    replicates: int
    seed: int
    engine: str


def check_placement(
    given: Mapping[str, object], parameters: Collection[str], species: Collection[str], home: str
) -> None:
    """In TOML every line after a [table] is part of it, which catches people out."""
    if isinstance(given.get("interventions"), Mapping):
        raise InputError("Interventions form a list: head each with [[interventions]] in a file.")
    for key, value in given.items():
        if key in parameters and key not in Settings.model_fields:
            raise InputError(f"'{key}' is a parameter, so it belongs {home}.")
        if key == "vary" or not isinstance(value, Mapping):
            continue
        for inner in value:
            if inner in Settings.model_fields and inner not in (*parameters, *species):
                raise InputError(f"'{inner}' is a setting, so it belongs above [{key}].")
