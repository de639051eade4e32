"""Values at the sites of a landscape, north up."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from agents_fear.display.style import (
    OwnAxes,
    colour_of,
    colours,
    legend_beside,
    measure_in,
    panels,
    set_title,
)
from agents_fear.errors import InputError

NO_VALUE = "#DDDDDD"
GREY = LinearSegmentedColormap.from_list("", [NO_VALUE, NO_VALUE])
UNITS = {"risk": "chance of a kill per unit time", "kills": "per unit area and time"}
MOST_NAMED_SITES = 20
GOLDEN_ANGLE = 2.4  # radians: points this far apart on a circle never coincide


class Shading(NamedTuple):
    colours: Colormap
    scale: Normalize


class Cells:
    """Draws sites that are the cells of a grid. What is no site stays white."""

    def __init__(self, places: np.ndarray, cell: Sequence[float]) -> None:
        half = np.divide(cell, 2)
        west, south = places.min(axis=0) - half
        east, north = places.max(axis=0) + half
        self._extent = (west, east, south, north)
        self._columns, self._rows = ((places - (west, south)) // cell).astype(int).T

    def arranged(self, values: np.ndarray) -> np.ndarray:
        cells = np.full((self._rows.max() + 1, self._columns.max() + 1), np.nan)
        cells[self._rows, self._columns] = values
        return cells

    def draw(self, panel: Axes, values: np.ndarray, shading: Shading) -> AxesImage:
        self._image(panel, np.zeros(len(values)), Shading(GREY, Normalize()))
        return self._image(panel, values, shading)

    def _image(self, panel: Axes, values: np.ndarray, shading: Shading) -> AxesImage:
        return panel.imshow(
            self.arranged(values),
            cmap=shading.colours,
            norm=shading.scale,
            origin="lower",
            extent=self._extent,
            interpolation="nearest",
        )


class Network:
    """Draws sites as dots, joined by their links."""

    def __init__(self, places: np.ndarray, names: pd.Index, links: pd.DataFrame) -> None:
        self._places = places
        self._names = names
        ends = [names.get_indexer(links[end]) for end in ("from", "to")]
        self._links = places[np.transpose(ends)]

    def arranged(self, values: np.ndarray) -> np.ndarray:
        return values

    def draw(self, panel: Axes, values: np.ndarray, shading: Shading) -> PathCollection:
        panel.add_collection(LineCollection(list(self._links), colors="#BBBBBB", lw=0.8, zorder=0))
        self._dots(panel, np.zeros(len(values)), Shading(GREY, Normalize()))
        dots = self._dots(panel, values, shading)
        panel.set_aspect("equal", "datalim")
        panel.margins(0.15)
        if len(values) <= MOST_NAMED_SITES:
            self._write_names(panel)
        return dots

    def _dots(self, panel: Axes, values: np.ndarray, shading: Shading) -> PathCollection:
        x, y = self._places.T
        return panel.scatter(
            x,
            y,
            c=values,
            cmap=shading.colours,
            norm=shading.scale,
            plotnonfinite=True,
            s=float(np.clip(6000 / len(values), 6, 260)),
            edgecolors="grey",
            lw=0.5,
        )

    def _write_names(self, panel: Axes) -> None:
        for name, place in zip(self._names, self._places, strict=True):
            panel.annotate(
                str(name),
                place,
                xytext=(0, 10),
                textcoords="offset points",
                ha="center",
                fontsize="small",
                parse_math=False,
            )


class Canvas:
    """The figures of one landscape. A site with no value is grey."""

    def __init__(
        self,
        sites: pd.DataFrame,
        links: pd.DataFrame,
        cell: Sequence[float] | None,
        species: Mapping[str, str],
    ) -> None:
        self._places = sites[["x", "y"]].to_numpy(float)
        self._species = species
        self._layout: Cells | Network
        if cell:
            self._layout = Cells(self._places, cell)
        else:
            self._layout = Network(self._places, pd.Index(sites["site"]), links)

    def _draw(
        self, panel: Axes, values: np.ndarray, shading: Shading
    ) -> AxesImage | PathCollection:
        drawn = self._layout.draw(panel, values, shading)
        panel.set(xlabel="east", ylabel="north")
        panel.locator_params(nbins=3)
        panel.ticklabel_format(style="plain", useOffset=False)
        return drawn

    def _shading(self, column: str, values: np.ndarray) -> Shading:
        """From pale to dark in the species' colour, over the range of these values."""
        colour = np.array(to_rgb(colour_of(column, self._species)))
        shades = LinearSegmentedColormap.from_list("", [0.8 + 0.2 * colour, colour, 0.25 * colour])
        known = values[np.isfinite(values)]
        scale = Normalize(known.min(), known.max()) if len(known) else Normalize(0, 1)
        return Shading(shades, scale)

    def _unit(self, column: str) -> str:
        measure = measure_in(column, self._species)
        return UNITS.get(measure, measure.replace("_", " ") or "density")

    def maps(
        self, title: str, table: pd.DataFrame, columns: Sequence[str], axes: OwnAxes = None
    ) -> Figure:
        sources = {column: self._sources(column, table) for column in columns}
        count = sum(map(len, sources.values()))
        has_oracle = count > len(sources)
        figure, drawn = panels(count, title, axes, columns=min(count, 4) if has_oracle else 0)
        unused = iter(drawn)
        for column, names in sources.items():
            shading = self._shading(column, table[names].to_numpy(float))
            pair = [next(unused) for _ in names]
            for panel, name in zip(pair, names, strict=True):
                image = self._draw(panel, table[name].to_numpy(float), shading)
                heading = column.replace("_", " ")
                if has_oracle:
                    heading += ": agents" if name == column else ": mean field"
                panel.set_title(heading, loc="left", fontsize="medium", parse_math=False)
            figure.colorbar(image, ax=pair, label=self._unit(column), shrink=0.8)
        return figure

    def _sources(self, column: str, table: pd.DataFrame) -> list[str]:
        """The column, and that of the mean field if there is one."""
        oracle = f"{column}_oracle"
        return [column, oracle] if oracle in table and oracle not in self._species else [column]

    def animate(
        self, title: str, frames: pd.DataFrame, columns: Sequence[str], path: str | os.PathLike[str]
    ) -> None:
        if not str(path).lower().endswith(".gif"):
            raise InputError(f"An animation is written as a GIF, so {path} must end in .gif.")
        figure, drawn = panels(len(columns), title)
        images = {}
        for column, panel in zip(columns, drawn, strict=True):
            shading = self._shading(column, frames[column].to_numpy(float))
            images[column] = self._draw(panel, np.zeros(len(self._places)), shading)
            set_title(panel, column)
            figure.colorbar(images[column], label=self._unit(column), shrink=0.8)
        writer = PillowWriter(fps=8)
        try:
            with writer.saving(figure, str(path), dpi=70):
                for time, frame in frames.groupby("time"):
                    figure.suptitle(f"{title} at time {time:g}", parse_math=False)
                    for column, image in images.items():
                        image.set_array(self._layout.arranged(frame[column].to_numpy(float)))
                    writer.grab_frame()
                    figure.set_layout_engine("none")  # so that later frames do not shift
        except OSError as problem:
            raise InputError(f"Cannot write {path}: {problem.strerror}.") from None

    def tracks(
        self, title: str, lives: pd.DataFrame, moves: pd.DataFrame, axes: OwnAxes = None
    ) -> Figure:
        figure, (panel,) = panels(1, title, axes)
        self._draw(panel, np.zeros(len(self._places)), Shading(GREY, Normalize()))
        spacing = np.ptp(self._places, axis=0).max() / np.sqrt(len(self._places))
        for number, (animal, life) in enumerate(lives.iterrows()):
            path = moves.loc[moves["id"] == animal, ["x", "y"]].to_numpy(float)
            # Visits to a site are set a little apart, so that every journey shows.
            turns = GOLDEN_ANGLE * np.arange(len(path)) + number
            x = path[:, 0] + np.cos(turns) * spacing / 6
            y = path[:, 1] + np.sin(turns) * spacing / 6
            fate = "alive" if pd.isna(life["cause"]) else f"dies ({life['cause']})"
            colour = colours(self._species)[life["species"]]
            panel.plot(x, y, color=colour, lw=1.3, label=f"{life['species']} {animal}: {fate}")
            panel.plot(x[0], y[0], "o", color=colour, mec="black")
            panel.plot(x[-1], y[-1], "s", color=colour, mec="black")
        legend_beside(panel, title="from the circle to the square")
        return figure
