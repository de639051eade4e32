"""What a command returns: a summary, pandas tables, a figure, and a way to keep them."""

from __future__ import annotations

import io
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from agents_fear.display import page
from agents_fear.display.columns import OwnColumns
from agents_fear.display.report import Report
from agents_fear.errors import InputError
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.saved import saved_settings, saved_tables
from agents_fear.storage import results as storage
from agents_fear.storage import scenario_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.display.style import OwnAxes


class Result:
    """The keys of `summary` and of `tables` can also be read as attributes. Each command's
    subclass declares its own, and a table wins over a key of the same name."""

    command: ClassVar[str]

    model: str
    species: dict[str, str]  # the role of each
    notes: list[str]
    renamed_columns: dict[str, str]  # only if a species took the name of a column
    landscape_sites: pd.DataFrame  # only on a landscape
    landscape_links: pd.DataFrame
    landscape_cells: pd.DataFrame  # and only for a raster with blocks, patches or barriers

    def __init__(
        self,
        scenario: Mapping[str, Any],
        summary: Mapping[str, object],
        tables: Mapping[str, pd.DataFrame],
    ) -> None:
        self.scenario = dict(scenario)
        self._inputs: list[Path] = self.scenario.pop("inputs", [])  # never overwritten
        self.summary: dict[str, Any] = plain(summary)
        self.tables = dict(tables)
        landscape = self.scenario.get("landscape")
        if isinstance(landscape, Landscape):
            self._keep_as_tables(landscape)

    def _keep_as_tables(self, landscape: Landscape) -> None:
        """So that a saved result needs no other file."""
        self.tables |= saved_tables(landscape)
        self.scenario["landscape"] = saved_settings(landscape)

    def __getattr__(self, name: str) -> Any:
        for holder in ("tables", "summary"):
            if name in self.__dict__.get(holder, ()):
                return self.__dict__[holder][name]
        raise AttributeError(f"The result of {self.command} has no '{name}'.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables, *self.summary]

    @property
    def interrupted(self) -> list[float]:
        """The times of the interventions."""
        return [each["time"] for each in self.scenario.get("interventions", ())]

    @property
    def _own(self) -> OwnColumns:
        return OwnColumns(self.summary.get("renamed_columns", {}))

    def _blocks(self) -> list[page.Block]:
        """The readable form: a headline, then paragraphs and tables."""
        raise NotImplementedError

    def _readable(self) -> list[page.Block]:
        return [*self._blocks(), *(f"Note: {note}" for note in self.summary.get("notes", ()))]

    def _text(self) -> str:
        """Without the notes, which the command line sends to standard error."""
        return page.text(self._blocks())

    def __repr__(self) -> str:
        return page.text(self._readable())

    def _repr_html_(self) -> str:
        return page.html(self._readable())

    def plot(self, axes: OwnAxes = None) -> Figure:
        """Draws on a new figure, or on your Matplotlib axes, one for each panel. The results of
        `list`, `describe`, `ess` and `rank` have no figure.

        >>> af.solve("vigilant-prey", until=50).plot().savefig("course.png")
        """
        raise InputError(f"`{self.command}` has nothing to plot.")

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> Path:
        """Writes the tables, the figure, meta.json, and a scenario.toml that repeats it.

        >>> folder = af.solve("vigilant-prey", until=50).save("results/course")
        >>> af.load(folder).until
        50.0
        """
        storage.write(Path(folder), self._contents, self._rendered(), self._inputs, overwrite)
        return Path(folder)

    @property
    def _contents(self) -> storage.Contents:
        return storage.Contents(self.command, self.scenario, self.summary, self.tables)

    def scenario_files(self) -> dict[str, bytes]:
        """scenario.toml, and the files of the landscape that it names."""
        return self._contents.rerun_files

    def _rendered(self) -> dict[str, bytes]:
        """The figures, and any report, by the names of their files."""
        has_plot = type(self).plot is not Result.plot
        figures = {self.command: self.plot()} if has_plot else {}
        files = {f"{name}.png": _png(each) for name, each in (figures | self._figures()).items()}
        files |= self._gis_files()
        if report := self._report():
            figure = files[f"{self.command}.png"]
            command = f"agents-fear {self.command} scenario.toml"
            scenario = scenario_file.write(self.scenario)
            files["report.html"] = report.html(figure, command, scenario).encode()
        return files

    def _figures(self) -> dict[str, Figure]:
        """Those that are saved beside the main one."""
        return {}

    def _gis_files(self) -> dict[str, bytes]:
        return {}

    def _report(self) -> Report | None:
        """What saving adds as report.html."""
        return None

    def to_json(self) -> str:
        """The summary as JSON text. What is undefined is null.

        >>> import json
        >>> json.loads(af.solve("vigilant-prey", until=50).to_json())["closure"]
        'limit'
        """
        return json.dumps(self.summary, indent=2, allow_nan=False)


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=150)
    return image.getvalue()


def plain(value: object) -> Any:
    """The value in JSON's types. What is undefined becomes None."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
