"""Two species against each other."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.columns import OwnColumns
from agents_fear.display.style import AGENTS, ORACLE, OwnAxes, colours, legend_beside, panels


def draw_phase_plane(
    title: str,
    species: Mapping[str, str],
    tables: Mapping[str, pd.DataFrame],
    own: OwnColumns,
    axes: OwnAxes = None,
) -> Figure:
    figure, (panel,) = panels(1, title, axes)
    x, y = species
    curves = tables["curves"].groupby([own["isocline"], own["curve"]], sort=False)
    for (name, number), curve in curves:
        label = f"{name} isocline" if number == 1 else None
        panel.plot(curve[x], curve[y], color=colours(species)[name], linewidth=2.5, label=label)
    for replicate, run in tables["series"].groupby("replicate"):
        label = "agents" if replicate == 0 else None
        panel.plot(run[x], run[y], color=AGENTS, linewidth=0.7, alpha=0.7, label=label)
    path = tables["oracle"]
    panel.plot(path[x], path[y], label="mean field", **ORACLE)
    panel.plot(path[x][0], path[y][0], "kx", label="start")
    for word, rests in tables["table"].groupby(own["stability"]):
        face = "black" if word == "stable" else "white"
        panel.plot(rests[x], rests[y], "ko", mfc=face, clip_on=False, zorder=4, label=word)
    panel.set(xlabel=f"{x} density", ylabel=f"{y} density", xlim=0, ylim=0)
    legend_beside(panel)
    return figure
