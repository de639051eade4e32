"""Figures along one or two parameters: branches, orbits, maps and invasibility."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from agents_fear.display.style import AGENTS, colours, owner, panels

MARKERS = {"fold": "s", "Hopf": "o", "flip": "D", "invasion": "^", "switch": "x", "end": "|"}
# Pale, and each with its own hatching, so that a map reads in greyscale too.
FILLS = ("#56B4E9", "#E69F00", "#009E73", "#F0E442", "#CC79A7", "#0072B2", "#D55E00", "#999999")
HATCHES = ("", "//", "..", "\\\\", "xx", "--", "oo", "||", "++")
Tables = Mapping[str, pd.DataFrame]


def _legend(figure: Figure, drawn: Sequence[Any], axes: Any) -> None:
    entries = {
        label: h
        for panel in drawn
        for h, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    if axes is None and entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=6, frameon=False)


def _name(panel: Any, column: str, species: Mapping[str, str], parameter: str) -> None:
    panel.set_title(column.replace("_", " "), loc="left", parse_math=False)
    what = column.removeprefix(owner(column, species)).replace("_", " ").strip()
    panel.set(xlabel=parameter, ylabel=what or "density")


def draw_branches(
    title: str, species: Mapping[str, str], parameter: str, tables: Tables, axes: Any = None
) -> Figure:
    table, marks = tables["table"], tables["marks"]
    stable = table["stability"] != "unstable"
    columns = [c for c in marks.columns[3:-1] if table[c].notna().any()]
    figure, drawn = panels(len(columns), title, axes)
    for column, panel in zip(columns, drawn, strict=True):
        colour = colours(species)[owner(column, species)]
        for _, branch in table.groupby("branch"):
            x, y = branch["value"], branch[column]
            panel.plot(x, y, color="grey", linewidth=0.9, linestyle="--", label="unstable")
            panel.plot(x, y.where(stable), color=colour, linewidth=2.6, label="stable")
        for kind, rows in marks.groupby("kind"):
            look: Any = {
                "marker": MARKERS[str(kind)],
                "mfc": "white",
                "clip_on": False,
                "zorder": 4,
            }
            panel.plot(rows["value"], rows[column], "k", linestyle="", label=kind, **look)
        _name(panel, column, species, parameter)
    _legend(figure, drawn[:1], axes)
    return figure


def draw_orbits(
    title: str, species: Mapping[str, str], parameter: str, tables: Tables, axes: Any = None
) -> Figure:
    table, points = tables["table"], tables["points"]
    present = [name for name in species if table[f"{name}_high"].max() > 0] or list(species)
    cycles = bool(table["period"].notna().any())
    figure, drawn = panels(len(present) + cycles, title, axes)
    for name, panel in zip(present, drawn, strict=False):
        colour, own = colours(species)[name], points[points["species"] == name]
        ends = table[f"{name}_low"], table[f"{name}_high"]
        panel.fill_between(table["value"], *ends, color=colour, alpha=0.2, lw=0, label="range")
        panel.plot(table["value"], table[name], color=colour, linewidth=2, label="mean")
        panel.plot(own["value"], own["density"], "k.", ms=1.5, label="peaks, or a map's states")
        _name(panel, name, species, parameter)
        if ends[1].max() > 100 * table[name].min() > 0:
            panel.set_yscale("log")
        panel.locator_params("x", nbins=6)
    if cycles:
        drawn[-1].plot(table["value"], table["period"], "k.")
        drawn[-1].locator_params("x", nbins=6)
        drawn[-1].set_title("period of the cycle", loc="left")
        drawn[-1].set(xlabel=parameter, ylabel="time", xlim=drawn[0].get_xlim(), ylim=0)
    _legend(figure, drawn[:1], axes)
    return figure


def _edges(centres: np.ndarray) -> np.ndarray:
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def draw_map(title: str, names: Sequence[str], table: pd.DataFrame, axes: Any = None) -> Figure:
    figure, (panel,) = panels(1, title, axes)
    grid = table.pivot(index="y", columns="x", values="outcome")
    x, y = _edges(grid.columns.to_numpy(float)), _edges(grid.index.to_numpy(float))
    patches = []
    for i, outcome in enumerate(table["outcome"].value_counts().index):
        look: dict[str, Any] = {
            "facecolor": FILLS[i % len(FILLS)],
            "hatch": HATCHES[i % len(HATCHES)],
        }
        look |= {"edgecolor": (0, 0, 0, 0.35), "linewidth": 0}
        for column, cells in enumerate((grid == outcome).to_numpy(int).T):
            for low, high in np.flatnonzero(np.diff(cells, prepend=0, append=0)).reshape(-1, 2):
                panel.fill_between(
                    x[column : column + 2], y[low], y[high], antialiased=False, **look
                )
        patches.append(Patch(label=fill(outcome, 32), **look))
    panel.set(xlabel=names[0], ylabel=names[1], xlim=x[[0, -1]], ylim=y[[0, -1]])
    place: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1) if axes is None else (0, -0.2)}
    panel.legend(handles=patches, frameon=False, fontsize="small", handleheight=1.6, **place)
    return figure


def draw_response(
    title: str, species: Mapping[str, str], table: pd.DataFrame, axes: Any = None
) -> Figure:
    groups = table[table["quantity"].isin(species)].dropna().groupby("equilibrium")
    figure, drawn = panels(max(len(groups), 1), title, axes)
    for (number, rows), panel in zip(groups, drawn, strict=False):
        wide = rows.pivot_table("elasticity", "parameter", "quantity", sort=False)
        wide.plot.barh(ax=panel, color=colours(species), width=0.8).legend(frameon=False)
        panel.axvline(0, color="black", linewidth=0.8)
        panel.invert_yaxis()
        panel.set_title(f"equilibrium {number}", loc="left")
        panel.set(xlabel="elasticity of density", ylabel="parameter")
    return figure


def draw_invasibility(
    title: str, name: str, singular: Sequence[Mapping[str, Any]], tables: Tables, axes: Any = None
) -> Figure:
    figure, (plane, slope) = panels(2, title, axes)
    grid = tables["table"].pivot(index="mutant", columns="resident", values="fitness")
    x, gradient = grid.columns.to_numpy(float), tables["gradient"]
    # Fitness is zero all along the diagonal. Divided by the distance from it, it is smooth there.
    with np.errstate(invalid="ignore"):
        ratio = grid.to_numpy(float) / np.subtract.outer(x, x)
    np.fill_diagonal(ratio, gradient["gradient"])
    fine = np.linspace(x[0], x[-1], 400)
    for _ in range(2):
        ratio = np.array([np.interp(fine, x, row) for row in ratio]).T
    fitness = ratio * np.subtract.outer(fine, fine)
    plane.contourf(fine, fine, fitness, [-np.inf, 0, np.inf], colors=["#F2F2F2", AGENTS])
    plane.set_title("dark: the mutant invades", loc="left")
    plane.set(xlabel=f"resident {name}", ylabel=f"mutant {name}")
    slope.plot(gradient["resident"], gradient["gradient"], color=AGENTS)
    slope.axhline(0, color="black", linewidth=0.8)
    slope.set_title("selection", loc="left")
    slope.set(xlabel=f"resident {name}", ylabel="slope of a mutant's fitness")
    for each in singular:
        look: Any = {"mfc": "black" if each["attracts"] else "white", "mec": "black", "marker": "o"}
        plane.plot(each["value"], each["value"], **look)
        slope.plot(each["value"], 0, **look)
    return figure
