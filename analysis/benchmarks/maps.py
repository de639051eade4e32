"""The compiled engine on landscapes, and the loading of large maps."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import peers
from engines import ANIMALS_PER_AREA, FIXED
from measuring import (
    Rows,
    Timed,
    in_new_process,
    in_turn,
    lognormal,
    nanoseconds,
    row,
    simulated,
    uneven_map,
)

import agents_fear as af

MODEL = "vigilant-prey"
SIDE = 100
SITE = 100 / ANIMALS_PER_AREA  # the size that holds 100 animals


def landscapes() -> Rows:
    spanning = 100 ** np.random.default_rng(1).random((SIDE, SIDE))
    spanning /= spanning.mean()
    mixed = {"model": MODEL, "size": SITE * SIDE**2, "until": 4}
    even = mixed | {"size": SITE, "landscape": f"{SIDE}x{SIDE}"}
    works = [
        mixed | FIXED,
        even | FIXED,
        even | FIXED | {"landscape": uneven_map(MODEL, "K", lognormal(SIDE))},
        even | FIXED | {"landscape": uneven_map(MODEL, "K", spanning)},
        mixed,
        even,
    ]
    fixed, *on_maps, optimal, optimal_on_map = nanoseconds(*works)
    rows = [
        ("a million animals on 100 × 100 sites: events per second, against well mixed", "≥ 0.4"),
        ("the same with K lognormal over the map (σ = 0.4)", "≥ 0.33"),
        ("the same with K spanning a factor of 100", ""),
    ]
    for (what, aim), cost in zip(rows, on_maps, strict=True):
        yield row(what, fixed / cost, " times", aim, f"{cost:.0f} ns against {fixed:.0f}")
    detail = f"{optimal_on_map:.0f} ns against {optimal:.0f}"
    yield row("the even map with optimal vigilance", optimal / optimal_on_map, " times", "", detail)


def ecell() -> Rows:
    """E-Cell4's maps wrap round, and its founders are whole numbers at each site."""
    size, until = 80, 2

    def ours(seed: int) -> Timed:
        landscape = {"grid": [SIDE, SIDE], "wrap": True}
        options = {"size": size, "until": until, "every": until, "seed": seed, **FIXED}
        result = simulated(MODEL, landscape=landscape, movement={"all": peers.MOVING}, **options)
        return Timed(result.seconds, [*result.final.values(), result.events])

    theirs = partial(peers.with_ecell, SIDE, size, until)
    slow, fast = in_turn([theirs, ours], rounds=3, slack=0.005)
    what = "the even map against E-Cell4's mesoscopic simulator"
    yield row(what, slow / fast, " times", "≥ 20", f"{fast:.2f} s against {slow:.1f}")


def many_sites() -> Rows:
    """Each has 20 animals."""
    work = {"model": MODEL, "size": 20 / ANIMALS_PER_AREA, **FIXED}
    few = work | {"landscape": "40x25", "until": 10}
    many = work | {"landscape": "1000x1000", "until": 1}
    small, large = nanoseconds(few, many, rounds=2)
    what = "cost of an event from 1,000 to 1,000,000 sites"
    yield row(what, large / small, " times", "≤ 2", f"{large:.0f} ns against {small:.0f}")


def write_raster(path: Path, cells: np.ndarray) -> str:
    rows, columns = cells.shape
    header = f"ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize 100"
    np.savetxt(path, cells, "%d", header=header, comments="")
    return str(path)


def raster() -> Rows:
    cells = np.random.default_rng(1).integers(1, 4, (700, 1000))
    with tempfile.TemporaryDirectory() as folder:
        landscape = {
            "raster": write_raster(Path(folder, "map.asc"), cells),
            "classes": {i: {"K": 0.8 + i / 5} for i in (1, 2, 3)},
        }
        began = time.process_time()
        af.describe(MODEL, landscape=landscape)
        yield row("loading a 1,000 × 700 raster", time.process_time() - began, " s", "≤ 10")
        options = {"landscape": landscape, "size": 10, "until": 0.2, "every": 0.1}
        process = in_new_process(f"af.run({MODEL!r}, **{options})")
    yield row("running it, with 9 million animals", process.memory / 1e9, " GB", "≤ 2")


def resistance() -> Rows:
    """`describe` works out every way of dispersal, to count the isolated sites."""
    costs = np.random.default_rng(1).choice([1, 2, 5, 50], (70, 100), p=[0.6, 0.2, 0.15, 0.05])
    costs = costs.repeat(10, axis=0).repeat(10, axis=1)
    with tempfile.TemporaryDirectory() as folder:
        file = write_raster(Path(folder, "costs.asc"), costs)
        landscape = {"resistance": file, "area": "ha", "dispersal": 100}
        process = in_new_process(f"af.describe({MODEL!r}, landscape={landscape})")
    what = "loading 1,000 × 700 cells with resistance and a dispersal of one cell"
    yield row(what, process.seconds, " s", "≤ 30")
    yield row("memory for the same", process.memory / 1e9, " GB", "≤ 3")
