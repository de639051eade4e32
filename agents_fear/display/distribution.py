"""The exact distribution of each species' numbers, and its chance of having died out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from agents_fear.display.style import FINITE, OwnAxes, colours, legend_below, panels, set_title

MOST_BARS = 40
VISIBLE = 2e-4  # the chance that may lie beyond each end of a panel


def draw_distribution(
    title: str,
    species: Mapping[str, str],
    distribution: pd.DataFrame,
    absence: pd.DataFrame,
    runs: pd.DataFrame | None = None,
    axes: OwnAxes = None,
) -> Figure:
    """`runs` is the agents' series, if there are any."""
    figure, drawn = panels(2 * len(species), title, axes, columns=max(len(species), 2))
    for place, (name, colour) in enumerate(colours(species).items()):
        counts, losses = drawn[place], drawn[len(species) + place]
        _counts(counts, distribution[distribution["species"] == name], colour)
        counts.set_xlabel(f"animals at time {absence['time'].max():g}")
        if runs is not None:
            share = (runs[name] == 0).groupby(runs["time"]).mean()
            losses.fill_between(share.index, share, color=colour, alpha=0.6, lw=0)
        losses.plot(absence["time"], absence[name], **FINITE)
        losses.set(
            xlabel="time", ylabel="share of runs without it", xlim=(0, absence["time"].max())
        )
        losses.set_ylim(0, 1.1 * max(losses.get_ylim()[1], 0.05))
        words = f"At the end: {absence[name].iloc[-1]:.1%} predicted"
        if runs is not None:
            words += f", {share.iloc[-1]:.1%} seen"
        losses.text(0.03, 0.98, words, transform=losses.transAxes, va="top", fontsize="small")
        set_title(counts, name)
        set_title(losses, name)
    if axes is None:
        legend_below(figure, drawn[0])
    return figure


def _counts(panel: Axes, table: pd.DataFrame, colour: str) -> None:
    """Extinct runs would dwarf the rest, so they are left to the panel below."""
    chances = table.drop(columns=["species", "density"]).set_index("count")
    alive = chances.iloc[1:]
    panel.set_ylabel("chance of each number")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))

    weights = alive.sum(axis=1)
    if not weights.sum() > 0:
        return
    below = weights.cumsum() / weights.sum()
    alive = alive[(below > VISIBLE) & (below.shift(fill_value=0) < 1 - VISIBLE)]
    if "agents" in alive:
        width = int(np.ceil(len(alive) / MOST_BARS))
        bins = alive["agents"].groupby(alive.index - (alive.index - alive.index[0]) % width).sum()
        panel.bar(
            bins.index - 0.5,
            bins / width,
            width,
            align="edge",
            color=colour,
            alpha=0.6,
            label="agents",
        )
    panel.plot(alive.index, alive["probability"], label="master equation", **FINITE)
    if "quasi_stationary" in alive:
        label = "in the long run, while no species is lost"
        panel.plot(alive.index, alive["quasi_stationary"], color=colour, lw=2, label=label)
    panel.set_ylim(bottom=0)
