"""Our engines and oracle against peers, in turn on the same work. Needs the `bench` extra.

python analysis/benchmarks/speed.py [PART ...] [--write]
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import peers

import agents_fear as af

sys.path.append(str(Path(__file__).parents[1]))
from docs_table import markdown, publish  # noqa: E402

FIXED = {"parameters": {"vigilance": peers.VIGILANCE}}
GAME = {"preset": "fig5", "start": {"prey": 392.99, "predator": 18.488}}
HEADER = ["what", "measured", "aim", "met"]
Rows = Iterator[list[str]]


def row(what: str, value: float, unit: str, aim: str = "", detail: str = "") -> list[str]:
    bound = float(aim[2:] or 0)
    met = (
        ""
        if not aim
        else "yes"
        if (value >= bound if aim[0] == "≥" else value <= bound)
        else "**no**"
    )
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return [what, f"{shown}{unit}" + f" ({detail})" * bool(detail), aim or "-", met or "-"]


def ours(size: float, until: float, seed: int, **options: object) -> peers.Timed:
    result = af.run("vigilant-prey", size=size, until=until, seed=seed, workers=1, **options)
    return result.seconds, list(result.mean.values())


def in_turn(contenders: list, rounds: int, slack: float = 0) -> list[float]:
    """Median seconds. All must agree with the first on the mean densities."""
    runs = [[run(seed) for run in contenders] for seed in range(rounds)]
    means = np.array([[each[1] for each in turn] for turn in runs])
    gaps = np.abs(means.mean(axis=0) - means[:, 0].mean(axis=0))
    errors = np.sqrt(2 * means.var(axis=0, ddof=1).mean(axis=0) / rounds)
    if (gaps > 5 * errors + slack * means.mean(axis=(0, 1))).any():
        raise SystemExit(f"The contenders did different work: {means.mean(axis=0)}")
    return [median(turn[i][0] for turn in runs) for i in range(len(contenders))]


def nanoseconds(model: str, rounds: int = 3, **options: object) -> float:
    runs = (
        af.run(model, seed=1, every=options["until"], workers=1, **options) for _ in range(rounds)
    )
    return median(1e9 * each.seconds / each.events for each in runs)


def child(code: str, **environment: str) -> list:
    """Runs in a new process, and gives `found`, the seconds, and the peak memory in bytes."""
    peak = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024"
    script = (
        f"import json, agents_fear as af\nfound = None\n{code}\nprint(json.dumps([found, {peak}]))"
    )
    began, settings = (
        time.perf_counter(),
        {"env": os.environ | environment, "cwd": tempfile.gettempdir()},
    )
    found, memory = json.loads(subprocess.check_output([sys.executable, "-c", script], **settings))
    return [found, time.perf_counter() - began, memory]


def counters() -> Rows:
    solver = peers.gillespy2_solver(1e4, 1000)
    contenders = [
        lambda s: peers.with_rebop(1e4, 1000, s),
        solver,
        lambda s: ours(1e4, 1000, s, **FIXED),
    ]
    rebop, gillespy, fixed, optimal = in_turn([*contenders, lambda s: ours(1e4, 1000, s)], 21, 0.02)
    yield row(
        "compiled, fixed vigilance, against rebop",
        rebop / fixed,
        " times",
        "≥ 1.25",
        f"{fixed:.2f} s against {rebop:.2f}",
    )
    yield row("compiled, optimal vigilance, against that run", rebop / optimal, " times", "≥ 0.6")
    yield row("compiled, fixed vigilance, against GillesPy2's C solver", gillespy / fixed, " times")


def steppers() -> Rows:
    options = {"every": 0.5, **FIXED}
    contenders = [
        lambda s: peers.with_usual_mesa(1e4, 10, s),
        lambda s: ours(1e4, 10, s, engine="mesa", **options),
        lambda s: ours(1e4, 10, s, **options),
    ]
    usual, mesa, compiled = in_turn(contenders, 21, 0.02)
    yield row(
        "compiled against usual Mesa, to time 10",
        usual / compiled,
        " times",
        "≥ 500",
        f"{usual:.1f} s for Mesa",
    )
    yield row("our Mesa engine against usual Mesa, to time 10", usual / mesa, " times", "≥ 1")


def mechanisms() -> Rows:
    encounters = nanoseconds("vigilant-prey", size=1e4, until=300)
    few, usual, many = (
        nanoseconds("patch-game", size=patches / 393, until=max(2e7 / patches, 5), **GAME)
        for patches in (4e3, 4e4, 4e6)
    )
    yield row(
        "patch game at its ESS: events per second, against encounters",
        encounters / usual,
        " times",
        "≥ 0.2",
        f"{usual:.0f} ns an event",
    )
    yield row("patch game: cost of an event from 4,000 to 4 million patches", many / few, " times")
    bouts = af.run("pulsed-bouts", size=1e5 / 15.3, until=200, seed=1, workers=1)
    yield row("1,000 bouts with 100,000 prey, from 200", 5 * bouts.seconds, " s", "≤ 60")


def scaling() -> Rows:
    for engine, most, events, aim in (("compiled", 1e7, 3e6, "≤ 5"), ("mesa", 1e6, 5e4, "≤ 3")):
        small, large = (
            nanoseconds("vigilant-prey", 1, size=n / 1.35, until=1.35 * events / n, engine=engine)
            for n in (1e4, most)
        )
        yield row(
            f"{engine}: cost of an event from 10,000 to {most:,.0f} animals",
            large / small,
            " times",
            aim,
        )
    idle, short, long = (
        child(f"af.run('vigilant-prey', size={size}, until={until}, every={until}, seed=1)")[2]
        for size, until in ((10, 1), (1e7 / 1.35, 0.3), (1e7 / 1.35, 3))
    )
    yield row("memory per animal at 10 million", (short - idle) / 1e7, " bytes", "≤ 64")
    yield row("the same over a run ten times as long", (long - idle) / 1e7, " bytes", "≤ 64")


def landscapes() -> Rows:
    for label, options in (("fixed", FIXED), ("optimal", {})):
        mixed = nanoseconds("vigilant-prey", size=1e6 / 1.35, until=4, **options)
        spread = nanoseconds(
            "vigilant-prey", size=100 / 1.35, until=4, landscape="100x100", **options
        )
        what = f"a million animals on 100 × 100 sites, against well mixed, {label} vigilance"
        yield row(what, mixed / spread, " times", "≥ 0.333", f"{spread:.0f} ns an event")
    with tempfile.TemporaryDirectory() as folder:
        cells = np.random.default_rng(1).integers(1, 4, (700, 1000))
        np.savetxt(
            path := Path(folder, "map.asc"),
            cells,
            "%d",
            header="ncols 1000\nnrows 700\ncellsize 30",
            comments="",
        )
        landscape = {"raster": str(path), "classes": {i: {"K": 0.8 + i / 5} for i in (1, 2, 3)}}
        began = time.perf_counter()
        af.describe("vigilant-prey", landscape=landscape)
        yield row("loading a 1,000 × 700 raster", time.perf_counter() - began, " s", "≤ 10")
        memory = child(
            f"af.run('vigilant-prey', landscape={landscape}, size=10, until=0.2, every=0.1)"
        )[2]
    yield row("running it, with 9 million animals", memory / 1e9, " GB", "≤ 2")


def oracle() -> Rows:
    af.coexistence("vigilant-prey", vary={"alpha": "0:1:40", "beta": "0:1:40"})  # compiles
    began = time.perf_counter()
    table = af.coexistence("vigilant-prey", vary={"alpha": "0:1:200", "beta": "0:1:200"}).table
    mine, sample, began = (
        time.perf_counter() - began,
        table.sample(100, random_state=1),
        time.perf_counter(),
    )
    theirs = [peers.outcome_by_solve_ivp(each.x, each.y) for each in sample.itertuples()]
    ratio = (time.perf_counter() - began) / len(sample) * len(table) / mine
    if theirs != list(sample["outcome"]):
        raise SystemExit("The map and solve_ivp give different classes.")
    yield row(
        "a 200 × 200 coexistence map against `solve_ivp`, timed on 100 cells",
        ratio,
        " times",
        "≥ 50",
        f"{mine:.1f} s",
    )


def starting() -> Rows:
    """The package is copied to where its cache cannot be written, as in a read-only install."""
    code = (
        "from numba.core import event\nwith event.install_recorder('numba:compile') as seen:\n"
        "    af.run('vigilant-prey', parameters={{'alpha': {}}}, size=100, until=1)\nfound = "
        "len(seen.buffer) // 2"
    )
    with tempfile.TemporaryDirectory() as folder:
        ignored = shutil.ignore_patterns("__pycache__")
        (
            shutil.copytree(Path(af.__file__).parent, Path(folder, "agents_fear"), ignore=ignored)
            / "__pycache__"
        ).touch()
        first, second = (
            child(code.format(a), PYTHONPATH=folder, XDG_CACHE_HOME=f"{folder}/cache")
            for a in (0.5, 0.6)
        )
    yield row("a first run, with compiling", first[1], " s")
    yield row(
        "functions compiled by a second, read-only, with another parameter",
        second[0],
        "",
        "≤ 0",
        f"{second[1]:.1f} s in all",
    )
    light = "import sys, agents_fear.cli; af.list(); af.describe('pulsed-bouts')\n"
    heavy = child(light + "found = len({'mesa', 'numba'} & set(sys.modules))")
    yield row(
        "of Mesa and Numba, those imported by `list` and `describe`",
        heavy[0],
        "",
        "≤ 0",
        f"{heavy[1]:.1f} s in all",
    )


def workers() -> Rows:
    def timed(count: int) -> float:
        began = time.perf_counter()
        af.sweep(
            "vigilant-prey",
            vary={"alpha": "0.4:0.8:40"},
            replicates=4,
            until=1000,
            seed=1,
            workers=count,
        )
        return time.perf_counter() - began

    one, two = timed(1), timed(2)
    yield row(
        "a sweep on two workers against one", one / two, " times", "≥ 1.7", f"{one:.0f} s on one"
    )


def real_map() -> Rows:
    """`describe` works out every way of dispersal, to count the isolated sites."""
    code = (
        "import numpy as np, tempfile\n"
        "rng = np.random.default_rng(1)\n"
        "costs = rng.choice([1, 2, 5, 50], (70, 100), p=[0.6, 0.2, 0.15, 0.05])\n"
        "costs = costs.repeat(10, axis=0).repeat(10, axis=1)\n"
        "file = tempfile.NamedTemporaryFile(suffix='.asc')\n"
        "head = 'ncols 1000\\nnrows 700\\nxllcorner 0\\nyllcorner 0\\ncellsize 100'\n"
        "np.savetxt(file.name, costs, '%d', header=head, comments='')\n"
        "landscape = {'resistance': file.name, 'area': 'ha', 'dispersal': 100}\n"
        "af.describe('vigilant-prey', landscape=landscape)\n"
        "import time; found = time.process_time()"
    )
    seconds, _, memory = child(code)
    what = "1,000 × 700 cells with resistance and a dispersal of one cell"
    yield row(f"CPU time to load {what}", seconds, " s", "≤ 30")
    yield row("memory for the same", memory / 1e9, " GB", "≤ 3")


def coordinator() -> Rows:
    sweep = "af.sweep('vigilant-prey', vary={{'alpha': '0:1:100'}}, replicates={}, "
    sweep += "size=20, until=1, every=1, workers=2)"
    fewer, more = (child(sweep.format(replicates))[2] for replicates in (100, 1000))
    yield row("a sweep's memory at 100,000 runs against 10,000", more / fewer, " times", "≤ 2")


def view() -> Rows:
    """All that the server does for a frame: simulating, drawing and encoding."""
    from agents_fear.explorer.frames import frame_of  # loads Mesa
    from agents_fear.explorer.player import Player
    from agents_fear.explorer.setup import Setup

    # Each plays for as many frames as its first mean field covers.
    for model, frames, options in (
        ("guild-patch-game", 240, {"preset": "savanna", "landscape": "3x3", "size": 0.55}),
        ("guild-bouts", 240, {"preset": "desert", "size": 50}),
        ("vigilant-prey", 60, {"size": 1500}),
    ):
        player = Player(Setup.of(model, options | {"seed": 1}))
        player.step()
        player.work()
        frame_of(player)  # compiles
        while player.forecast.busy:  # so that the mean field is drawn too
            time.sleep(0.1)
        player.play(True)
        counts, began = [], time.perf_counter()
        for _ in range(frames):
            player.work()
            frame_of(player)
            counts.append(len(player.live.world.agents))
        rate = frames / (time.perf_counter() - began)
        what = f"live view of `{options.get('preset', model)}` with 2,000 animals"
        yield row(what, rate, " frames a second", "≥ 10", f"{np.mean(counts):,.0f} on average")


PARTS = {
    each.__name__: each
    for each in (
        counters,
        steppers,
        mechanisms,
        scaling,
        landscapes,
        real_map,
        oracle,
        starting,
        workers,
        coordinator,
        view,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--write", action="store_true", help="update docs/speed.md")
    given = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(markdown(HEADER, []))
    for name in given.parts or PARTS:
        for found in PARTS[name]():
            print("| " + " | ".join(found) + " |", flush=True)
            if given.write:
                publish("speed.md", "speed", HEADER, [found], keys=1)
