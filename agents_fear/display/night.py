"""The course of a night, with its phases."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.series import draw_agents
from agents_fear.display.style import AGENTS, ORACLE, PREDICTED, colours, panels


def draw_night(
    title: str, species: Mapping[str, str], tables: Mapping[str, pd.DataFrame], axes: Any = None
) -> Figure:
    course, oracle = tables["course"], tables.get("oracle")
    present = [name for name in species if course[name].max() > 0]
    shown = {"resource": AGENTS} | {f"{name}_activity": colours(species)[name] for name in present}
    figure, drawn = panels(len(shown), title, axes)
    for (column, colour), panel in zip(shown.items(), drawn, strict=True):
        runs = course.pivot(index="time", columns="replicate")[column]
        draw_agents(panel, runs, colour, float("inf") if column == "resource" else 1)
        if oracle is not None:
            panel.plot(oracle["time"], oracle[column], label="mean field", **ORACLE)
        if column == "resource":
            if oracle is not None and oracle["giving_up_density"].notna().any():
                quits = oracle["giving_up_density"]
                panel.plot(oracle["time"], quits, label="giving-up density", **PREDICTED)
            panel.set(ylabel="density", ylim=(0, 1.13 * runs.max().max() or 1))
        else:
            panel.set(ylabel="share out foraging", ylim=(-0.02, 1.13))
        for phase in tables["phases"].to_dict("records") if oracle is not None else ():
            panel.axvline(phase["from"], color="grey", linewidth=0.6, zorder=0)
            wide = phase["until"] - phase["from"] > 0.2 * course["time"].max()
            panel.text(
                (phase["from"] + phase["until"]) / 2,
                0.99,
                f"phase {phase['phase']}" if wide else phase["phase"],
                transform=panel.get_xaxis_transform(),
                ha="center",
                va="top",
                color="dimgrey",
            )
        panel.set_title(column.replace("_", " "), loc="left", parse_math=False)
        panel.set(xlabel="time since the pulse", xlim=(0, course["time"].max()))
    if axes is None:
        handles, labels = drawn[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=5, frameon=False)
    return figure
