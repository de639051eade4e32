"""Values at the sites of a landscape, north up."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.animation import PillowWriter
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgb
from matplotlib.figure import Figure

from agents_fear.display.style import colours, owner, panels
from agents_fear.errors import InputError

NO_VALUE = "#DDDDDD"
UNITS = {"risk": "chance of a kill per unit time", "kills": "per unit area and time"}


class Canvas:
    def __init__(
        self, sites: pd.DataFrame, links: pd.DataFrame, cell: Any, species: Mapping[str, str]
    ) -> None:
        self._places, self._species = sites[["x", "y"]].to_numpy(float), species
        self._cell, self._index = cell, pd.Index(sites["site"])
        if cell:
            self._low = self._places.min(axis=0) - np.divide(cell, 2)
            self._at = ((self._places - self._low) // cell).astype(int)
        else:
            ends = [self._index.get_indexer(links[end]) for end in ("from", "to")]
            self._links = self._places[np.transpose(ends)]

    def _cells(self, values: np.ndarray) -> np.ndarray:
        cells = np.full(self._at.max(axis=0)[::-1] + 1, np.nan)
        cells[self._at[:, 1], self._at[:, 0]] = values
        return cells

    def _draw(self, panel: Any, values: np.ndarray, **look: Any) -> Any:
        """A site with no value is grey, and what is no site stays white."""
        if self._cell:
            high = self._places.max(axis=0) + np.divide(self._cell, 2)
            extent = np.transpose([self._low, high]).ravel()
            where = {"origin": "lower", "extent": extent, "interpolation": "nearest"}
            grey = LinearSegmentedColormap.from_list("", [NO_VALUE] * 2)
            panel.imshow(self._cells(np.zeros(len(values))), cmap=grey, **where)
            drawn = panel.imshow(self._cells(values), **where, **look)
        else:
            panel.add_collection(
                LineCollection(list(self._links), colors="#BBBBBB", lw=0.8, zorder=0)
            )
            dots = {
                "s": float(np.clip(6000 / len(values), 6, 260)),
                "edgecolors": "grey",
                "lw": 0.5,
            }
            panel.scatter(*self._places.T, color=NO_VALUE, **dots)
            drawn = panel.scatter(*self._places.T, c=values, plotnonfinite=True, **dots, **look)
            panel.set_aspect("equal", "datalim")
            panel.margins(0.15)
            for name, place in (
                zip(self._index, self._places, strict=True) if len(values) <= 20 else ()
            ):
                above = {"xytext": (0, 10), "textcoords": "offset points", "ha": "center"}
                panel.annotate(str(name), place, fontsize="small", parse_math=False, **above)
        panel.set(xlabel="east", ylabel="north")
        panel.locator_params(nbins=3)
        panel.ticklabel_format(style="plain", useOffset=False)
        return drawn

    def _look(self, column: str, values: Any) -> dict[str, Any]:
        colour = np.array(to_rgb(colours(self._species)[owner(column, self._species)]))
        shades = LinearSegmentedColormap.from_list("", [0.8 + 0.2 * colour, colour, 0.25 * colour])
        known = np.asarray(values, float)[np.isfinite(np.asarray(values, float))]
        return {
            "cmap": shades,
            "norm": Normalize(*((known.min(), known.max()) if len(known) else (0, 1))),
        }

    def _unit(self, column: str) -> str:
        what = column.removeprefix(owner(column, self._species)).strip("_")
        return UNITS.get(what, what.replace("_", " ") or "density")

    def maps(
        self, title: str, table: pd.DataFrame, columns: Sequence[str], axes: Any = None
    ) -> Figure:
        pairs = {c: [c, *[f"{c}_oracle"] * (f"{c}_oracle" in table)] for c in columns}
        count, both = sum(map(len, pairs.values())), max(map(len, pairs.values())) == 2
        figure, drawn = panels(count, title, axes, columns=min(count, 4) if both else 0)
        waiting = list(drawn)
        for column, sources in pairs.items():
            look, own = self._look(column, table[sources]), [waiting.pop(0) for _ in sources]
            for panel, source, who in zip(
                own, sources, (": agents" * both, ": mean field"), strict=False
            ):
                image = self._draw(panel, table[source].to_numpy(float), **look)
                panel.set_title(
                    column.replace("_", " ") + who, loc="left", fontsize="medium", parse_math=False
                )
            figure.colorbar(image, ax=own, label=self._unit(column), shrink=0.8)
        return figure

    def animate(self, title: str, frames: pd.DataFrame, columns: Sequence[str], path: Any) -> None:
        if not str(path).lower().endswith(".gif"):
            raise InputError(f"An animation is written as a GIF, so {path} must end in .gif.")
        (figure, drawn), images = panels(len(columns), title), []
        for column, panel in zip(columns, drawn, strict=True):
            images.append(
                self._draw(panel, np.zeros(len(self._places)), **self._look(column, frames[column]))
            )
            panel.set_title(column.replace("_", " "), loc="left", parse_math=False)
            figure.colorbar(images[-1], label=self._unit(column), shrink=0.8)
        try:
            with (writer := PillowWriter(fps=8)).saving(figure, str(path), dpi=70):
                for time, frame in frames.groupby("time"):
                    figure.suptitle(f"{title} at time {time:g}", parse_math=False)
                    for column, image in zip(columns, images, strict=True):
                        values = frame[column].to_numpy(float)
                        image.set_array(self._cells(values) if self._cell else values)
                    writer.grab_frame()
                    figure.set_layout_engine("none")
        except OSError as problem:
            raise InputError(f"Cannot write {path}: {problem.strerror}.") from None

    def tracks(
        self, title: str, lives: pd.DataFrame, moves: pd.DataFrame, axes: Any = None
    ) -> Figure:
        figure, (panel,) = panels(1, title, axes)
        self._draw(panel, np.full(len(self._places), np.nan))
        spacing = np.ptp(self._places, axis=0).max() / np.sqrt(len(self._places))
        for number, (animal, life) in enumerate(lives.iterrows()):
            path = moves[moves["id"] == animal][["x", "y"]].to_numpy(float)
            # Visits to a site are set a little apart, so that every journey shows.
            turns = 2.4 * np.arange(len(path)) + number
            path = path + np.transpose([np.cos(turns), np.sin(turns)]) * spacing / 6
            fate = "alive" if pd.isna(life["cause"]) else f"dies ({life['cause']})"
            colour = colours(self._species)[life["species"]]
            panel.plot(*path.T, color=colour, lw=1.3, label=f"{life['species']} {animal}: {fate}")
            panel.plot(*path[0], "o", color=colour, mec="black")
            panel.plot(*path[-1], "s", color=colour, mec="black")
        panel.legend(
            title="from the circle to the square",
            frameon=False,
            fontsize="small",
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
        return figure
