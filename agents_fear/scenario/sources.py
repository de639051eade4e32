"""Where settings come from, and which wins: the model's defaults, a file, then the options."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

from agents_fear.errors import InputError, unknown
from agents_fear.model.model import Model
from agents_fear.model.renaming import renamed, under_new_names
from agents_fear.model.schedule import INTERVENTION_KEYS
from agents_fear.scenario.inputs import data_in
from agents_fear.scenario.settings import Settings, check_placement
from agents_fear.scenario.target import Fitted, Target, find_model, scenario_path
from agents_fear.storage import scenario_file
from agents_fear.text import fold_case

FROM_FILE = "the scenario file"
FROM_OPTIONS = "the options"


class Layer(NamedTuple):
    """Parameters and starting densities from one place."""

    origin: str
    parameters: Mapping[str, object]
    start: Mapping[str, object]


@dataclass(frozen=True)
class Sources:
    model: Model
    path: Path | None
    file: Settings
    options: Settings

    @classmethod
    def read(cls, target: Target, options: Mapping[str, object]) -> Self:
        path = scenario_path(target)
        written = _written(target, path)
        named = options.get("model") or written.get("model")
        if named is None:
            raise InputError(f'{target} names no model. Add a line like model = "vigilant-prey".')
        model = find_model(named)
        parameters = parameter_names(model)
        for given, home in ((written, "under [parameters]"), (options, "in parameters={...}")):
            names = {"names": given.get("names")}
            check_placement(names, parameters, _any_names(model), home)
            model = renamed(model, Settings.checked(names).names)
            check_placement(given, parameters, _any_names(model), home)
        file = Settings.checked(written)
        for key in ("scheduler", "checkpoint"):
            if key in file.given:
                raise InputError(
                    f"A scenario file cannot say where to connect or write. Give {key} as an "
                    "option."
                )
        file = _under_new_names(_in_proper_case(file, model), model)
        return cls(model, path, file, _under_new_names(Settings.checked(options), model))

    @cached_property
    def settings(self) -> Settings:
        """An option replaces the file's key, but tables of names are merged name by name."""
        file, options = self.file, self.options
        expand = self.model.expand
        return file.having(**options.given).having(
            oracle_set=expand(file.oracle_set) | expand(options.oracle_set),
            mutation=expand(file.mutation) | expand(options.mutation),
            movement=file.movement | options.movement,
            animals=file.animals | options.animals,
            data=data_in(file.data, self.path) if options.data is None else options.data,
            errors=self._errors,
            priors=_by_family(file.priors, options.priors),
            guesses=_by_family(file.guesses, options.guesses),
        )

    @property
    def _errors(self) -> dict[str, object]:
        """An option for all species replaces what the file gives for each."""
        replaced = self.model.names if "all" in self.options.errors else ()
        kept = {name: each for name, each in self.file.errors.items() if name not in replaced}
        return kept | self.options.errors

    @cached_property
    def layers(self) -> list[Layer]:
        """Later ones win."""
        layers = []
        for origin, settings in ((FROM_FILE, self.file), (FROM_OPTIONS, self.options)):
            if settings.preset is not None:
                layers.append(self._preset(settings.preset))
            layers.append(Layer(origin, settings.parameters, settings.start))
        return layers

    def _preset(self, name: str) -> Layer:
        if name not in self.model.presets:
            raise unknown("preset", name, self.model.presets)
        preset = self.model.presets[name]
        return Layer(f"the preset {name}", preset.parameters, preset.start)

    @property
    def movement(self) -> dict[str, object]:
        """What the user gave, over any preset's. The key "all" replaces the whole of that."""
        given = self.settings.movement
        preset = self.settings.preset
        if preset is None or ("all" in given and "all" not in self.model.names):
            return dict(given)
        return {**self.model.presets[preset].movement, **given}

    @property
    def landscape_folder(self) -> Path:
        """Where the files that the landscape names are looked for."""
        if self.path and self.options.landscape is None:
            return self.path.parent
        return Path()


def _written(target: Target, path: Path | None) -> Mapping[str, object]:
    if isinstance(target, Fitted):
        return target.as_scenario()
    return scenario_file.read(path) if path else {"model": target}


def settings_in(target: Target, *keys: str) -> Settings:
    """Those of these keys that the target itself gives."""
    written = _written(target, scenario_path(target))
    return Settings.checked({key: written.get(key) for key in keys})


def _by_family(file: Mapping[str, object], options: Mapping[str, object]) -> dict[str, object]:
    """An option for start_prey also replaces the file's start_prey[north]."""
    kept = {name: each for name, each in file.items() if name.partition("[")[0] not in options}
    return {**kept, **options}


def parameter_names(model: Model) -> list[str]:
    return [*model.shorthands, *(parameter.name for parameter in model.parameters)]


def _any_names(model: Model) -> list[str]:
    return [*model.names, *model.former_names]


def _under_new_names(settings: Settings, model: Model) -> Settings:
    """So that a scenario still works when its species are given names."""
    changes: dict[str, object] = {
        key: under_new_names(model, table)
        for key in ("start", "movement", "animals")
        if (table := getattr(settings, key))
    }
    if isinstance(vary := settings.vary, Mapping):
        changes["vary"] = under_new_names(
            model, under_new_names(model, vary, "start_"), "movement_"
        )
    landscape = settings.landscape
    if isinstance(landscape, Mapping) and isinstance(landscape.get("dispersal"), Mapping):
        dispersal = under_new_names(model, landscape["dispersal"])
        changes["landscape"] = {**landscape, "dispersal": dispersal}
    if settings.interventions:
        changes["interventions"] = [
            {
                key: under_new_names(model, value) if isinstance(value, Mapping) else value
                for key, value in each.items()
            }
            for each in settings.interventions
        ]
    return settings.having(**changes)


def _in_proper_case(file: Settings, model: Model) -> Settings:
    """A file may spell names in any letter case."""
    parameters = parameter_names(model)
    species = _any_names(model)
    proper = file.having(
        parameters=fold_case(file.parameters, parameters),
        oracle_set=fold_case(file.oracle_set, parameters),
        forcing=fold_case(file.forcing, parameters),
        mutation=fold_case(file.mutation, parameters),
        start=fold_case(file.start, species),
        animals=fold_case(file.animals, species),
        movement=fold_case(file.movement, dict.fromkeys([*species, "all"])),
    )
    if isinstance(file.vary, Mapping):
        proper = proper.having(vary=fold_case(file.vary, parameters))
    if file.interventions:
        interventions = [_proper_intervention(each, model) for each in file.interventions]
        proper = proper.having(interventions=interventions)
    return proper


def _proper_intervention(written: Mapping[str, object], model: Model) -> dict[str, object]:
    proper: dict[str, object] = {}
    for key, value in fold_case(written, INTERVENTION_KEYS).items():
        names = parameter_names(model) if key == "parameters" else _any_names(model)
        proper[key] = fold_case(value, names) if isinstance(value, dict) else value
    return proper
