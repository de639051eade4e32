"""The convergence study of every catalog model, on both engines.

python analysis/convergence.py [CASE ...] [--engine compiled|mesa] [--out DIR] [--write]
"""

import argparse
from pathlib import Path

import numpy as np
from docs_table import markdown, publish

import agents_fear as af
from agents_fear.catalog import MODELS

# Mesa is hundreds of times slower, so it climbs a shorter ladder over a shorter time.
MESA = {"sizes": [100, 300, 1000, 3200], "until": 8, "replicates": 40, "effort": 0.05}
MESA_PATCHES = MESA | {"sizes": [0.5, 1.6, 5, 16], "replicates": 80}
MESA_BOUTS = MESA | {"sizes": [50, 150, 500, 1600], "until": 2, "replicates": 24}
BOUTS = {"until": 20, "replicates": 32}
# Fig. 2's predators take 1500 units of time to recover. These breed and die faster.
PRESCIENT = {"preset": "fig2", "parameters": {"conversion": 1, "d": 0.02}}


def compiled(lowest: float, large: float, effort: float = 6) -> dict:
    """Three decades of size for the ladder, and a large size for the long runs."""
    sizes = [lowest * factor for factor in (1, 3, 10, 30, 100, 300, 1000)]
    return {"sizes": sizes, "size": large, "effort": effort}


def three_sites(name: str, values: list[float]) -> dict:
    return {"landscape": {"grid": [3, 1], "layers": {name: [values]}}}


# name: (model, options for both engines, for the compiled one, for Mesa)
CASES = {
    "vigilant-prey": ("vigilant-prey", {}, compiled(1000, 100_000), MESA),
    "vigilant-intermediate": ("vigilant-intermediate", {}, compiled(300, 30_000), MESA),
    "two-vigilant-prey": ("two-vigilant-prey", {}, compiled(1000, 200_000, 3), MESA),
    "two-prey-vigilant-intermediate": (
        "two-prey-vigilant-intermediate",
        {},
        compiled(300, 10_000),
        MESA,
    ),
    "free-defence": ("free-defence", {}, compiled(300, 30_000, 1), MESA),
    "defence-costs-survival": ("defence-costs-survival", {}, compiled(300, 30_000, 1), MESA),
    "defence-costs-survival, gradual": (
        "defence-costs-survival",
        {"parameters": {"S2": "gradual"}},
        compiled(100, 10_000, 1),
        MESA,
    ),
    "defence-costs-feeding": (
        "defence-costs-feeding",
        {},
        compiled(300, 20_000, 1) | {"until": 10},
        MESA | {"until": 1.5},
    ),
    "defence-costs-feeding, cycling": (
        "defence-costs-feeding",
        {"preset": "cycle"},
        compiled(300, 100_000, 1) | {"until": 10},
        None,
    ),
    "omnivory-competition": (
        "omnivory-competition",
        {},
        compiled(5, 600, 3),
        MESA | {"sizes": [3, 10, 30, 100], "until": 4, "replicates": 240},
    ),
    "omnivory-resource": ("omnivory-resource", {}, compiled(300, 30_000, 1) | {"until": 50}, MESA),
    "omnivory-resource, diet fixed at 1/6": (
        "omnivory-resource",
        {"parameters": {"diet": 1 / 6}},
        compiled(300, 30_000, 2) | {"until": 50},
        None,
    ),
    "pulsed-bouts": (
        "pulsed-bouts",
        {},
        compiled(30, 2000, 1.5) | BOUTS,
        MESA_BOUTS | {"replicates": 72},
    ),
    "guild-bouts": ("guild-bouts", {}, compiled(30, 1000, 7) | BOUTS, MESA_BOUTS),
    "rosenzweig-macarthur": (
        "rosenzweig-macarthur",
        {},
        compiled(100, 20_000, 2) | {"until": 100},
        MESA | {"sizes": [20, 60, 200, 640]},
    ),
    "patch-game, ignorant": ("patch-game", {}, compiled(5, 100, 3), MESA_PATCHES),
    "patch-game, imperfect": ("patch-game", {"preset": "fig5"}, compiled(5, 100, 3), MESA_PATCHES),
    "patch-game, prescient": (
        "patch-game",
        PRESCIENT,
        compiled(0.3, 10, 3),
        MESA | {"sizes": [0.1, 0.3, 1, 3.2]},
    ),
    "patch-game, crowded, against `published`": (
        "patch-game",
        {"preset": "crowded", "closure": "published"},
        compiled(3, 50, 0.5),
        None,
    ),
    "guild-patch-game": (
        "guild-patch-game",
        {},
        compiled(5, 150, 3) | {"replicates": 16},
        MESA | {"sizes": [1.5, 5, 15, 48], "until": 4},
    ),
    "guild-patch-game, savanna": (
        "guild-patch-game",
        {"preset": "savanna"},
        compiled(3, 150, 1.5) | {"replicates": 16, "until": 40},
        None,
    ),
    "guild-bouts, desert": (
        "guild-bouts",
        {"preset": "desert"},
        {"sizes": [30, 100, 300, 1000, 3000, 10_000], "size": 1000, "effort": 1} | BOUTS,
        None,
    ),
    "vigilant-prey, on three sites": (
        "vigilant-prey",
        three_sites("K", [0.9, 1, 1.3]),
        compiled(100, 10_000, 2),
        None,
    ),
    "guild-bouts, on three sites": (
        "guild-bouts",
        # Poorer sites rest so near a kink that only a tiny push is answered linearly.
        three_sites("R0", [550, 650, 800]),
        {"sizes": [100, 300, 1000, 3000, 10_000], "size": 1000, "effort": 7} | BOUTS,
        None,
    ),
    "guild-bouts, desert on three sites": (
        "guild-bouts",
        {"preset": "desert"} | three_sites("R0", [750, 800, 850]),
        {"sizes": [100, 300, 1000, 3000, 10_000], "size": 1000, "effort": 7} | BOUTS,
        None,
    ),
    "guild-patch-game, on three sites": (
        "guild-patch-game",
        three_sites("K", [90, 100, 115]),
        {"sizes": [15, 50, 150, 500, 1500], "size": 60, "replicates": 40, "effort": 3},
        None,
    ),
}
assert {case[0] for case in CASES.values()} == set(MODELS), "every model needs a case"

HEADER = ["model", "engine", "sizes", "slope", "means", "eigenvalue", "variances", "verdict"]


def furthest(result, measures: str, power: int = 1) -> str:
    """The largest relative difference among some checks, with its 95% interval."""
    checks = result.checks
    rows = checks[checks["measure"].str.fullmatch(measures) & (checks["oracle"] > 1e-9)]
    if rows.empty:
        return "-"
    gaps = (rows["agents"] / rows["oracle"]) ** power - 1
    row = rows.loc[gaps.abs().idxmax()]
    reach = power * (row["high"] - row["agents"]) / row["oracle"]
    return f"{gaps[row.name]:+.1%} ± {reach:.1%}"


def study(name: str, engine: str, workers: int | None, out: Path | None) -> list[str]:
    model, shared, compiled, mesa = CASES[name]
    options = shared | (mesa if engine == "mesa" else compiled)
    result = af.converge(model, engine=engine, seed=1, workers=workers, **options)
    if out:
        result.save(out / f"{name}-{engine}", overwrite=True)
    slope_verdict = result.checks["verdict"].iloc[0]
    return [
        f"`{model}`{name.removeprefix(model)}",
        engine,
        f"{result.sizes[0]:,.10g} to {result.sizes[-1]:,.10g}",
        f"{result.slope:.3f} ± {np.ptp(result.slope_interval) / 2:.3f}",
        furthest(result, "long-run mean|mean over cycles"),
        furthest(result, "return rate|departure rate|period"),
        furthest(result, "standard deviation", power=2),
        result.verdict if result.verdict != "inconclusive" else f"slope: {slope_verdict}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of: {', '.join(CASES)}")
    parser.add_argument("--engine", choices=["compiled", "mesa"])
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, help="save each study's report here")
    parser.add_argument("--write", action="store_true", help="update docs/validation.md")
    given = parser.parse_args()
    print(markdown(HEADER, []))
    for name in given.cases or CASES:
        for engine in [given.engine] if given.engine else ["compiled", "mesa"]:
            if engine == "mesa" and CASES[name][3] is None:
                continue
            row = study(name, engine, given.workers, given.out)
            print("| " + " | ".join(row) + " |", flush=True)
            if given.write:
                publish("validation.md", "convergence", HEADER, [row], keys=2)
