"""The panels of a convergence study."""

from collections.abc import Callable, Mapping
from functools import partial
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.columns import OwnColumns
from agents_fear.display.style import (
    AGENTS,
    ORACLE,
    PREDICTED,
    OwnAxes,
    colour_of,
    colours,
    panels,
    size_axis,
)

THIN = ORACLE.copy()
THIN["linewidth"] = 0.9
COMPARED = ("long-run mean", "standard deviation", "mean over cycles", "amplitude")


def draw_convergence(
    title: str,
    species: Mapping[str, str],
    tables: Mapping[str, pd.DataFrame],
    slope: float | None,
    extinction_horizon: float,
    axes: OwnAxes = None,
) -> Figure:
    checks = tables["checks"]
    drawings: list[Callable[[Axes], None]] = [partial(_ladder, tables["ladder"], slope)]
    for measure in COMPARED:
        rows = checks[(checks["measure"] == measure) & (checks["oracle"].abs() > 1e-9)]
        if len(rows):
            drawings.append(partial(_differences, rows, species))
    for name, drawing in (("spectrum", _spectrum), ("cycle", _cycle)):
        if name in tables:
            drawings.append(partial(drawing, tables[name], species))
    if "recovery" in tables:
        curves = tables["recovery"].groupby("equilibrium", sort=False)
        drawings += [partial(_recovery, curve) for _, curve in curves]
    if "extinction" in tables:
        drawings.append(partial(_extinction, tables["extinction"], extinction_horizon))
        drawings.append(partial(_extinction_time, tables["extinction"]))
    figure, drawn = panels(len(drawings), title, axes)
    for draw, panel in zip(drawings, drawn, strict=True):
        draw(panel)
    return figure


def _label(panel: Axes, title: str, x: str, y: str) -> None:
    panel.set_title(fill(title, 40), loc="left", fontsize="medium", parse_math=False)
    panel.set(xlabel=x, ylabel=y)
    if panel.get_legend_handles_labels()[0]:
        panel.legend(frameon=False, fontsize="small")


def _ladder(ladder: pd.DataFrame, slope: float | None, panel: Axes) -> None:
    size = ladder["size"]
    error = ladder["error"]
    panel.errorbar(
        size, error, 2 * ladder["error_se"], fmt="o", color=AGENTS, label="error of a run"
    )
    panel.plot(size, ladder["noise"], "-", color=AGENTS, linewidth=1, label="its noise")
    bias = ladder["bias"].where(ladder["bias"] > 0)
    panel.plot(size, bias, "v", color="grey", fillstyle="none", label="its bias, as estimated")
    if slope is not None:
        first = ladder[ladder["fitted"]].iloc[0]
        panel.plot(
            size, first["error"] * (size / first["size"]) ** -0.5, label="slope -1/2", **ORACLE
        )
        panel.set(xscale="log", yscale="log")
    found = "" if slope is None else f": slope {slope:.2f}"
    _label(panel, f"Error against size{found}", "size", "relative error")


def _differences(rows: pd.DataFrame, species: Mapping[str, str], panel: Axes) -> None:
    for y, row in enumerate(rows.itertuples()):
        per_cent = 100 / abs(row.oracle)
        colour = colour_of(row.quantity, species)
        panel.barh(y, 2 * row.tolerance * per_cent, 0.7, -row.tolerance * per_cent, color="0.92")
        ends = (np.array([row.low, row.high]) - row.oracle) * per_cent
        panel.plot(ends, [y, y], color=colour, linewidth=2)
        panel.plot((row.agents - row.oracle) * per_cent, y, "o", color=colour)
    panel.axvline(0, **ORACLE)
    panel.use_sticky_edges = False
    panel.set_yticks(range(len(rows)), [name.replace("_", " ") for name in rows["quantity"]])
    panel.invert_yaxis()
    measure = rows["measure"].iloc[0].capitalize()
    _label(panel, f"{measure} (grey: tolerance)", "agents minus mean field (%)", "")


def _spectrum(spectrum: pd.DataFrame, species: Mapping[str, str], panel: Axes) -> None:
    for name, rows in spectrum.groupby("species", sort=False):
        colour = colour_of(name, species)
        panel.loglog(rows["frequency"], rows["agents"], ".", color=colour, label=name)
        panel.loglog(rows["frequency"], rows["oracle"], **THIN)
    _label(panel, "Spectrum (dashed: predicted)", "cycles per unit time", "power")


def _cycle(cycle: pd.DataFrame, species: Mapping[str, str], panel: Axes) -> None:
    source = cycle[OwnColumns.beside(species, ["source"])["source"]]
    agents = cycle[source == "agents"]
    oracle = cycle[source == "oracle"]
    for name, colour in colours(species).items():
        panel.plot(agents["time"], agents[name], color=colour, label=name)
        panel.plot(oracle["time"], oracle[name], **THIN)
    _label(panel, "One run on the cycle (dashed: mean field)", "time", "density")


def _recovery(curve: pd.DataFrame, panel: Axes) -> None:
    time = curve["time"]
    mean = curve["agents"]
    reach = 2 * curve["error"]
    panel.fill_between(time, mean - reach, mean + reach, color=AGENTS, alpha=0.25, linewidth=0)
    panel.plot(time, mean, color=AGENTS, label="agents")
    panel.plot(time, curve["oracle"], label="mean field", **ORACLE)
    panel.plot(time, curve["linear"], label="its leading eigenvalue", **PREDICTED)
    _label(
        panel, f"Push off {curve['equilibrium'].iloc[0]}", "time", "distance, relative to the push"
    )


def _extinction(table: pd.DataFrame, until: float, panel: Axes) -> None:
    chance = table["probability"]
    reach = np.abs([chance - table["probability_low"], table["probability_high"] - chance])
    panel.errorbar(table["size"], chance, reach, fmt="o-", color=AGENTS, label="agents")
    panel.axhline(0, label="mean field", **ORACLE)
    panel.set(ylim=(-0.04, 1.04))
    size_axis(panel, table["size"])
    _label(panel, f"A species is lost by time {until:g}", "size", "probability")


def _extinction_time(table: pd.DataFrame, panel: Axes) -> None:
    mean = table["mean_time"]
    unseen = table[table["died_out"] == 0]
    reach = [mean - table["mean_time_low"], table["mean_time_high"] - mean]
    panel.errorbar(table["size"], mean, reach, fmt="o-", color=AGENTS, label="estimate")
    if len(unseen):
        panel.plot(unseen["size"], unseen["mean_time_low"], "^", color=AGENTS, label="at least")
    panel.set_yscale("log")
    panel.margins(y=0.2)
    size_axis(panel, table["size"])
    _label(panel, "Time until a species is lost", "size", "mean time")
