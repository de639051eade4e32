"""A map of who persists, over two parameters."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from agents_fear.display.style import (
    OwnAxes,
    panels,
)

# Pale, and each with its own hatching, so that a map reads in greyscale too.
FILLS = ("#56B4E9", "#E69F00", "#009E73", "#F0E442", "#CC79A7", "#0072B2", "#D55E00", "#999999")
HATCHES = ("", "//", "..", "\\\\", "xx", "--", "oo", "||", "++")
HATCH_COLOUR = (0, 0, 0, 0.35)


def draw_coexistence(
    title: str, parameters: Sequence[str], table: pd.DataFrame, axes: OwnAxes = None
) -> Figure:
    figure, (panel,) = panels(1, title, axes)
    grid = table.pivot(index="y", columns="x", values="outcome")
    x = _edges(grid.columns.to_numpy(float))
    y = _edges(grid.index.to_numpy(float))
    commonest_first = table["outcome"].value_counts().index
    keys = []
    for outcome, colour, hatch in zip(commonest_first, cycle(FILLS), cycle(HATCHES)):
        key = Patch(facecolor=colour, hatch=hatch, edgecolor=HATCH_COLOUR, linewidth=0)
        key.set_label(fill(outcome, 32))
        keys.append(key)
        _fill_cells(panel, x, y, (grid == outcome).to_numpy(int), colour, hatch)
    panel.set(xlabel=parameters[0], ylabel=parameters[1], xlim=x[[0, -1]], ylim=y[[0, -1]])
    panel.legend(
        handles=keys,
        frameon=False,
        fontsize="small",
        handleheight=1.6,
        loc="upper left",
        bbox_to_anchor=(1, 1) if axes is None else (0, -0.2),
    )
    return figure


def _edges(centres: np.ndarray) -> np.ndarray:
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def _fill_cells(
    panel: Axes, x: np.ndarray, y: np.ndarray, chosen: np.ndarray, colour: str, hatch: str
) -> None:
    """Each unbroken run of chosen cells in a column is one rectangle."""
    for column, cells in enumerate(chosen.T):
        runs = np.flatnonzero(np.diff(cells, prepend=0, append=0)).reshape(-1, 2)
        for bottom, top in runs:
            panel.fill_between(
                x[column : column + 2],
                y[bottom],
                y[top],
                facecolor=colour,
                hatch=hatch,
                edgecolor=HATCH_COLOUR,
                linewidth=0,
                antialiased=False,
            )
