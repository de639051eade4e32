"""The convergence study of every catalog model, on both engines.

python analysis/convergence.py [CASE ...] [--engine compiled|mesa] [--out DIR] [--write]
"""

import argparse
from pathlib import Path

import numpy as np
from docs_table import markdown, publish

import agents_fear as af
from agents_fear.catalog import MODELS

DECADES = {"sizes": [1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6], "effort": 5}
# Mesa is hundreds of times slower, so it climbs a shorter ladder over a shorter time.
MESA = {"sizes": [100, 300, 1000, 3200], "until": 8, "replicates": 64, "effort": 0.2}

# name: (model, options for both engines, for the compiled one, for Mesa)
CASES = {name: (name, {}, DECADES, MESA) for name in MODELS}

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
        f"`{name}`",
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
            row = study(name, engine, given.workers, given.out)
            print("| " + " | ".join(row) + " |", flush=True)
            if given.write:
                publish("validation.md", "convergence", HEADER, [row], keys=2)
