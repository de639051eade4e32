"""Densities and behaviours over time, a panel for each."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.columns import SPREAD, OwnColumns
from agents_fear.display.style import (
    FINITE,
    ORACLE,
    PREDICTED,
    OwnAxes,
    colour_of,
    legend_below,
    measure_in,
    owner,
    panels,
    set_title,
)

MOST_LINES = 12  # of single runs
AXIS_LABELS = {
    "giving_up_density": "resource at dawn",
    "giving_up": "giving-up time",
    "stalked": "share",
}


def draw_series(
    title: str,
    species: Mapping[str, str],
    *,
    agents: pd.DataFrame | None = None,
    oracle: pd.DataFrame | None = None,
    prediction: pd.DataFrame | None = None,
    scatter: pd.DataFrame | None = None,
    interventions: Sequence[float] = (),
    traits: pd.DataFrame | None = None,
    own: OwnColumns | None = None,
    axes: OwnAxes = None,
) -> Figure:
    """It needs the series of the agents, or of the oracle, or both. `prediction` is for the
    population's own size, and `scatter` is its standard deviation."""
    table = oracle if agents is None else agents
    assert table is not None
    measured = table.drop(columns=["replicate", "time"], errors="ignore").dropna(axis=1, how="all")
    figure, drawn = panels(len(measured.columns), title, axes)
    for column, panel in zip(measured, drawn, strict=True):
        colour = colour_of(column, species)
        # A band must not suggest a vigilance or a share above 1.
        ceiling = 1 if column not in species and table[column].max() <= 1 else np.inf
        if agents is not None:
            runs = agents.pivot(index="time", columns="replicate", values=column)
            draw_agents(panel, runs, colour, ceiling)
        if oracle is not None:
            look = ORACLE | {"color": colour} if agents is None and prediction is None else ORACLE
            panel.plot(oracle["time"], oracle[column], label="mean field", **look)
        if prediction is not None:
            look = FINITE | {"color": colour, "linewidth": 2} if agents is None else FINITE
            panel.plot(
                prediction["time"], prediction[column], label="predicted at this size", **look
            )
            if scatter is not None:
                both = prediction[["time", column]].assign(**{column + SPREAD: scatter[column]})
                _draw_predicted_band(panel, both, column, column + SPREAD, ceiling)
        elif oracle is not None and own is not None and own[column + SPREAD] not in measured:
            _draw_predicted_band(panel, oracle, column, own[column + SPREAD], ceiling)
        if traits is not None and measure_in(column, species) == "trait":
            _draw_traits(panel, traits[traits["species"] == owner(column, species)])
        for number, time in enumerate(interventions):
            label = "intervention" if number == 0 else None
            panel.axvline(time, color="grey", linewidth=0.8, zorder=0, label=label)
        _label(panel, column, species, table["time"].max())
    if axes is None:
        legend_below(figure, drawn[0], columns=6 if len(drawn) > 2 and prediction is None else 3)
    return figure


def _label(panel: Axes, column: str, species: Mapping[str, str], until: float) -> None:
    set_title(panel, column)
    panel.set(xlabel="time", ylabel=_axis_label(measure_in(column, species)), xlim=(0, until))
    bottom, top = panel.get_ylim()
    panel.set_ylim(bottom=max(bottom, -0.02 * top))
    panel.ticklabel_format(useOffset=False)


def _axis_label(measure: str) -> str:
    for beginning, label in AXIS_LABELS.items():
        if measure.startswith(beginning):
            return label
    return measure.partition("_")[0] or "density"


def _draw_predicted_band(
    panel: Axes, oracle: pd.DataFrame, column: str, spread: str, ceiling: float
) -> None:
    """It may widen the panel by half on each side, and is cut off beyond that."""
    if spread not in oracle:
        return
    bottom, top = panel.get_ylim()
    room = (top - bottom) / 2
    for deviations, label in ((-2, "predicted ± 2 SD"), (2, None)):
        edge = oracle[column] + deviations * oracle[spread]
        panel.plot(oracle["time"], edge.clip(0, ceiling), label=label, **PREDICTED)
    lowest, highest = panel.get_ylim()
    panel.set_ylim(max(lowest, bottom - room), min(highest, top + room))


def _draw_traits(panel: Axes, traits: pd.DataFrame) -> None:
    """The share of animals at each value, pooled over the runs, behind their mean."""
    pooled = traits.pivot_table("density", "trait", "time", aggfunc="sum")
    if min(pooled.shape) > 1:
        shares = pooled / pooled.sum()
        darkest = 1.5 * shares.max().median()
        panel.pcolormesh(
            shares.columns, shares.index, shares, cmap="Greys", vmax=darkest, vmin=0, zorder=0
        )
        panel.set_title("shaded: share of animals", loc="right", fontsize="small")


def draw_agents(panel: Axes, runs: pd.DataFrame, colour: str, ceiling: float) -> None:
    """`runs` has a row for each time and a column for each replicate."""
    if len(runs.columns) == 1:
        panel.plot(runs.index, runs, color=colour, linewidth=1.3, label="agents")
        return
    lines = panel.plot(runs.index, runs.iloc[:, :MOST_LINES], color=colour, lw=0.5, alpha=0.5)
    lines[0].set_label("single runs")
    mean = runs.mean(axis=1)
    reach = 2 * runs.std(axis=1)
    low = (mean - reach).clip(0, ceiling)
    high = (mean + reach).clip(0, ceiling)
    panel.fill_between(runs.index, low, high, color=colour, alpha=0.2, lw=0, label="runs ± 2 SD")
    panel.plot(runs.index, mean, color=colour, linewidth=2.4, label="mean of runs")
