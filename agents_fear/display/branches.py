"""Figures along one parameter: branches of equilibria, and orbits."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.columns import OwnColumns
from agents_fear.display.style import (
    OwnAxes,
    colour_of,
    colours,
    legend_below,
    measure_in,
    panels,
    set_title,
)

MARKERS = {"fold": "s", "Hopf": "o", "flip": "D", "invasion": "^", "switch": "x", "end": "|"}
LOG_SCALE_RANGE = 100  # a density that spans this factor is drawn on a logarithmic scale


def _label(panel: Axes, column: str, species: Mapping[str, str], parameter: str) -> None:
    set_title(panel, column)
    measure = measure_in(column, species).replace("_", " ")
    panel.set(xlabel=parameter, ylabel=measure or "density")


def draw_branches(
    title: str,
    species: Mapping[str, str],
    parameter: str,
    tables: Mapping[str, pd.DataFrame],
    own: OwnColumns,
    axes: OwnAxes = None,
) -> Figure:
    table = tables["table"]
    marks = tables["marks"]
    measured = marks.columns.drop([own[name] for name in ("kind", "value", "present", "note")])
    columns = [column for column in measured if table[column].notna().any()]
    figure, drawn = panels(len(columns), title, axes)
    for column, panel in zip(columns, drawn, strict=True):
        colour = colour_of(column, species)
        for _, branch in table.groupby(own["branch"]):
            values = branch[own["value"]]
            stable = branch[column].where(branch[own["stability"]] != "unstable")
            panel.plot(values, branch[column], "--", color="grey", linewidth=0.9, label="unstable")
            panel.plot(values, stable, color=colour, linewidth=2.6, label="stable")
        for kind, rows in marks.groupby(own["kind"]):
            _draw_marks(panel, kind, rows[own["value"]], rows[column])
        _label(panel, column, species, parameter)
    if axes is None:
        legend_below(figure, drawn[0])
    return figure


def _draw_marks(panel: Axes, kind: str, x: pd.Series, y: pd.Series) -> None:
    panel.plot(x, y, "k" + MARKERS[kind], label=kind, mfc="white", clip_on=False, zorder=4)


def draw_orbits(
    title: str,
    species: Mapping[str, str],
    parameter: str,
    tables: Mapping[str, pd.DataFrame],
    own: OwnColumns,
    axes: OwnAxes = None,
) -> Figure:
    table = tables["table"]
    values = table[own["value"]]
    periods = table[own["period"]]
    present = [name for name in species if table[own[f"{name}_high"]].max() > 0] or list(species)
    has_cycles = periods.notna().any()
    figure, drawn = panels(len(present) + 1 if has_cycles else len(present), title, axes)
    for name, panel in zip(present, drawn, strict=False):
        colour = colours(species)[name]
        low = table[own[f"{name}_low"]]
        high = table[own[f"{name}_high"]]
        points = tables["points"][tables["points"]["species"] == name]
        panel.fill_between(values, low, high, color=colour, alpha=0.2, lw=0, label="range")
        panel.plot(values, table[name], color=colour, linewidth=2, label="mean")
        panel.plot(
            points["value"], points["density"], "k.", ms=1.5, label="peaks, or a map's states"
        )
        _label(panel, name, species, parameter)
        if high.max() > LOG_SCALE_RANGE * table[name].min() > 0:
            panel.set_yscale("log")
    if has_cycles:
        drawn[-1].plot(values, periods, "k.")
        drawn[-1].set_title("period of the cycle", loc="left")
        drawn[-1].set(xlabel=parameter, ylabel="time", xlim=drawn[0].get_xlim(), ylim=0)
    for panel in drawn:
        panel.locator_params("x", nbins=6)
    if axes is None:
        legend_below(figure, drawn[0])
    return figure
