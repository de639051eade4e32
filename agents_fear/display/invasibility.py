"""Which mutants invade which residents, and where selection leads."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.style import (
    AGENTS,
    OwnAxes,
    panels,
)

FINE_POINTS = 400


def draw_invasibility(
    title: str,
    behaviour: str,
    attracts: Mapping[float, bool],
    tables: Mapping[str, pd.DataFrame],
    axes: OwnAxes = None,
) -> Figure:
    """`attracts` says of each value at which selection vanishes whether it leads there."""
    figure, (plane, slope) = panels(2, title, axes)
    gradient = tables["gradient"]
    traits, fitness = _interpolated(tables["table"], gradient["gradient"])
    plane.contourf(traits, traits, fitness, [-np.inf, 0, np.inf], colors=["#F2F2F2", AGENTS])
    plane.set_title("dark: the mutant invades", loc="left")
    plane.set(xlabel=f"resident {behaviour}", ylabel=f"mutant {behaviour}")
    slope.plot(gradient["resident"], gradient["gradient"], color=AGENTS)
    slope.axhline(0, color="black", linewidth=0.8)
    slope.set_title("selection", loc="left")
    slope.set(xlabel=f"resident {behaviour}", ylabel="slope of a mutant's fitness")
    for value, attracting in attracts.items():
        face = "black" if attracting else "white"
        plane.plot(value, value, "ko", mfc=face)
        slope.plot(value, 0, "ko", mfc=face)
    return figure


def _interpolated(table: pd.DataFrame, gradient: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """A fine grid of traits, and fitness[mutant, resident] on it."""
    grid = table.pivot(index="mutant", columns="resident", values="fitness")
    coarse = grid.columns.to_numpy(float)
    # Fitness is zero all along the diagonal. Divided by the distance from it, it is smooth there.
    with np.errstate(invalid="ignore"):
        ratio = grid.to_numpy(float) / np.subtract.outer(coarse, coarse)
    np.fill_diagonal(ratio, gradient)
    fine = np.linspace(coarse[0], coarse[-1], FINE_POINTS)
    for _ in ("residents", "mutants"):
        ratio = np.array([np.interp(fine, coarse, row) for row in ratio]).T
    return fine, ratio * np.subtract.outer(fine, fine)
