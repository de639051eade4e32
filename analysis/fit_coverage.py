"""How often the 95% intervals of `fit` hold the truth, over many made-up data sets.

python analysis/fit_coverage.py [--sets 200] [--errors lognormal counts] [--write]

Each set is 21 yearly surveys of a Lotka-Volterra cycle. Every fit sets out from guesses that are
wrong by a factor of 3, and estimates four rates, two starts and the size of any error. As a
control, the same intervals at half their width must cover far less often.
"""

import argparse

import numpy as np
import pandas as pd
from docs_table import markdown, publish

import agents_fear as af

RATES = {"alpha": 0.55, "beta": 0.028, "gamma": 0.8, "delta": 0.024}
START = {"hare": 34.0, "lynx": 6.0}
SIGMA = 0.25
ERRORS = {
    "lognormal": {"all": "lognormal"},
    "counts": {"hare": "negative-binomial", "lynx": "poisson"},
}
HARDLY_ANY_AGENTS = {"size": 1e-3, "replicates": 1, "engine": "mesa"}  # counts would get runs
MODEL = af.EncounterModel(
    name="lotka-volterra",
    species=[af.Species("hare", START["hare"]), af.Species("lynx", START["lynx"], "top")],
    parameters=[af.Parameter(name, value) for name, value in RATES.items()],
    processes=[
        af.Birth("hare", lambda v, n, p: p.alpha),
        af.Death("hare", lambda v, n, p: p.beta * n.lynx),
        af.Birth("lynx", lambda v, n, p: p.delta * n.hare),
        af.Death("lynx", lambda v, n, p: p.gamma),
    ],
)
TRUTH = pd.Series(
    RATES
    | {f"start_{name}": density for name, density in START.items()}
    | {f"sigma_{name}": SIGMA for name in START}
)


def surveyed(path: pd.DataFrame, error: str, rng: np.random.Generator) -> pd.DataFrame:
    means = path[list(START)].to_numpy()
    if error == "lognormal":
        seen = means * rng.lognormal(0, SIGMA, means.shape)
    else:
        clumping = rng.gamma(SIGMA**-2, SIGMA**2, len(means))
        seen = rng.poisson(means * np.column_stack([clumping, np.ones(len(means))]))
    return pd.DataFrame(seen, columns=list(START)).assign(time=path["time"])


def coverage(error: str, sets: int, effort: float = 0.5) -> pd.DataFrame:
    """For each unknown, the share of the intervals that hold it, at full width and at half."""
    path = af.solve(MODEL, until=20, every=1).series
    found = []
    for seed in range(sets):
        rng = np.random.default_rng(seed)
        guesses = {name: value * rng.choice([3, 1 / 3]) for name, value in RATES.items()}
        fit = af.fit(
            MODEL,
            data=surveyed(path, error, rng),
            estimate=[*RATES, "start"],
            parameters=guesses,
            errors=ERRORS[error],
            effort=effort,
            seed=seed,
            workers=1,
            **(HARDLY_ANY_AGENTS if error == "counts" else {}),
        )
        found.append(fit.table.set_index("name"))
    table = pd.concat(found)
    truth = TRUTH[table.index]
    halved = [(table[end] + table["value"]) / 2 for end in ("low", "high")]
    holds = {"full": truth.between(table["low"], table["high"]), "half": truth.between(*halved)}
    return pd.DataFrame(holds).groupby(level=0, sort=False).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--errors", nargs="+", choices=list(ERRORS), default=list(ERRORS))
    parser.add_argument("--write", action="store_true", help="update docs/fitting.md")
    given = parser.parse_args()
    header = ["error", "data sets", *TRUTH.index.str.replace("_", " "), "all, at half width"]
    for error in given.errors:
        shares = coverage(error, given.sets)
        cells = [
            f"{shares['full'][name]:.1%}" if name in shares.index else "-" for name in TRUTH.index
        ]
        rows = [[error, given.sets, *cells, f"{shares['half'].mean():.1%}"]]
        print(markdown(header, rows), flush=True)
        if given.write:
            publish("fitting.md", "coverage", header, rows, keys=1)
