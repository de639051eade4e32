"""Densities and behaviours over time, a panel for each."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.style import ORACLE, PREDICTED, colours, owner, panels

MOST_LINES = 12
LABELS = {
    "giving_up_density": "resource at dawn",
    "giving_up": "giving-up time",
    "stalked": "share",
}
SPREAD = "_sd"  # marks the oracle's predicted standard deviation of a column


def draw_series(
    title: str,
    species: Mapping[str, str],
    agents: pd.DataFrame | None = None,
    oracle: pd.DataFrame | None = None,
    marks: Sequence[float] = (),
    axes: Any = None,
    traits: pd.DataFrame | None = None,
) -> Figure:
    table: Any = oracle if agents is None else agents
    columns = [name for name in table.columns if name not in ("replicate", "time")]
    columns = [name for name in columns if table[name].notna().any()]
    figure, drawn = panels(len(columns), title, axes)
    for column, panel in zip(columns, drawn, strict=True):
        colour = colours(species)[owner(column, species)]
        # A band must not suggest a vigilance or a share above 1.
        ceiling = 1 if column not in species and table[column].max() <= 1 else float("inf")
        if agents is not None:
            draw_agents(
                panel, agents.pivot(index="time", columns="replicate")[column], colour, ceiling
            )
        if oracle is not None:
            look: Any = ORACLE | ({"color": colour} if agents is None else {})
            panel.plot(oracle["time"], oracle[column], label="mean field", **look)
        if oracle is not None and column + SPREAD in oracle:
            limits = panel.get_ylim()
            for side, label in ((-2, "predicted ± 2 SD"), (2, None)):
                edge = oracle[column] + side * oracle[column + SPREAD]
                panel.plot(oracle["time"], edge.clip(0, ceiling), label=label, **PREDICTED)
            (low, high), room = panel.get_ylim(), (limits[1] - limits[0]) / 2
            panel.set_ylim(max(low, limits[0] - room), min(high, limits[1] + room))
        if traits is not None and column.endswith("_trait"):
            _draw_traits(panel, traits[traits["species"] == owner(column, species)])
        for i, time in enumerate(marks):
            label = None if i else "intervention"
            panel.axvline(time, color="grey", linewidth=0.8, zorder=0, label=label)
        panel.set_title(column.replace("_", " "), loc="left", parse_math=False)
        panel.set_xlabel("time")
        what = "density" if column in species else column.removeprefix(owner(column, species))
        words = (label for start, label in LABELS.items() if what.lstrip("_").startswith(start))
        panel.set_ylabel(next(words, what.strip("_").partition("_")[0]))
        panel.set_xlim(0, table["time"].max())
        panel.set_ylim(bottom=max(panel.get_ylim()[0], -0.02 * panel.get_ylim()[1]))
        panel.ticklabel_format(useOffset=False)
    if axes is None:
        handles, labels = drawn[0].get_legend_handles_labels()
        figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=3 * (len(drawn) > 2) + 3,
            frameon=False,
        )
    return figure


def _draw_traits(panel: Axes, traits: pd.DataFrame) -> None:
    """The share of animals at each value, pooled over the runs, behind their mean."""
    pooled = traits.pivot_table("density", "trait", "time", aggfunc="sum")
    if min(pooled.shape) > 1:
        shares = pooled / pooled.sum()
        darkest = shares.max().median()
        panel.pcolormesh(
            shares.columns, shares.index, shares, cmap="Greys", vmax=1.5 * darkest, vmin=0, zorder=0
        )
        panel.set_title("shaded: share of animals", loc="right", fontsize="small")


def draw_agents(panel: Axes, runs: pd.DataFrame, colour: str, ceiling: float) -> None:
    if runs.shape[1] == 1:
        panel.plot(runs.index, runs, color=colour, linewidth=1.3, label="agents")
        return
    lines = panel.plot(runs.index, runs.iloc[:, :MOST_LINES], color=colour, lw=0.5, alpha=0.5)
    lines[0].set_label("single runs")
    mean, spread = runs.mean(axis=1), runs.std(axis=1)
    low, high = ((mean + k * spread).clip(0, ceiling) for k in (-2, 2))
    panel.fill_between(runs.index, low, high, color=colour, alpha=0.2, lw=0, label="runs ± 2 SD")
    panel.plot(runs.index, mean, color=colour, linewidth=2.4, label="mean of runs")
