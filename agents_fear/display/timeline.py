"""One prey's life above one predator's."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from agents_fear.display.style import colours, panels


def draw_timeline(
    title: str,
    species: Mapping[str, str],
    tables: Mapping[str, pd.DataFrame],
    until: float,
    axes: Any = None,
) -> Figure:
    figure, (upper, lower) = panels(2, title, axes, columns=1)
    prey, hunter = tables["animals"].to_dict("records")
    own, others = (colours(species)[animal["species"]] for animal in (prey, hunter))
    stalks = tables["stalks"].fillna({"ended": until, "outcome": "under way"})

    curve = tables["vigilance"]
    upper.plot(curve["time"], curve["vigilance"], color=own, label="its vigilance")
    for i, row in enumerate(stalks[stalks["victim"] == prey["id"]].itertuples()):
        upper.axvspan(
            row.began, row.ended, color=others, alpha=0.3, lw=0, label=None if i else "stalked"
        )
    upper.set(ylabel="vigilance", ylim=0)

    hunts = stalks[stalks["hunter"] == hunter["id"]]
    lasted = hunts["ended"] - hunts["began"]
    for i, (row, age) in enumerate(zip(hunts.itertuples(), lasted, strict=True)):
        lower.plot([row.began, row.ended], [0, age], color=others, label=None if i else "a stalk")
    kills = hunts["outcome"] == "kill"
    lower.plot(hunts["ended"][kills], lasted[kills], "o", color="black", ms=4, label="a kill")
    lower.set(ylabel="time in the patch", ylim=0)

    first, last = tables["animals"]["born"].min(), tables["animals"]["died"].fillna(until).max()
    for panel, animal in ((upper, prey), (lower, hunter)):
        births = tables["young"]["born"][tables["young"]["parent"] == animal["id"]]
        where = panel.get_xaxis_transform()
        panel.plot(
            births,
            [0] * len(births),
            "^",
            color="grey",
            transform=where,
            clip_on=False,
            in_layout=False,
            label="a birth",
        )
        fate = "alive at the end" if pd.isna(animal["cause"]) else f"dies ({animal['cause']})"
        panel.set_title(f"{animal['species']} {animal['id']}: {fate}", loc="left")
        if pd.notna(prey["killer"]):
            panel.axvline(prey["died"], color="black", linestyle=":", label="the prey is killed")
        panel.set(xlabel="time", xlim=(first - 0.01 * (last - first), last + 0.01 * (last - first)))
        panel.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return figure
