"""With seasonal births, does killing intermediate predators relax the prey more?

Kimbrell, Holt and Lundberg expect so: prey that cannot breed cannot fill the gap and crowd each
other back into vigilance. Here a year lasts 4 units of time, and prey breed in the last at four
times the rate, but value food all year. Half of the intermediate predators die as a season ends.
"""

import sys
from pathlib import Path

import agents_fear as af

model = af.get_model("vigilant-prey").copy(
    "seasonal",
    add=[af.Parameter("season", 1, "pace of the prey's births and crowding")],
    replace=[
        af.Birth("prey", lambda v, n, p: p.season * (1 - v) * p.r),
        af.Death("prey", lambda v, n, p: p.season * (1 - v) * p.r * n.prey / p.K, "crowding"),
    ],
)
CULL = 12  # prey take a year or two to settle into the seasons
seasonal = {"forcing": {"season": {"time": [0, 3], "value": [0, 4], "period": 4}}}
cull = {"interventions": [{"time": CULL, "remove": {"intermediate": 0.5}}]}
treatments = {
    "continuous": {},
    "continuous, cull": cull,
    "seasonal": seasonal,
    "seasonal, cull": seasonal | cull,
}
setup = {"size": 50000, "replicates": 16}  # for an interval well within the expected 0.02
if "--quick" in sys.argv:
    setup = {"size": 30, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(run):
    until_next_season = run.series[run.series["time"] >= CULL]
    return {"prey vigilance": until_next_season["prey_vigilance"].mean()}


result = af.experiment(
    model,
    treatments,
    measure=measure,
    start={"prey": 0.888, "intermediate": 0.323, "top": 0.122},
    until=CULL + 2.875,
    every=0.125,
    seed=1,
    **setup,
)
print(result)

with_seasons = result.effect("prey vigilance", "seasonal, cull", against="seasonal")
without = result.effect("prey vigilance", "continuous, cull")
extra = with_seasons - without
print(f"Answer: the cull changes vigilance by {with_seasons} with seasons, and {without} without.")
print(f"So the change with seasons is {extra.direction}: {extra}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Prey vigilance between a cull and the next breeding season")
figure.savefig("results/seasonal_births.png", dpi=100)
