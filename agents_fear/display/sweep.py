"""Response curves, heat maps and scatters of a sweep."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.style import AGENTS, ORACLE, colours, panels


def draw_sweep(
    title: str,
    species: Mapping[str, str],
    values: Mapping[str, Sequence[Any]],
    columns: Sequence[str],
    table: pd.DataFrame,
    grid: bool,
    axes: Any = None,
) -> Figure:
    if table.empty:
        return panels(1, f"{title}\nThere are no results to show.", axes)[0]
    varied = [name for name, each in values.items() if len(each) > 1] or list(values)[:1]
    mapped = grid and len(varied) == 2
    if mapped and "stability" in table:
        table = table.drop_duplicates("point", keep=False)
        if len(table) < prod(map(len, values.values())):
            title += "\nGrey: no stable equilibrium, or more than one"
    shown = [(column, name) for column in columns for name in (varied[:1] if mapped else varied)]
    figure, drawn = panels(
        len(shown), title, axes, columns=0 if mapped or len(varied) == 1 else min(len(varied), 5)
    )
    for (column, name), panel in zip(shown, drawn, strict=True):
        label, colour = (
            "density" if column in species else column,
            colours(species).get(column, AGENTS),
        )
        if mapped:
            means = table.groupby(varied)[column].mean().unstack(name)
            across, up = (_in_order(values[each]) for each in varied)
            _heat_map(panel, means.reindex(index=up, columns=across), label)
        else:
            _curve(panel, table, name, column, colour, grid)
            panel.set_ylabel(label, parse_math=False)
        panel.set_xlabel(name)
        if name == "size" and not mapped and _is_positive(values[name]):
            panel.set_xscale("log")
        panel.set_title(column.replace("_", " "), loc="left", parse_math=False)
    if axes is None and not mapped:
        figure.legend(
            *drawn[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=4,
            frameon=False,
        )
    return figure


def _curve(
    panel: Any, table: pd.DataFrame, name: str, column: str, colour: str, grid: bool
) -> None:
    some = table[:: len(table) // 5000 + 1]
    at_rest = "stability" in table
    label = "stable equilibria" if at_rest else "each result"
    panel.plot(
        some[name].to_numpy(),
        some[column],
        ".",
        color=colour,
        alpha=0.9 if at_rest else 0.35,
        label=label,
    )
    if grid and not at_rest:
        means = table.groupby(name)[column].agg(["mean", "sem"])
        if f"{column}_error" in table and len(means) == len(table):
            means["sem"] = table.groupby(name)[f"{column}_error"].first()
        panel.errorbar(
            means.index.to_numpy(),
            means["mean"],
            2 * means["sem"],
            color=colour,
            lw=2,
            label="mean ± 2 SE",
        )
        if f"{column}_oracle" in table:
            expected = table.groupby(name)[f"{column}_oracle"].mean()
            panel.plot(expected.index.to_numpy(), expected, label="mean field", **ORACLE)
    if "verdict" in table and len(failed := table[table["verdict"] == "disagree"]):
        panel.plot(failed[name].to_numpy(), failed[column], "kx", ms=9, label="disagree")


def _is_positive(values: Sequence[float | str]) -> bool:
    return all(isinstance(value, float) and value > 0 for value in values)


def _in_order(values: Sequence[Any]) -> list[Any]:
    """As the table holds them: all as text if any is."""
    return list(map(str, values)) if any(isinstance(v, str) for v in values) else sorted(values)


def _heat_map(panel: Any, means: pd.DataFrame, label: str) -> None:
    panel.set_facecolor("#DDDDDD")
    image = panel.imshow(means.to_numpy(float), origin="lower", aspect="auto", cmap="viridis")
    for axis, values in ((panel.xaxis, means.columns), (panel.yaxis, means.index)):
        ticks = np.unique(np.linspace(0, len(values) - 1, 5).round().astype(int))
        axis.set_ticks(ticks, [f"{v:.3g}" if isinstance(v, float) else v for v in values[ticks]])
    panel.set_ylabel(means.index.name)
    panel.figure.colorbar(image, ax=panel, label=label)
