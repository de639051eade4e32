"""The one look of all figures. Agents are solid and coloured; the mean field is dashed black."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from textwrap import fill
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.errors import InputError

# Okabe and Ito's colour-blind-safe palette, with darker shades for a third hunter.
PALETTE = {
    "prey": ("#009E73", "#0072B2", "#56B4E9"),
    "intermediate": ("#E69F00", "#B8A800", "#8C6D31"),
    "top": ("#CC79A7", "#D55E00", "#882255"),
}
NO_VALUE = "#DDDDDD"
AGENTS = "#0072B2"  # where no one species is meant
ORACLE: dict[str, Any] = {"color": "black", "linestyle": (0, (4, 2)), "linewidth": 1.6}
PREDICTED: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1}
FINITE: dict[str, Any] = {"color": "black", "linewidth": 1.3}  # a prediction for a given size

PANEL_WIDTH = 4.1  # inches
PANEL_HEIGHT = 3
LEAST_WIDTH = 8.6
LONE_PANEL_HEIGHT = 5.5
TITLE_CHARACTERS_PER_INCH = 10.5
MOST_SIZE_TICKS = 5

# A user's own axes to draw on, one for each panel, or None for a new figure.
OwnAxes: TypeAlias = Axes | Sequence[Axes] | np.ndarray | None


class NotebookFigure(Figure):
    """A figure that needs no display and no pyplot, yet shows itself in a notebook."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def colours(species: Mapping[str, str]) -> dict[str, str]:
    """From each species' role, so that a species has one colour in every figure."""
    unused = {role: cycle(shades) for role, shades in PALETTE.items()}
    return {name: next(unused[role]) for name, role in species.items()}


def owner(column: str, species: Mapping[str, str]) -> str:
    """The species that a column such as `prey_vigilance`, or `prey at 3`, is about."""
    words = column.replace(" ", "_") + "_"
    return max((name for name in species if words.startswith(f"{name}_")), key=len)


def colour_of(column: str, species: Mapping[str, str]) -> str:
    return colours(species)[owner(column, species)]


def measure_in(column: str, species: Mapping[str, str]) -> str:
    """What follows the species' name, such as `vigilance`. For a density it is empty."""
    return column.removeprefix(owner(column, species)).strip("_")


def panels(
    count: int, title: str, axes: OwnAxes = None, columns: int = 0
) -> tuple[Figure, Sequence[Axes]]:
    """A grid of new panels, or the user's own."""
    if axes is None:
        drawn = _new_panels(count, title, columns or (2 if count == 4 else min(count, 3)))
    else:
        drawn = list(np.ravel(np.asarray(axes)))
    if len(drawn) < count:
        raise InputError(f"This figure has {count} panels, and {len(drawn)} axes were given.")
    for panel in drawn:
        panel.spines[["top", "right"]].set_visible(False)
    return drawn[0].figure.figure, drawn[:count]


def _new_panels(count: int, title: str, columns: int) -> list[Axes]:
    rows = math.ceil(count / columns)
    width = max(PANEL_WIDTH * columns, LEAST_WIDTH)
    height = LONE_PANEL_HEIGHT if count == 1 else PANEL_HEIGHT * rows + 1
    figure = NotebookFigure((width, height), layout="constrained")
    lines = [fill(line, int(TITLE_CHARACTERS_PER_INCH * width)) for line in title.split("\n")]
    figure.suptitle("\n".join(lines), parse_math=False)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def set_title(panel: Axes, column: str) -> None:
    panel.set_title(column.replace("_", " "), loc="left", parse_math=False)


def size_axis(panel: Axes, sizes: Iterable[float]) -> None:
    """Logarithmic, and marked at the sizes that were run, as far as their labels have room."""
    first, *others = sorted(set(sizes))
    ticks = [first]
    for size in others:
        if size / ticks[-1] >= (others[-1] / first) ** (1 / MOST_SIZE_TICKS):
            ticks.append(size)
    panel.set_xscale("log")
    panel.set_xticks(ticks, [f"{size:,.0f}" if size >= 100 else f"{size:.3g}" for size in ticks])
    panel.set_xticks([], minor=True)


def legend_below(figure: Figure, panel: Axes, columns: int = 6) -> None:
    """One legend for the whole figure, with each of this panel's labels once."""
    handles, labels = panel.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
        )


def legend_beside(panel: Axes, title: str | None = None) -> None:
    panel.legend(
        title=title, frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1)
    )
