"""The engines at one well-mixed site."""

from functools import partial

import peers
from measuring import Rows, Timed, in_new_process, in_turn, nanoseconds, row, simulated

FIXED = {"parameters": {"vigilance": peers.VIGILANCE}}
ANIMALS_PER_AREA = 1.35  # of `vigilant-prey`, at the start
ENCOUNTERS = {"model": "vigilant-prey", "size": 1e4, "until": 300}


def ours(size: float, until: float, seed: int, **options: object) -> Timed:
    result = simulated("vigilant-prey", size=size, until=until, seed=seed, **options)
    return Timed(result.seconds, list(result.mean.values()))


def rebop() -> Rows:
    contenders = [
        partial(peers.with_rebop, 1e4, 1000),
        partial(ours, 1e4, 1000, **FIXED),
        partial(ours, 1e4, 1000),
    ]
    theirs, fixed, optimal = in_turn(contenders, rounds=11, slack=0.02)
    detail = f"{fixed:.2f} s against {theirs:.2f}"
    yield row("compiled, fixed vigilance, against rebop", theirs / fixed, " times", "≥ 1.6", detail)
    yield row("compiled, optimal vigilance, against that run", theirs / optimal, " times", "≥ 0.6")


def gillespy() -> Rows:
    contenders = [peers.gillespy2_solver(1e4, 1000), partial(ours, 1e4, 1000, **FIXED)]
    theirs, fixed = in_turn(contenders, rounds=5, slack=0.02)
    yield row("compiled, fixed vigilance, against GillesPy2's C solver", theirs / fixed, " times")


def steppers() -> Rows:
    options = {"every": 0.5, **FIXED}
    contenders = [
        partial(peers.with_usual_mesa, 1e4, 10),
        partial(ours, 1e4, 10, engine="mesa", **options),
        partial(ours, 1e4, 10, **options),
    ]
    usual, mesa, compiled = in_turn(contenders, rounds=7, slack=0.02)
    what = "compiled against usual Mesa, to time 10"
    yield row(what, usual / compiled, " times", "≥ 500", f"{usual:.1f} s for Mesa")
    yield row("our Mesa engine against usual Mesa, to time 10", usual / mesa, " times", "≥ 1")


def patch_game(patches: float) -> dict[str, object]:
    """At its equilibrium."""
    return {
        "model": "patch-game",
        "preset": "fig5",
        "start": {"prey": 392.99, "predator": 18.488},
        "size": patches / 393,
        "until": max(2e7 / patches, 5),
    }


def games() -> Rows:
    savanna = {"model": "guild-patch-game", "preset": "savanna", "size": 100, "until": 200}
    encounters, two, three = nanoseconds(ENCOUNTERS, patch_game(4e4), savanna)
    for what, cost, aim in (("patch game at its ESS", two, "≥ 0.2"), ("`savanna`", three, "≥ 0.3")):
        what += ": events per second, against encounters"
        yield row(what, encounters / cost, " times", aim, f"{cost:.0f} ns an event")


def large_games() -> Rows:
    few, many = nanoseconds(patch_game(4e3), patch_game(4e6), rounds=3)
    yield row("patch game: cost of an event from 4,000 to 4 million patches", many / few, " times")
    bouts = simulated("pulsed-bouts", size=1e5 / 15.3, until=200, seed=1)
    yield row("1,000 bouts with 100,000 prey, from 200", 5 * bouts.seconds, " s", "≤ 60")


def crowds() -> Rows:
    for engine, most, events, aim in (("compiled", 1e7, 3e6, "≤ 5"), ("mesa", 1e6, 5e4, "≤ 3")):
        sizes = (1e4 / ANIMALS_PER_AREA, most / ANIMALS_PER_AREA)
        works = [ENCOUNTERS | {"size": n, "until": events / n, "engine": engine} for n in sizes]
        small, large = nanoseconds(*works, rounds=1)
        what = f"{engine}: cost of an event from 10,000 to {most:,.0f} animals"
        yield row(what, large / small, " times", aim)


def memory() -> Rows:
    def peak(animals: float, until: float, landscape: str | None = None, sites: int = 1) -> int:
        size = animals / ANIMALS_PER_AREA / sites
        options = {"size": size, "until": until, "every": until, "landscape": landscape}
        return in_new_process(f"af.run('vigilant-prey', seed=1, **{options})").memory

    peak(10, 1)  # compiles, which takes memory too
    idle = peak(10, 1)
    yield row("memory per animal at 10 million", (peak(1e7, 0.3) - idle) / 1e7, " bytes", "≤ 64")
    what = "the same over a run ten times as long"
    yield row(what, (peak(1e7, 3) - idle) / 1e7, " bytes", "≤ 64")

    peak(10, 1, "2x1", 2)
    idle = peak(10, 1, "2x1", 2)
    spread = peak(1e7, 0.3, "100x100", 10_000)
    yield row("the same on 100 × 100 sites", (spread - idle) / 1e7, " bytes", "≤ 64")
