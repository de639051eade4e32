"""Who lives at each equilibrium, and how fast it is regained or left."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.style import colours, panels


def draw_equilibria(
    title: str, species: Mapping[str, str], table: pd.DataFrame, axes: Any = None
) -> Figure:
    figure, (densities, rates) = panels(2, title, axes)
    rows = table["equilibrium"]
    labels = [f"{n} {word}" for n, word in zip(rows, table["stability"], strict=True)]
    height = 0.8 / len(species)
    for i, (name, colour) in enumerate(colours(species).items()):
        densities.barh(
            rows - 0.4 + (i + 0.5) * height, table[name], height, color=colour, label=name
        )
    densities.set_xlabel("density")
    densities.legend(
        frameon=False, fontsize="small", ncols=4, loc="lower left", bbox_to_anchor=(0, 1)
    )
    stable = table["stability"] == "stable"
    faces = ["black" if each else "white" for each in stable]
    rates.scatter(table["leading_real"], rows, c=faces, edgecolors="black", zorder=3)
    rates.axvline(0, color="grey", linewidth=0.8)
    rates.set_xscale("symlog", linthresh=1e-3)
    rates.tick_params(axis="x", labelsize="small")
    rates.set_xlabel("leading eigenvalue, real part")
    rates.margins(x=0.1)
    for panel in (densities, rates):
        panel.set_yticks(rows, labels)
        panel.set_ylim(len(rows) + 0.6, 0.4)
    return figure
