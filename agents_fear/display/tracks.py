"""One animal's path over a map, with how each of its stalks ended."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

TURN = 1.0  # radians: points this far apart on a circle never coincide
OUTCOMES = {"kill": ("X", "black"), "gave up": ("v", "white")}  # the marker, and its colour


def waypoints(animal: int, moves: pd.DataFrame, stalks: pd.DataFrame | None) -> pd.DataFrame:
    """The `x` and `y` of each site that it reached, and of each stalk with an `outcome` to show."""
    arrivals = moves.loc[moves["id"] == animal, ["time", "x", "y"]]
    if stalks is None:
        return arrivals.assign(outcome="")
    own = stalks[(stalks["hunter"] == animal) & stalks["outcome"].isin(list(OUTCOMES))]
    ends = own[["ended", "outcome"]].rename(columns={"ended": "time"})
    # A hunter gives up and leaves at the same moment, and the stalk belongs to the site it left.
    points = pd.concat([arrivals[:1], ends, arrivals[1:]]).sort_values("time", kind="stable")
    points = points.fillna({"outcome": ""}).ffill()
    is_stalk = (points["outcome"] != "").to_numpy(bool)
    shown_by_a_stalk = ~is_stalk & np.append(is_stalk[1:], False)
    shown_by_a_stalk[0] = False
    return points[~shown_by_a_stalk]


def draw_track(panel: Axes, points: pd.DataFrame, spacing: float, colour: str, label: str) -> None:
    """Visits to a site are set a little apart, so that every journey and stalk shows."""
    turns = TURN * np.arange(len(points)) + len(panel.lines)
    x = points["x"].to_numpy(float) + np.cos(turns) * spacing / 3
    y = points["y"].to_numpy(float) + np.sin(turns) * spacing / 3
    panel.plot(x, y, color=colour, lw=1.6, label=label)
    panel.plot(x[0], y[0], "o", color=colour, mec="black")
    panel.plot(x[-1], y[-1], "s", color=colour, mec="black", markersize=9)
    for outcome, (marker, fill) in OUTCOMES.items():
        here = (points["outcome"] == outcome).to_numpy(bool)
        if here.any():
            for earlier in panel.collections:  # so that the legend names it once, after the animals
                if earlier.get_label() == outcome:
                    earlier.set_label("")
            marks = panel.scatter(x[here], y[here], 40, fill, marker=marker, zorder=3)
            marks.set(edgecolor="black", linewidth=0.7, label=outcome)
