"""Who lives at each equilibrium, and how fast it is regained or left."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.columns import OwnColumns
from agents_fear.display.style import OwnAxes, colours, panels

GROUP_HEIGHT = 0.8  # of the bars of one equilibrium


def draw_equilibria(
    title: str,
    species: Mapping[str, str],
    table: pd.DataFrame,
    own: OwnColumns,
    in_steps: bool,
    axes: OwnAxes = None,
) -> Figure:
    """If time goes `in_steps`, the eigenvalues are multipliers, and are stable below 1."""
    figure, (densities, rates) = panels(2, title, axes)
    numbers = table[own["equilibrium"]]
    words = table[own["stability"]]

    height = GROUP_HEIGHT / len(species)
    for place, (name, colour) in enumerate(colours(species).items()):
        centres = numbers - GROUP_HEIGHT / 2 + (place + 0.5) * height
        densities.barh(centres, table[name], height, color=colour, label=name)
    densities.set_xlabel("density")
    densities.legend(
        frameon=False, fontsize="small", ncols=4, loc="lower left", bbox_to_anchor=(0, 1)
    )

    faces = ["black" if word == "stable" else "white" for word in words]
    leading = table[own["leading_real"]]
    if in_steps:
        leading = np.hypot(leading, table[own["leading_imaginary"]])
    else:
        rates.set_xscale("symlog", linthresh=1e-3)
    rates.scatter(leading, numbers, c=faces, edgecolors="black", zorder=3)
    rates.axvline(1 if in_steps else 0, color="grey", linewidth=0.8)
    rates.tick_params(axis="x", labelsize="small")
    rates.set_xlabel("leading eigenvalue, " + ("modulus" if in_steps else "real part"))
    rates.margins(x=0.1)

    labels = [f"{number} {word}" for number, word in zip(numbers, words, strict=True)]
    for panel in (densities, rates):
        panel.set_yticks(numbers, labels)
        panel.set_ylim(len(numbers) + 0.6, 0.4)
    return figure
