"""The treatments of an experiment side by side, with a panel for each measure."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.style import AGENTS, OwnAxes, legend_below, panels

ROW_HEIGHT = 0.4  # inches
MARGINS = 1.1


def draw_treatments(
    title: str,
    table: pd.DataFrame,
    runs: Mapping[str, Mapping[str, np.ndarray]],
    axes: OwnAxes = None,
) -> Figure:
    """`runs` holds each replicate's value, by measure and then by treatment."""
    figure, drawn = panels(len(runs), title, axes)
    for (measure, values), panel in zip(runs.items(), drawn, strict=True):
        _draw_measure(panel, table[table["measure"] == measure], values)
        panel.set_xlabel(measure, parse_math=False)
    if axes is None:
        first_in_row = [panel for panel in drawn if _starts_a_row(panel)]
        for panel in drawn:
            panel.tick_params(labelleft=panel in first_in_row)
        row_height = ROW_HEIGHT * table["treatment"].nunique() + 0.6
        figure.set_figheight(len(first_in_row) * row_height + MARGINS)
        legend_below(figure, drawn[0])
    return figure


def _starts_a_row(panel: Axes) -> bool:
    place = panel.get_subplotspec()
    return place is None or place.is_first_col()


def _draw_measure(panel: Axes, means: pd.DataFrame, runs: Mapping[str, np.ndarray]) -> None:
    rows = np.arange(len(runs))
    for row, values in enumerate(runs.values()):
        spread = np.linspace(-0.25, 0.25, len(values))
        panel.plot(values, row + spread, ".", color=AGENTS, alpha=0.35, label="single runs")
    reach = means["high"] - means["mean"]
    label = "mean, with its 95% interval"
    panel.errorbar(means["mean"], rows, xerr=reach, fmt="o", color=AGENTS, capsize=4, label=label)
    if means["mean_field"].notna().any():
        panel.plot(means["mean_field"], rows, "kx", markersize=8, zorder=3, label="mean field")
    panel.axvline(means["mean"].iloc[0], color="grey", linewidth=0.8, zorder=0, label="control")
    panel.set_yticks(rows, list(runs), parse_math=False)
    panel.set_ylim(len(rows) - 0.5, -0.5)
    panel.locator_params("x", nbins=5)
