"""One prey's life above one predator's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agents_fear.display.style import (
    OwnAxes,
    colours,
    legend_beside,
    panels,
)


def draw_timeline(
    title: str,
    species: Mapping[str, str],
    tables: Mapping[str, pd.DataFrame],
    until: float,
    axes: OwnAxes = None,
) -> Figure:
    figure, (upper, lower) = panels(2, title, axes, columns=1)
    animals = tables["animals"]
    prey, hunter = animals.to_dict("records")
    prey_colour = colours(species)[prey["species"]]
    hunter_colour = colours(species)[hunter["species"]]
    stalks = tables["stalks"].fillna({"ended": until, "outcome": "under way"})

    curve = tables["vigilance"]
    upper.plot(curve["time"], curve["vigilance"], color=prey_colour, label="its vigilance")
    _shade_stalks(upper, stalks[stalks["victim"] == prey["id"]], hunter_colour)
    upper.set(ylabel="vigilance", ylim=0)
    _draw_hunts(lower, stalks[stalks["hunter"] == hunter["id"]], hunter_colour)
    lower.set(ylabel="time in the patch", ylim=0)

    first = animals["born"].min()
    last = animals["died"].fillna(until).max()
    margin = 0.01 * (last - first)
    young = tables["young"]
    for panel, animal in ((upper, prey), (lower, hunter)):
        _mark_births(panel, young.loc[young["parent"] == animal["id"], "born"])
        if pd.notna(prey["killer"]):
            label = f"the {prey['species']} is killed"
            panel.axvline(prey["died"], color="black", linestyle=":", label=label)
        fate = "alive at the end" if pd.isna(animal["cause"]) else f"dies ({animal['cause']})"
        panel.set_title(f"{animal['species']} {animal['id']}: {fate}", loc="left")
        panel.set(xlabel="time", xlim=(first - margin, last + margin))
        legend_beside(panel)
    return figure


def _shade_stalks(panel: Axes, stalks: pd.DataFrame, colour: str) -> None:
    for number, stalk in enumerate(stalks.itertuples()):
        label = "stalked" if number == 0 else None
        panel.axvspan(stalk.began, stalk.ended, color=colour, alpha=0.3, lw=0, label=label)


def _draw_hunts(panel: Axes, stalks: pd.DataFrame, colour: str) -> None:
    """Each is a line that rises with the stalk's age."""
    for number, stalk in enumerate(stalks.itertuples()):
        label = "a stalk" if number == 0 else None
        lasted = stalk.ended - stalk.began
        panel.plot([stalk.began, stalk.ended], [0, lasted], color=colour, label=label)
    kills = stalks[stalks["outcome"] == "kill"]
    panel.plot(kills["ended"], kills["ended"] - kills["began"], "ko", ms=4, label="a kill")


def _mark_births(panel: Axes, times: pd.Series) -> None:
    panel.plot(
        times,
        np.zeros(len(times)),
        "^",
        color="grey",
        transform=panel.get_xaxis_transform(),
        clip_on=False,
        in_layout=False,
        label="a birth",
    )
