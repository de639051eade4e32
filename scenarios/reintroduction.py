"""Top predators are released in one valley, behind a road. How do they, and fear of them, spread?

The map has two valleys between mountains, and a road with one overpass. The control has the same
road with no more resistance than open ground. Fear is the vigilance of the intermediate predator.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import agents_fear as af

WEST_VALLEY, EAST_VALLEY, RELEASE, ROAD, OVERPASS, MOUNTAIN = range(1, 7)
COLUMNS, ROWS, CELL = 44, 28, 500  # the side of a cell, in metres
ROAD_COLUMN = 18
UNTIL = 160
SHOWN = (20, 70, 110, 160)
FEAR = "intermediate_vigilance"
RESULTS = Path("results")


def write_map(path):
    rows, columns = np.indices((ROWS, COLUMNS))
    cover = np.where(columns < ROAD_COLUMN, WEST_VALLEY, EAST_VALLEY)
    cover[np.hypot(rows - 17, columns - 6) < 2] = RELEASE
    cover[:, ROAD_COLUMN] = ROAD
    cover[6:8, ROAD_COLUMN] = OVERPASS
    from_river = np.abs(rows - 13.5 - 2.5 * np.cos(columns / 5))
    cover[from_river > 10.5 + 1.5 * np.sin(columns / 2.5)] = MOUNTAIN
    cover[np.hypot(rows - 12, (columns - 31) / 1.5) < 3] = MOUNTAIN
    header = f"ncols {COLUMNS}\nnrows {ROWS}\nxllcorner 0\nyllcorner 0\ncellsize {CELL}"
    np.savetxt(path, cover, "%d", header=header, comments="")


def release(road_resistance):
    classes = {kind: {"habitat": True} for kind in (WEST_VALLEY, EAST_VALLEY, RELEASE)}
    classes[ROAD] = {"habitat": "crossed", "resistance": road_resistance}
    classes[OVERPASS] = {"habitat": "crossed"}
    classes[MOUNTAIN] = {"habitat": "impassable"}
    landscape = {
        "raster": RESULTS / "valleys.asc",
        "classes": classes,
        "crs": "metres",
        "area": "ha",
        "dispersal": {"prey": 400, "intermediate": 600, "top": 900},
    }
    return af.run(
        "vigilant-intermediate",
        landscape=landscape,
        movement={"prey": 0.1, "intermediate": 0.1, "top": 0.3},
        start={"top": 0},
        interventions=[{"time": 10, "class": RELEASE, "add": {"top": 0.3}}],
        until=UNTIL,
        every=2,
        seed=1,
    )


def settled_beyond_road(result):
    """The first time at which a tenth of the cells east of the road hold a top predator."""
    east = result.sites.loc[result.sites["x"] > ROAD_COLUMN * CELL, "site"]
    frames = result.frames[result.frames["site"].isin(east)]
    held = (frames["top"] > 0).groupby(frames["time"]).mean()
    return f"at time {(held >= 0.1).idxmax():g}" if held.max() >= 0.1 else "never"


RESULTS.mkdir(exist_ok=True)
write_map(RESULTS / "valleys.asc")
road, control = release(road_resistance=40), release(road_resistance=1)
last = road.frames[road.frames["time"] == UNTIL]
print(
    f"Released at time 10, top predators hold a tenth of the far valley {settled_beyond_road(road)}"
    f", and {settled_beyond_road(control)} if the road is no barrier (one run of each). In the "
    f"end, intermediate predators are vigilant {last.loc[last['top'] > 0, FEAR].mean():.0%} of the "
    f"time where there are top predators, and {last.loc[last['top'] == 0, FEAR].mean():.0%} "
    "elsewhere."
)

figure = Figure((15, 5.6), layout="constrained")
figure.suptitle(
    "Top predators (above) and fear of them (below) spread through a road's one overpass.\n"
    "The road and the mountains are grey."
)
road.maps(["top", FEAR], axes=figure.subplots(2, len(SHOWN)), time=SHOWN)
figure.savefig(RESULTS / "reintroduction.png", dpi=80)
road.animate(RESULTS / "reintroduction.gif", ["top", FEAR])
print(f"See {RESULTS / 'reintroduction.png'} and the film {RESULTS / 'reintroduction.gif'}.")
