"""With seasonal births, does killing intermediate predators relax the prey more?

Kimbrell, Holt and Lundberg expect so: prey that cannot breed cannot fill the gap and crowd each
other back into vigilance. Here a year lasts 4 units of time, and prey breed in the last at four
times the rate, but value food all year. Half of the intermediate predators die as a season ends.
"""

import sys
import warnings
from pathlib import Path

import agents_fear as af

# Prey keep the paper's rule on purpose. With "best", they would not feed at all out of season.
warnings.filterwarnings("ignore", "vigilance = optimal follows a rule")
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
# The predicted noise in vigilance is at most 0.01, against an expected effect of 0.02.
setup = {"size": 50000, "replicates": 16}
if "--quick" in sys.argv:
    setup = {"size": 30, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(run):
    vigilance = run.series.set_index("time")["prey_vigilance"]
    return {
        "vigilance until the next season": vigilance.loc[CULL : CULL + 2.875].mean(),
        "vigilance over the whole year": vigilance.loc[CULL:].mean(),
    }


result = af.experiment(
    model,
    treatments,
    measure=measure,
    start={"prey": 0.888, "intermediate": 0.323, "top": 0.122},
    until=CULL + 3.875,
    every=0.125,
    seed=1,
    **setup,
)
print(result)

answers = {}
for span in ("vigilance until the next season", "vigilance over the whole year"):
    with_seasons = result.effect(span, "seasonal, cull", against="seasonal")
    without = result.effect(span, "continuous, cull")
    print(f"The cull changes {span} by {with_seasons} with seasons, and {without} without.")
    answers[span] = with_seasons - without
print("Answer: with seasons, the cull's effect is")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Prey vigilance after a cull")
figure.savefig("results/seasonal_births.png", dpi=100)
