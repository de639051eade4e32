"""The course of a night, with its phases."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.series import draw_agents
from agents_fear.display.style import (
    AGENTS,
    ORACLE,
    PREDICTED,
    OwnAxes,
    colour_of,
    legend_below,
    panels,
    set_title,
)

HEADROOM = 1.13  # above the curves, for the names of the phases
ROOMY_PHASE = 0.2  # the share of the night from which a phase has room for its full name


def draw_night(
    title: str, species: Mapping[str, str], tables: Mapping[str, pd.DataFrame], axes: OwnAxes = None
) -> Figure:
    course = tables["course"]
    oracle = tables.get("oracle")
    present = [name for name in species if course[name].max() > 0]
    columns = ["resource", *(f"{name}_activity" for name in present)]
    figure, drawn = panels(len(columns), title, axes)
    runs = course.pivot(index="time", columns="replicate")

    draw_agents(drawn[0], runs["resource"], AGENTS, np.inf)
    drawn[0].set(ylabel="density", ylim=(0, HEADROOM * course["resource"].max() or 1))
    for column, panel in zip(columns[1:], drawn[1:], strict=True):
        draw_agents(panel, runs[column], colour_of(column, species), 1)
        panel.set(ylabel="share out foraging", ylim=(-0.02, HEADROOM))

    length = course["time"].max()
    for column, panel in zip(columns, drawn, strict=True):
        if oracle is not None:
            panel.plot(oracle["time"], oracle[column], label="mean field", **ORACLE)
            _mark_phases(panel, tables["phases"], length)
        set_title(panel, column)
        panel.set(xlabel="time since the pulse", xlim=(0, length))
    if oracle is not None and oracle["giving_up_density"].notna().any():
        giving_up = oracle["giving_up_density"]
        drawn[0].plot(
            oracle["time"], giving_up, label="food at which a prey would quit now", **PREDICTED
        )
    if axes is None:
        legend_below(figure, drawn[0], columns=5)
    return figure


def _mark_phases(panel: Axes, phases: pd.DataFrame, length: float) -> None:
    for number, begins, ends in zip(phases["phase"], phases["from"], phases["until"], strict=True):
        panel.axvline(begins, color="grey", linewidth=0.6, zorder=0)
        panel.text(
            (begins + ends) / 2,
            0.99,
            f"phase {number}" if ends - begins > ROOMY_PHASE * length else str(number),
            transform=panel.get_xaxis_transform(),
            ha="center",
            va="top",
            color="dimgrey",
        )
