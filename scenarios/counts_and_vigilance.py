"""Can counts reveal fear, and how much does it help to watch the animals too?

Agents of `vigilant-prey` stand in for a wild population, and we survey them with error. Then we
fit the model to the counts alone, and to the counts with the share of time spent vigilant.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import agents_fear as af

TRUTH = {"K": 1.5, "g_R": 6.0, "m": 0.15, "m_top": 0.08, "alpha": 0.3}
START = {"prey": 0.4, "intermediate": 0.1, "top": 0.3}
SIZE = 20_000

wild = af.run("vigilant-prey", parameters=TRUTH, start=START, size=SIZE, until=40, every=2, seed=1)
surveys = wild.series.drop(columns="replicate")
rng = np.random.default_rng(1)
for species in START:
    surveys[species] *= rng.lognormal(0, 0.15, len(surveys))
surveys["prey_vigilance"] += rng.normal(0, 0.01, len(surveys))
counts = surveys.drop(columns="prey_vigilance")

# The fits know nothing of TRUTH: they set out from the model's defaults.
unknown = [*TRUTH, "start"]
counted = af.fit("vigilant-prey", data=counts, estimate=unknown, seed=1)
watched = af.fit("vigilant-prey", data=surveys, estimate=unknown, size=SIZE, seed=1)
print(watched, end="\n\n")

table = pd.DataFrame({"truth": TRUTH})
for label, fit in [("counts", counted), ("with vigilance", watched)]:
    estimates = fit.table.set_index("name")
    table[f"{label}: low"] = estimates["low"]
    table[f"{label}: high"] = estimates["high"]
table["times narrower"] = (table["counts: high"] - table["counts: low"]) / (
    table["with vigilance: high"] - table["with vigilance: low"]
)
covered = table["truth"].between(table["with vigilance: low"], table["with vigilance: high"])
print(table.round(3).to_string())
print(f"With vigilance, {covered.sum()} of {len(table)} intervals hold the truth.\n")

# Fearless prey have no use for g_R. They may instead be met less often.
fearless = af.fit(
    "vigilant-prey",
    data=counts,
    parameters={"vigilance": 0},
    estimate=["K", "c_R", "c_R_top", "m", "m_top", "alpha", "start"],
    seed=1,
)
print(af.rank({"vigilant": counted, "fearless": fearless}))

Path("results").mkdir(exist_ok=True)
watched.plot().savefig("results/counts_and_vigilance.png", dpi=100)
