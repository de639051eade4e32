"""A scenario: a community and how to study it, from a model's name or a file, plus options."""

import os
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self, TypedDict

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from agents_fear import catalog, limits
from agents_fear.errors import InputError, unknown
from agents_fear.model.clock import record_times
from agents_fear.model.community import Community
from agents_fear.model.layers import landscape_for
from agents_fear.model.model import Model
from agents_fear.model.movements import TERMS
from agents_fear.model.mutation import Mutation
from agents_fear.model.parameters import IN_PYTHON
from agents_fear.model.region import Region
from agents_fear.model.schedule import Intervention
from agents_fear.scenario.animals import checked_animals, stored_animals
from agents_fear.storage import folders, scenario_file
from agents_fear.strategies.base import Strategy
from agents_fear.strategies.movement import MOVEMENTS
from agents_fear.text import fold_case

Target = str | os.PathLike[str] | Model

CHOICES = {"engine": ("compiled", "mesa"), "closure": ("limit", "published")}
RECORDS = 500


class Options(TypedDict, total=False):
    """What every command takes. An option overrides the same key in a scenario file."""

    model: Model | str
    preset: str
    parameters: Mapping[str, Any]
    start: Mapping[str, float]
    interventions: Sequence[Mapping[str, Any]]
    mutation: Mapping[str, Any]
    landscape: Any
    movement: Mapping[str, Any]
    animals: Mapping[str, type]
    vary: Mapping[str, Any] | Sequence[str] | str
    size: float
    until: float
    every: float
    replicates: int
    seed: int
    engine: str
    lives: bool
    closure: str
    oracle_set: Mapping[str, Any]
    tolerance: float
    sizes: Sequence[float]
    effort: float
    of: str
    design: str
    samples: int
    checkpoint: str | os.PathLike[str]
    checkpoint_every: float
    scheduler: Any
    workers: int
    progress: bool


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value.item() if isinstance(value, np.generic) else value


Positive = Annotated[float, BeforeValidator(_plain), Field(gt=0, allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_plain)]
Word = Annotated[str, BeforeValidator(lambda text: str(text).strip().lower())]


class Settings(BaseModel):
    """None stands for the command's own default."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    model: Any = None
    preset: Word | None = None
    parameters: dict[str, Any] = {}
    start: dict[str, Any] = {}
    interventions: list[dict[str, Any]] | None = None
    mutation: dict[str, Any] = {}
    landscape: Any = None
    movement: dict[str, Any] = {}
    animals: dict[str, object] = {}
    vary: Any = None
    size: Positive | None = None
    until: Positive | None = None
    every: Positive | None = None
    replicates: Annotated[Whole, Field(ge=1)] | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] | None = None
    engine: Word | None = None
    lives: bool = False
    closure: Word = "limit"
    oracle_set: dict[str, Any] = {}
    tolerance: Annotated[Positive, Field(lt=1)] = 0.05
    sizes: list[Positive] | None = None
    effort: Positive = 1.0
    of: Word = "run"
    design: Word = "grid"
    samples: Annotated[Whole, Field(ge=2)] | None = None
    checkpoint: Path | None = None
    checkpoint_every: Annotated[float, Field(ge=0)] = 60.0
    scheduler: Any = None
    workers: Annotated[Whole, Field(ge=1)] | None = None
    progress: bool = False

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        try:
            settings = cls(**{key: value for key, value in given.items() if value is not None})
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


@dataclass(frozen=True, eq=False)
class Scenario:
    region: Region
    settings: Settings
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, target: Target, options: Mapping[str, Any], spatial: bool = False) -> Self:
        """Later layers win: the model's defaults, then the file, then the options."""
        path = None if isinstance(target, Model) else _as_file(target)
        written = scenario_file.read(path) if path else {"model": target}
        if (named := options.get("model") or written.get("model")) is None:
            raise InputError(f'{target} names no model. Add a line like model = "vigilant-prey".')
        model = _model(named)
        names = [*model.shorthands, *(parameter.name for parameter in model.parameters)]
        _check_placement(written, names, "under [parameters]")
        _check_placement(options, names, "in parameters={...}")
        filed, given = Settings.checked(written), Settings.checked(options)
        for key in filed.model_fields_set & {"scheduler", "checkpoint"}:
            raise InputError(
                f"A scenario file cannot say where to connect or write. Give {key} as an option."
            )

        parameters, start = [], []
        oracle: dict[str, Any] = {}
        for layer in (filed, given):
            if layer.preset is not None:
                if layer.preset not in model.presets:
                    raise unknown("preset", layer.preset, model.presets)
                parameters.append(model.presets[layer.preset].parameters)
                start.append(model.presets[layer.preset].start)
            parameters.append(
                fold_case(layer.parameters, names) if layer is filed else layer.parameters
            )
            start.append(fold_case(layer.start, model.names) if layer is filed else layer.start)
            oracle |= model.expand(
                fold_case(layer.oracle_set, names) if layer is filed else layer.oracle_set
            )
        merged = {key: getattr(given, key) for key in given.model_fields_set}
        merged["oracle_set"] = oracle
        settings = filed.model_copy(update=merged)
        interventions = [
            Intervention.of(
                model, each if given.interventions else _folded(each, names, model.names)
            )
            for each in settings.interventions or ()
        ]
        for key in ("until", "every") if model.discrete else ():
            if (value := getattr(settings, key) or 0) % 1:
                raise InputError(f"{model.name} counts whole bouts, so {key} cannot be {value:g}.")
        behaviours = [behaviour.name for behaviour in model.behaviours]
        mutation = model.expand(fold_case(filed.mutation, names)) | model.expand(given.mutation)
        for name in mutation:
            if name not in behaviours:
                raise unknown("behaviour", name, behaviours)
        mutation = {name: Mutation.of(name, each) for name, each in mutation.items()}
        if isinstance(filed.vary, Mapping) and given.vary is None:
            settings = settings.model_copy(update={"vary": fold_case(filed.vary, names)})
        community = Community.of(model, parameters, start, mutation)
        interventions.sort(key=lambda each: each.time)
        animals = checked_animals(model, fold_case(filed.animals, model.names) | given.animals)
        region = Region(community, interventions=interventions, animals=animals).checked()
        movement, notes = (
            fold_case(filed.movement, [*model.names, "all"]) | given.movement,
            list[str](),
        )
        if settings.landscape is not None:
            if not spatial:
                raise InputError(
                    "This command is for one well-mixed site, so it takes no landscape."
                )
            folder = path.parent if path and given.landscape is None else Path()
            landscape, notes = landscape_for(model, settings.landscape, folder)
            # As with any value, an option beats the file, unless the landscape is an option too.
            everywhere = (
                {**model.expand(given.parameters), **given.start} if given.landscape is None else {}
            )
            values = {k: v for k, v in landscape.values.items() if k not in everywhere}
            notes += [
                f"{k} now has one value at all sites." for k in landscape.values if k in everywhere
            ]
            region = region.over(replace(landscape, values=values), movement)
        elif movement:
            raise InputError("Movement needs a landscape to move on.")
        scenario = cls(region, settings, notes)
        scenario.oracle  # noqa: B018  (refuses bad values now rather than after the simulation)
        return scenario

    def with_defaults(self, **defaults: Any) -> Self:
        """Fills what the user left open, and draws a seed if there is none."""
        model = self.region.model
        held = self.settings.checkpoint and folders.claimed(self.settings.checkpoint, "checkpoint")
        seed = held["study"]["seed"] if held else secrets.randbits(32)
        defaults = {"until": model.until, "seed": seed, **defaults}
        update = {k: v for k, v in defaults.items() if getattr(self.settings, k) is None}
        settings = self.settings.model_copy(update=update)
        region = self.region
        if region.seed != settings.seed and region.sites > 1:
            region = replace(region, seed=settings.seed or 0)
        return type(self)(region, settings, self.notes)

    @cached_property
    def oracle(self) -> Region:
        """The community as the mean field is told it."""
        changes = self.settings.oracle_set
        return self.region.changed(changes) if changes else self.region

    @property
    def sites(self) -> int:
        return self.region.sites

    @property
    def usual_size(self) -> float:
        """On a landscape, the model's usual area is shared among the sites, down to a point."""
        return float(f"{self.region.model.size / min(self.sites, 1000):.2g}")

    @property
    def times(self) -> np.ndarray:
        until = self.settings.until or self.region.model.until
        every = self.settings.every or until / int(np.clip(2e6 / self.sites, 20, RECORDS))
        if self.region.model.discrete:
            every = self.settings.every or 1.0
        rows = (np.ceil(until / every) + 1) * (self.settings.replicates or 1)
        limits.check(
            "rows",
            rows,
            f"This would record {rows:.3g} rows",
            "Raise `every`, use fewer replicates",
        )
        return record_times(until, every, [each.time for each in self.region.interventions])

    @property
    def notices(self) -> list[str]:
        """Those about the landscape, and of interventions that the run ends before."""
        late = [each for each in self.region.interventions if each.time > self.times[-1]]
        return [*self.notes] + [
            f"The run ends before the intervention at time {each.time:g}." for each in late
        ]

    def stored(self, *keys: str) -> dict[str, Any]:
        """These settings and every parameter, as a scenario file holds them."""
        region, model = self.region, self.region.model
        in_catalog = catalog.MODELS.get(model.name) is model
        settings: dict[str, Any] = {"model": model.name if in_catalog else IN_PYTHON + model.name}
        settings |= {key: getattr(self.settings, key) for key in keys}
        if "oracle_set" in keys:
            changed = self.settings.oracle_set
            settings["oracle_set"] = {n: storable(self.oracle.parameters[n]) for n in changed}
        settings["parameters"] = _stored(region.parameters)
        settings["start"] = dict(region.local.start)
        if region.spatial:
            settings["landscape"] = region.landscape
            words = {kind: word for word, kind in MOVEMENTS.items()}
            settings["movement"] = {
                name: {"strategy": words.get(type(each), IN_PYTHON + repr(each))}
                | {key: getattr(each, key) for key in TERMS}
                for name, each in region.movement.items()
            }
        settings["animals"] = stored_animals(region.animals)
        settings["mutation"] = {
            name: {key: value for key, value in vars(each).items() if value is not None}
            for name, each in region.local.mutation.items()
        }
        settings["interventions"] = [
            {key: value for key, value in vars(each).items() if value}
            | ({"parameters": _stored(each.parameters)} if each.parameters else {})
            for each in region.interventions
        ]
        return {key: value for key, value in settings.items() if value not in (None, {}, [])}


def _stored(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {name: storable(value) for name, value in parameters.items()}


def _folded(
    written: Mapping[str, Any], parameters: list[str], species: list[str]
) -> dict[str, Any]:
    """An intervention from a file, with its names in their proper case."""
    return {
        key: fold_case(value, parameters if key == "parameters" else species)
        if isinstance(value, dict)
        else value
        for key, value in fold_case(written, ("time", "remove", "add", "parameters")).items()
    }


def storable(value: Any) -> Any:
    if isinstance(value, dict):
        return [{"strategy": storable(choice), "share": share} for choice, share in value.items()]
    return IN_PYTHON + repr(value) if isinstance(value, Strategy) else value


def _check_placement(settings: Mapping[str, Any], parameters: Sequence[str], home: str) -> None:
    """In TOML every line after a [table] is part of it, which catches people out."""
    if isinstance(settings.get("interventions"), Mapping):
        raise InputError("Interventions form a list: head each with [[interventions]] in a file.")
    for key, value in settings.items():
        if key in parameters and key not in Settings.model_fields:
            raise InputError(f"'{key}' is a parameter, so it belongs {home}.")
        for inner in value if isinstance(value, Mapping) and key != "vary" else ():
            if inner in Settings.model_fields and inner not in parameters:
                raise InputError(f"'{inner}' is a setting, so it belongs above [{key}].")


def _as_file(target: Any) -> Path | None:
    if not isinstance(target, str | os.PathLike):
        raise InputError(f"Expected a model, a model's name or a scenario file, not {target!r}.")
    if target in catalog.MODELS:
        return None
    path = Path(target)
    if os.path.isdir(path) and (path / "scenario.toml").exists():
        return path / "scenario.toml"
    return path if os.path.isfile(path) or path.suffix or len(path.parts) > 1 else None


def _model(named: Any) -> Model:
    if isinstance(named, Model):
        return named
    if str(named).startswith(IN_PYTHON):
        raise InputError(f"The model {named} was defined in Python. Pass it again, as model=....")
    return catalog.find(str(named).strip().lower())
