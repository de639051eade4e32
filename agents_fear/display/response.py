"""How much each parameter moves each density, at each stable equilibrium."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.style import (
    OwnAxes,
    colours,
    panels,
)


def draw_response(
    title: str, species: Mapping[str, str], table: pd.DataFrame, axes: OwnAxes = None
) -> Figure:
    equilibria = table[table["quantity"].isin(species)].dropna().groupby("equilibrium")
    figure, drawn = panels(max(len(equilibria), 1), title, axes)
    for (number, rows), panel in zip(equilibria, drawn, strict=False):
        wide = rows.pivot_table("elasticity", "parameter", "quantity", sort=False)
        wide.plot.barh(ax=panel, color=colours(species), width=0.8).legend(frameon=False)
        panel.axvline(0, color="black", linewidth=0.8)
        panel.invert_yaxis()
        panel.set_title(f"equilibrium {number}", loc="left")
        panel.set(xlabel="elasticity of density", ylabel="parameter")
    return figure
