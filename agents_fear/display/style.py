"""The one look of all figures. Agents are solid and coloured; the mean field is dashed black."""

import io
import math
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.errors import InputError

# Okabe and Ito's colour-blind-safe palette.
PALETTE = {
    "prey": ("#009E73", "#0072B2", "#56B4E9"),
    "intermediate": ("#E69F00", "#B8A800"),
    "top": ("#CC79A7", "#D55E00"),
}
AGENTS = "#0072B2"  # where no one species is meant
ORACLE: dict[str, Any] = {"color": "black", "linestyle": (0, (4, 2)), "linewidth": 1.6}
PREDICTED: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1}


class Sheet(Figure):
    """A figure that needs no display and no pyplot, yet shows itself in a notebook."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def colours(species: Mapping[str, str]) -> dict[str, str]:
    """From each species' role, so that a species has one colour in every figure."""
    roles = list(species.values())
    return {
        name: PALETTE[role][roles[:i].count(role) % len(PALETTE[role])]
        for i, (name, role) in enumerate(species.items())
    }


def owner(column: str, species: Mapping[str, str]) -> str:
    return max(
        (name for name in species if f"{column}_".replace(" ", "_").startswith(f"{name}_")), key=len
    )


def panels(
    count: int, title: str, axes: Any = None, columns: int = 0
) -> tuple[Figure, Sequence[Axes]]:
    """A grid of new panels, or the user's own."""
    if axes is not None:
        axes = list(np.ravel(axes))
        if len(axes) < count:
            raise InputError(f"This figure has {count} panels, and {len(axes)} axes were given.")
        figure = axes[0].get_figure()
    else:
        columns = columns or (2 if count == 4 else min(count, 3))
        rows = math.ceil(count / columns)
        figure = Sheet(
            (max(4.1 * columns, 8.6), max(3 * rows + 1, 5.5 * (count == 1))), layout="constrained"
        )
        lines = [fill(line, int(10.5 * figure.get_figwidth())) for line in title.split("\n")]
        figure.suptitle("\n".join(lines), parse_math=False)
        axes = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes[:count]
