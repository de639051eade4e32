"""Data beside the fitted mean field, and the posterior."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.style import (
    ORACLE,
    OwnAxes,
    colour_of,
    legend_below,
    panels,
    set_title,
)

SERIES_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
MARKERS = "os^Dv"
MOST_RUNS = 12
MOST_NAMED_SERIES = 12


def draw_fit(
    title: str,
    species: Mapping[str, str],
    curves: pd.DataFrame,
    residuals: pd.DataFrame,
    *,
    agents: pd.DataFrame | None,
    size: float | None,
    indices: Collection[str],
    time_axis: str,
    axes: OwnAxes = None,
) -> Figure:
    """One series has the colour of each species, and several have a colour each."""
    quantities = list(curves["quantity"].unique())
    series = list(curves["series"].unique())
    figure, drawn = panels(2 * len(quantities), title, axes, columns=2)
    for quantity, left, right in zip(quantities, drawn[::2], drawn[1::2], strict=True):
        for number, name in enumerate(series):
            is_alone = len(series) == 1
            colour = colour_of(quantity, species) if is_alone else _colour_of_series(number)
            label = "data" if is_alone or len(series) > MOST_NAMED_SERIES else f"data: {name}"
            if agents is not None:
                _draw_agents(left, _part(agents, quantity, name), colour, size)
            _draw_curve(left, _part(curves, quantity, name), "black" if is_alone else colour)
            seen = _part(residuals, quantity, name)
            marker = MARKERS[number % len(MARKERS)]
            _draw_dots(left, seen["time"], seen["value"] / seen["area"], marker, colour, label)
            _draw_dots(right, seen["time"], seen["residual"], marker, colour, label)
        is_observed = quantity in set(residuals["quantity"])
        measure = "index" if quantity in indices else "density" if quantity in species else "mean"
        _frame_course(left, _part(curves, quantity), _part(residuals, quantity))
        set_title(left, quantity if is_observed else f"{quantity} (not observed)")
        left.set(xlabel=_plain(time_axis), ylabel=measure)
        left.ticklabel_format(useOffset=False)
        left.locator_params(axis="x", nbins=6, integer=True)
        _frame_residuals(right, left, is_observed)
    if axes is None:
        legend_below(figure, drawn[0], columns=4)
    return figure


def _colour_of_series(number: int) -> str:
    return SERIES_COLOURS[number % len(SERIES_COLOURS)]


def _plain(text: str) -> str:
    """Matplotlib would take a user's dollar signs for mathematics."""
    return text.replace("$", r"\$")


def _part(table: pd.DataFrame, quantity: str, series: str | None = None) -> pd.DataFrame:
    rows = table[table["quantity"] == quantity]
    return rows if series is None else rows[rows["series"] == series]


def _draw_dots(
    panel: Axes, times: pd.Series, values: pd.Series, marker: str, colour: str, label: str
) -> None:
    panel.plot(times, values, marker, ms=4, mfc=colour, mec="black", mew=0.5, label=_plain(label))


def _draw_agents(panel: Axes, rows: pd.DataFrame, colour: str, size: float | None) -> None:
    runs = rows.pivot_table("value", "time", "replicate", dropna=False).iloc[:, :MOST_RUNS]
    lines = panel.plot(runs.index, runs, color=colour, linewidth=0.6, alpha=0.5)
    lines[0].set_label(f"agents at size {size:g}")


def _draw_curve(panel: Axes, curve: pd.DataFrame, colour: str) -> None:
    band = curve["time"], curve["low"], curve["high"]
    panel.fill_between(*band, color=colour, alpha=0.15, linewidth=0, label="95% band of the fit")
    [line] = panel.plot(curve["time"], curve["fitted"], label="fit", **ORACLE)
    line.set_color(colour)


def _frame_course(panel: Axes, curves: pd.DataFrame, seen: pd.DataFrame) -> None:
    """A wide band may stretch the panel to twice the fit and the data, and is cut off there."""
    highest = pd.concat([curves["fitted"], seen["value"] / seen["area"]]).max()
    bottom, top = panel.get_ylim()
    if 0 < 2 * highest < top:
        panel.set_ylim(-0.04 * highest, 2 * highest)


def _frame_residuals(panel: Axes, course: Axes, is_observed: bool) -> None:
    if not is_observed:
        panel.set_axis_off()
        return
    panel.axhline(0, color="black", linewidth=0.8, zorder=0)
    panel.axhspan(-2, 2, color="0.94", zorder=-1)
    reach = max(3.0, *np.abs(panel.get_ylim()))
    panel.set(xlim=course.get_xlim(), ylim=(-reach, reach), xlabel=course.get_xlabel())
    panel.set_ylabel("data - fit, in SDs of the error")
    panel.ticklabel_format(useOffset=False)
    panel.locator_params(axis="x", nbins=6, integer=True)
    set_title(panel, "residuals")


def draw_posterior(title: str, draws: pd.DataFrame) -> Figure:
    """`draws` has the ensemble as its index. If they have converged, their outlines agree."""
    figure, drawn = panels(len(draws.columns), title)
    for name, panel in zip(draws, drawn, strict=True):
        edges = np.histogram_bin_edges(draws[name], 25, tuple(draws[name].quantile([0.002, 0.998])))
        for number, values in draws[name].groupby(level=0):
            counts, _ = np.histogram(values, edges)
            colour = _colour_of_series(number)
            panel.stairs(counts, edges, color=colour, label=f"ensemble {number + 1}")
        panel.set(xlabel=_plain(name), ylabel="draws")
        panel.locator_params(axis="x", nbins=5)
    legend_below(figure, drawn[0])
    return figure
