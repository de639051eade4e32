"""What the view is set to. A change gives a new, checked set-up, so a bad one loses nothing."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self
from zipfile import ZIP_DEFLATED, ZipFile

from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.saved import saved_settings, saved_tables
from agents_fear.model.model import Model
from agents_fear.model.parameters import Setting
from agents_fear.model.rehearsal import rehearse
from agents_fear.model.schedule import Intervention
from agents_fear.scenario.scenario import Scenario, Target
from agents_fear.scenario.stored import stored_forcing
from agents_fear.scene.capacity import MOST_ANIMALS, check_watchable, crowding
from agents_fear.storage import scenario_file

USUAL_ANIMALS = 1_500
MOST_FILES = 200
WELL_MIXED, OWN = "well mixed", "as given"
GRIDS = ("2x2", "3x3", "5x5", "10x10")
TABLES = ("sites", "links", "cells")
SETTINGS = ("size", "until", "seed", "closure", "oracle_set")


class Setup:
    """A model, with `options` for `run` that spell out everything and need no file."""

    def __init__(
        self, model: Model, options: Mapping[str, object], preset: str | None = None, note: str = ""
    ) -> None:
        self.model = model
        self.options: dict[str, Any] = dict(options)
        self.preset = preset
        self.note = note
        self.scenario = Scenario.of(model, options, spatial=True)
        rehearse(self.scenario.region)
        run = self.scenario.with_defaults(engine="mesa").run_settings
        self.size = run.size
        self.until = run.until
        self.seed = run.seed
        check_watchable(self.scenario, self.size)

    @classmethod
    def of(cls, target: Target, options: Mapping[str, object]) -> Self:
        scenario = Scenario.of(target, options, spatial=True)
        usual = _rounded(USUAL_ANIMALS / crowding(scenario))
        is_real_map = bool(scenario.region.landscape.area_unit)
        scenario = scenario.with_defaults(size=1.0 if is_real_map else usual)
        region, notes = scenario.region, list(scenario.notes)
        # Taken from the community, as a stored scenario cannot hold a strategy written in Python.
        spelt = scenario.stored(*SETTINGS) | {
            "parameters": region.constants,
            "forcing": stored_forcing(region.forcing, live=True),
            "animals": dict(region.animals),
            "interventions": [each.as_given for each in region.interventions],
        }
        del spelt["model"]
        spelt.pop("inputs", None)
        if region.spatial:
            grid = scenario.settings.landscape
            plain = isinstance(grid, str) and grid in GRIDS
            spelt["landscape"] = grid if plain else _inline(region.landscape)
            spelt["movement"] = dict(region.movement)
        size = scenario.settings.size or usual
        if options.get("size") is None and size * crowding(scenario) > MOST_ANIMALS:
            notes.append(f"Size {size:g} is too large to watch, so this is {usual:g}.")
            spelt["size"] = usual
        return cls(region.model, spelt, scenario.settings.preset, " ".join(notes))

    @property
    def parameters(self) -> Mapping[str, Setting]:
        return self.scenario.region.parameters

    @property
    def start(self) -> Mapping[str, float]:
        return self.scenario.region.local.start

    @property
    def space(self) -> str:
        landscape = self.options.get("landscape", WELL_MIXED)
        return landscape if isinstance(landscape, str) else OWN

    @property
    def sizes(self) -> list[float]:
        """Round sizes, from a few dozen animals to as many as the view takes."""
        ladder = [float(f"{digit}e{power}") for power in range(-6, 7) for digit in (1, 2, 5)]
        founders = crowding(self.scenario)
        return sorted({self.size, *(s for s in ladder if 30 <= s * founders <= MOST_ANIMALS)})

    def having(self, **options: object) -> Self:
        return type(self)(self.model, self.options | options, self.preset)

    def with_value(self, table: str, name: str, value: object) -> Self:
        """One of the "parameters" or the "start", which then holds at every site and time."""
        changes = {table: {**self.options.get(table, {}), name: value}}
        if table == "parameters":
            forcing = self.options.get("forcing", {})
            changes["forcing"] = {key: each for key, each in forcing.items() if key != name}
        if self.space == OWN:
            landscape = self.options["landscape"]
            sites = landscape["sites"].drop(columns=name, errors="ignore")
            changes["landscape"] = landscape | {"sites": sites}
        return self.having(**changes)

    def with_space(self, space: str) -> Self:
        """The size is that of one site, so it changes to keep about as many animals."""
        if space == self.space:
            return self
        options = {k: v for k, v in self.options.items() if k != "landscape"}
        options |= {"parameters": self.scenario.region.constants, "start": dict(self.start)}
        if space == WELL_MIXED:
            options.pop("movement", None)
        else:
            options["landscape"] = space
            if self.preset:
                options.setdefault("movement", dict(self.model.presets[self.preset].movement))
        notes = []
        everywhere = [each for each in self.scenario.region.interventions if not each.is_local]
        if len(everywhere) < len(self.scenario.region.interventions):
            options["interventions"] = [each.as_given for each in everywhere]
            notes.append("The interventions at sites of the former landscape are left out.")
        area = Scenario.of(self.model, options, spatial=True).region.area
        options["size"] = _rounded(self.size * self.scenario.region.area / area)
        return type(self)(self.model, options, self.preset, " ".join(notes))

    def with_intervention(self, intervention: Intervention) -> Self:
        listed = [*self.options["interventions"], intervention.as_given]
        return type(self)(
            self.model, self.options | {"interventions": listed}, self.preset, self.note
        )

    def afresh(self, model: Model | str, preset: str | None = None) -> Self:
        """A model's or a preset's own values, on the same plain grid or else well mixed."""
        landscape = self.space if self.space in GRIDS else None
        options = {"preset": preset, "seed": self.seed, "landscape": landscape}
        return self.of(model, {key: value for key, value in options.items() if value is not None})

    def download(self) -> tuple[str, bytes]:
        """A file's name and content, for `run`.
        A landscape of the user's own needs tables beside the scenario, so it makes an archive."""
        stored = self.scenario.stored(*SETTINGS) | {"engine": "mesa"}
        stored.pop("inputs", None)
        if "landscape" in stored:
            stored["landscape"] = self.options["landscape"]
        if self.space != OWN:
            return "scenario.toml", scenario_file.write(stored).encode()
        tables = self.options["landscape"]
        files = {key: f"landscape_{key}.csv" for key in TABLES if key in tables}
        with ZipFile(archive := io.BytesIO(), "w", ZIP_DEFLATED) as folder:
            for key, name in files.items():
                folder.writestr(name, tables[key].to_csv(index=False))
            stored["landscape"] = tables | files
            folder.writestr("scenario.toml", scenario_file.write(stored))
        return "scenario.zip", archive.getvalue()


def scenario_files() -> list[str]:
    """In the working folder, and in those just below it."""
    paths = [*sorted(Path().glob("*.toml")), *sorted(Path().glob("[!.]*/*.toml"))]
    return [path.as_posix() for path in paths if path.name != "pyproject.toml"][:MOST_FILES]


def _rounded(size: float) -> float:
    return float(f"{size:.2g}")


def _inline(landscape: Landscape) -> dict[str, object]:
    tables = {
        name.removeprefix("landscape_"): each for name, each in saved_tables(landscape).items()
    }
    return saved_settings(landscape) | tables
