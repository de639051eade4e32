"""Agents on real maps: their spread at three sizes of cell, and `compare` for each mechanism.

python analysis/real_maps.py [spread] [encounters] [stalks] [bouts]
"""

import sys

import numpy as np

import agents_fear as af

WALKERS = af.EncounterModel(
    name="walkers",
    species=[af.Species("hare", 1)],
    parameters=[af.Parameter("death", 0)],
    processes=[af.Death("hare", lambda v, n, p: p.death)],
)
MEAN, DEPARTURES = 10, 2


def spread() -> None:
    """Animals start in the middle of a map that few of them reach the edge of."""
    start = np.zeros((124, 124))
    start[60:64, 60:64] = 1250
    print(f"Theory: a mean squared displacement of {1.5 * MEAN**2 * DEPARTURES:g}.")
    for side in (1, 2, 4):
        landscape = {"layers": {"hare": start}, "area": "m2", "coarsen": side, "dispersal": MEAN}
        options = {"landscape": landscape, "movement": {"hare": 1}, "until": DEPARTURES}
        result = af.run(WALKERS, every=DEPARTURES, lives=True, seed=side, **options)
        places = result.moves.groupby("id")[["x", "y"]]
        squares = ((places.last() - places.first()) ** 2).sum(axis=1)
        area = result.landscape_sites["area"].sum()
        print(f"Cells of {side}: area {area:.12g}, {squares.mean():.1f} ± {squares.sem():.1f}.")


def compare(model: str, name: str, values: tuple[float, float], **options: object) -> None:
    """Three sites of 3, 2 and 4 ha, the first behind a road."""
    road = {"habitat": False, "resistance": 3}
    landscape = {
        "raster": [[1, 1, 3, 2, 2, 2], [1, np.nan, 3, 2, 2, 2]],
        "classes": {1: {name: values[0]}, 2: {name: values[1]}, 3: road},
        "cell": 100,
        "coarsen": 2,
        "area": "ha",
        "dispersal": 300,
    }
    options.setdefault("movement", {"all": 0.5})
    result = af.compare(model, landscape=landscape, seed=1, workers=1, **options)
    print(f"{model} at size {result.size:g}: {result.verdict}. {result.explanation}")


PARTS = {
    "spread": spread,
    "encounters": lambda: compare(
        "vigilant-prey", "K", (0.9, 1.3), until=2, every=0.05, size=10_000, replicates=64
    ),
    # A verdict on the predators' growth needs many of their births and deaths, but the prey's
    # events take the time. So predators are many and short-lived, and prey seldom move.
    "stalks": lambda: compare(
        "patch-game",
        "K",
        (80, 120),
        preset="fig5",
        parameters={"conversion": 4, "d": 0.2},
        start={"predator": 50},
        movement={"prey": 0.05, "predator": 0.5},
        until=20,
        every=0.2,
        size=100,
        replicates=48,
    ),
    # Many predators, as a verdict on their growth needs many of their births and deaths.
    "bouts": lambda: compare(
        "pulsed-bouts", "R0", (400, 600), start={"predator": 4}, until=2, size=400, replicates=48
    ),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
