"""Response curves, heat maps and scatters of a sweep."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.style import (
    AGENTS,
    FINITE,
    NO_VALUE,
    ORACLE,
    OwnAxes,
    colours,
    legend_below,
    panels,
    set_title,
    size_axis,
)

MOST_DOTS = 5000
MOST_COLUMNS = 5

Values = Sequence[float | str]


def draw_sweep(
    title: str,
    species: Mapping[str, str],
    values: Mapping[str, Values],
    columns: Sequence[str],
    table: pd.DataFrame,
    grid: bool,
    axes: OwnAxes = None,
) -> Figure:
    if table.empty:
        figure, _ = panels(1, f"{title}\nThere are no results to show.", axes)
        return figure
    varied = [name for name, each in values.items() if len(each) > 1] or list(values)[:1]
    if grid and len(varied) == 2:
        two = {name: values[name] for name in varied}
        return _heat_maps(title, species, two, columns, table, axes)

    shown = [(column, name) for column in columns for name in varied]
    across = min(len(varied), MOST_COLUMNS) if len(varied) > 1 else 0
    figure, drawn = panels(len(shown), title, axes, columns=across)
    for (column, name), panel in zip(shown, drawn, strict=True):
        colour = colours(species).get(column, AGENTS)
        averaged = grid and "stability" not in table
        if not (averaged and table[name].is_unique):  # or else each would lie under its mean
            _dots(panel, table, name, column, colour)
        if averaged:
            _means(panel, table, name, column, colour)
        _disagreements(panel, table, name, column)
        panel.set_xlabel(name)
        panel.set_ylabel(_unit(column, species), parse_math=False)
        if name == "size" and _are_positive(values[name]):
            size_axis(panel, [float(size) for size in values[name]])
        set_title(panel, column)
    if axes is None:
        legend_below(figure, drawn[0], columns=4)
    return figure


def _unit(column: str, species: Mapping[str, str]) -> str:
    return "density" if column in species else column


def _are_positive(values: Values) -> bool:
    return all(not isinstance(value, str) and value > 0 for value in values)


def _dots(panel: Axes, table: pd.DataFrame, name: str, column: str, colour: str) -> None:
    some = table[:: len(table) // MOST_DOTS + 1]
    if "stability" in table:
        label, alpha = "stable equilibria", 0.9
    else:
        label, alpha = "each result", 0.35
    panel.plot(some[name].to_numpy(), some[column], ".", color=colour, alpha=alpha, label=label)


def _means(panel: Axes, table: pd.DataFrame, name: str, column: str, colour: str) -> None:
    by_value = table.groupby(name)
    means = by_value[column].mean()
    errors = by_value[column].sem()
    if f"{column}_error" in table and len(means) == len(table):  # a comparison measured its own
        errors = by_value[f"{column}_error"].first()
    values = means.index.to_numpy()
    panel.errorbar(
        values, means, 2 * errors, color=colour, lw=2, marker="o", ms=4, label="mean ± 2 SE"
    )
    if f"{column}_mean_field" in table:  # the oracle is then a closure for finite size
        panel.plot(values, by_value[f"{column}_mean_field"].mean(), label="mean field", **ORACLE)
        predicted = by_value[f"{column}_oracle"].mean()
        panel.plot(values, predicted, marker="_", zorder=3, label="predicted", **FINITE)
    elif f"{column}_oracle" in table:
        panel.plot(values, by_value[f"{column}_oracle"].mean(), label="mean field", **ORACLE)


def _disagreements(panel: Axes, table: pd.DataFrame, name: str, column: str) -> None:
    if "verdict" not in table:
        return
    failed = table[table["verdict"] == "disagree"]
    if len(failed):
        panel.plot(failed[name].to_numpy(), failed[column], "kx", ms=9, label="disagree")


def _heat_maps(
    title: str,
    species: Mapping[str, str],
    values: Mapping[str, Values],
    columns: Sequence[str],
    table: pd.DataFrame,
    axes: OwnAxes,
) -> Figure:
    if "stability" in table:
        table = table.drop_duplicates("point", keep=False)
        if len(table) < prod(map(len, values.values())):
            title += "\nGrey: no stable equilibrium, or more than one"
    across, up = values
    figure, drawn = panels(len(columns), title, axes)
    for column, panel in zip(columns, drawn, strict=True):
        means = table.groupby([across, up])[column].mean().unstack(across)
        means = means.reindex(index=_in_order(values[up]), columns=_in_order(values[across]))
        panel.set_facecolor(NO_VALUE)
        image = panel.imshow(means.to_numpy(float), origin="lower", aspect="auto", cmap="viridis")
        panel.set_xticks(*_ticks(means.columns))
        panel.set_yticks(*_ticks(means.index))
        panel.set(xlabel=across, ylabel=up)
        figure.colorbar(image, ax=panel, label=_unit(column, species))
        set_title(panel, column)
    return figure


def _in_order(values: Values) -> Values:
    """As the table holds them: all as text if any is."""
    if any(isinstance(value, str) for value in values):
        return [str(value) for value in values]
    return sorted(values)


def _ticks(values: pd.Index) -> tuple[np.ndarray, list[str]]:
    places = np.unique(np.linspace(0, len(values) - 1, 5).round().astype(int))
    return places, [f"{each:.3g}" if isinstance(each, float) else each for each in values[places]]
