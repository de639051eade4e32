"""Response curves, heat maps and scatters of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.style import AGENTS, ORACLE, colours, panels


def draw_sweep(
    title: str,
    species: Mapping[str, str],
    varied: Sequence[str],
    columns: Sequence[str],
    table: pd.DataFrame,
    grid: bool,
    axes: Any = None,
) -> Figure:
    if table.empty:
        return panels(1, f"{title}\nThere are no results to show.", axes)[0]
    varied = [name for name in varied if table[name].nunique() > 1] or varied[:1]
    mapped = grid and len(varied) == 2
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
            _heat_map(
                panel, table.pivot_table(column, varied[1], name, dropna=False), f"mean {label}"
            )
        else:
            _curve(panel, table, name, column, colour, grid)
            panel.set_ylabel(label, parse_math=False)
        panel.set_xlabel(name)
        panel.set_title(column.replace("_", " "), loc="left", parse_math=False)
    if axes is None and not mapped:
        figure.legend(
            *drawn[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=3,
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


def _heat_map(panel: Any, means: pd.DataFrame, label: str) -> None:
    image = panel.imshow(means.to_numpy(float), origin="lower", aspect="auto", cmap="viridis")
    for axis, values in ((panel.xaxis, means.columns), (panel.yaxis, means.index)):
        ticks = np.unique(np.linspace(0, len(values) - 1, 5).round().astype(int))
        axis.set_ticks(ticks, [f"{v:.3g}" if isinstance(v, float) else v for v in values[ticks]])
    panel.set_ylabel(means.index.name)
    panel.figure.colorbar(image, ax=panel, label=label)
