"""Values at the sites of a landscape, north up."""

import pathlib
import tempfile
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from agents_fear.display.cartography import draw_matrix, draw_scale_bar, label_axes
from agents_fear.display.sites import GREY, Cells, Network, Patches, Shading
from agents_fear.display.style import (
    OwnAxes,
    colour_of,
    colours,
    legend_beside,
    measure_in,
    panels,
    set_title,
)
from agents_fear.display.tracks import draw_track, waypoints
from agents_fear.landscape.ground import NO_HABITAT
from agents_fear.landscape.landscape import Landscape

FEWEST_TO_TRIM = 100  # values, for the extremes among them to be left off a colour scale


def _trimmed(colours: Colormap, values: np.ndarray) -> Shading:
    """A few extreme sites would leave all the others one colour, so the scale then stops short."""
    lowest, highest = values.min(), values.max()
    between = values[(values > lowest) & (values < highest)]
    if len(between) < FEWEST_TO_TRIM:
        return Shading(colours, Normalize(lowest, highest))
    low, high = np.percentile(between, [2, 98])
    cut_low = low - lowest > high - low > 0
    cut_high = highest - high > (high - low) / 2 > 0
    scale = Normalize(low if cut_low else lowest, high if cut_high else highest)
    if cut_low:
        return Shading(colours, scale, "both" if cut_high else "min")
    return Shading(colours, scale, "max" if cut_high else "neither")


class Canvas:
    """The figures of one landscape. A site with no value is grey."""

    def __init__(self, landscape: Landscape, species: Mapping[str, str]) -> None:
        self._landscape = landscape
        self._places = np.column_stack([landscape.x, landscape.y])
        self._species = species
        self._layout: Cells | Network
        if landscape.outlines is not None:
            self._layout = Patches(landscape)
        elif landscape.ground and landscape.ground.block:
            self._layout = Cells(landscape.ground)
        else:
            self._layout = Network(landscape)

    def _draw(
        self, panel: Axes, values: np.ndarray, shading: Shading
    ) -> AxesImage | PathCollection:
        landscape = self._landscape
        if landscape.ground:
            draw_matrix(panel, landscape.ground)
        drawn = self._layout.draw(panel, values, shading)
        label_axes(panel, landscape)
        is_abstract = landscape.cell == (1, 1) and not (landscape.crs or landscape.area_unit)
        if landscape.placed and not is_abstract:
            draw_scale_bar(panel, landscape)
        return drawn

    def _shading(self, column: str, values: np.ndarray) -> Shading:
        """From pale to dark in the species' colour, over the range of these values."""
        colour = np.array(to_rgb(colour_of(column, self._species)))
        shades = LinearSegmentedColormap.from_list("", [0.8 + 0.2 * colour, colour, 0.25 * colour])
        known = values[np.isfinite(values)]
        return _trimmed(shades, known) if len(known) else Shading(shades, Normalize(0, 1))

    def _unit(self, column: str) -> str:
        area = self._landscape.area_unit
        measure = measure_in(column, self._species)
        units = {
            "": f"density (per {area})" if area else "density",
            "risk": "kills per animal and unit time",
            "kills": f"per {area} and unit time" if area else "per unit area and time",
        }
        return units.get(measure, measure.replace("_", " "))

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
            self._colour_bar(image, pair, column, shading)
        if axes is None:
            self._explain_greys(figure, table[list(columns)])
        return figure

    def moments(
        self,
        title: str,
        frames: Mapping[float, pd.DataFrame],
        columns: Sequence[str],
        axes: OwnAxes = None,
    ) -> Figure:
        """A row of panels for each column, on one colour scale."""
        figure, drawn = panels(len(columns) * len(frames), title, axes, columns=len(frames))
        unused = iter(drawn)
        for column in columns:
            values = np.array([frame[column].to_numpy(float) for frame in frames.values()])
            shading = self._shading(column, values)
            row = [next(unused) for _ in frames]
            for panel, time, at_sites in zip(row, frames, values, strict=True):
                image = self._draw(panel, at_sites, shading)
                heading = f"{column.replace('_', ' ')} at time {time:g}"
                panel.set_title(heading, loc="left", fontsize="medium", parse_math=False)
            self._colour_bar(image, row, column, shading)
        if axes is None:
            self._explain_greys(figure, pd.concat(frames.values())[list(columns)])
        return figure

    def _explain_greys(self, figure: Figure, shown: pd.DataFrame) -> None:
        meanings = []
        if shown.isna().any(axis=None):
            meanings.append("Plain grey: no animals there to measure.")
        ground = self._landscape.ground
        if ground and (ground.site_of_cell == NO_HABITAT).any():
            meanings.append("Blue-grey: no habitat, the darker the harder to cross.")
        if meanings:
            figure.supxlabel("\n".join(meanings), fontsize="small")

    def _colour_bar(
        self, image: AxesImage | PathCollection, beside: list[Axes], column: str, shading: Shading
    ) -> None:
        label = self._unit(column)
        beside[0].figure.colorbar(image, ax=beside, label=label, shrink=0.8, extend=shading.beyond)

    def _sources(self, column: str, table: pd.DataFrame) -> list[str]:
        """The column, and that of the mean field if there is one."""
        oracle = f"{column}_oracle"
        return [column, oracle] if oracle in table and oracle not in self._species else [column]

    def animate(self, title: str, frames: pd.DataFrame, columns: Sequence[str]) -> bytes:
        """As a GIF."""
        figure, drawn = panels(len(columns), title)
        images = {}
        for column, panel in zip(columns, drawn, strict=True):
            shading = self._shading(column, frames[column].to_numpy(float))
            images[column] = self._draw(panel, np.zeros(len(self._places)), shading)
            set_title(panel, column)
            self._colour_bar(images[column], [panel], column, shading)
        writer = PillowWriter(fps=8)
        with tempfile.TemporaryDirectory() as folder:
            path = pathlib.Path(folder, "film.gif")
            with writer.saving(figure, path, dpi=70):
                for time, frame in frames.groupby("time"):
                    figure.suptitle(f"{title} at time {time:g}", parse_math=False)
                    for column, image in images.items():
                        image.set_array(self._layout.arranged(frame[column].to_numpy(float)))
                    writer.grab_frame()
                    figure.set_layout_engine("none")  # so that later frames do not shift
            return path.read_bytes()

    def tracks(
        self,
        title: str,
        lives: pd.DataFrame,
        moves: pd.DataFrame,
        stalks: pd.DataFrame | None,
        axes: OwnAxes = None,
    ) -> Figure:
        figure, (panel,) = panels(1, title, axes)
        self._draw(panel, np.zeros(len(self._places)), Shading(GREY, Normalize()))
        spacing = np.ptp(self._places, axis=0).max() / np.sqrt(len(self._places))
        for animal, life in lives.iterrows():
            fate = "alive" if pd.isna(life["cause"]) else f"dies ({life['cause']})"
            label = f"{life['species']} {animal}: {fate}"
            colour = colours(self._species)[life["species"]]
            draw_track(panel, waypoints(animal, moves, stalks), spacing, colour, label)
        legend_beside(panel, title="from the circle to the square")
        return figure
