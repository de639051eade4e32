"""Does moonlight drive gerbils into the bush, and does it favour the early or the late species?

Brown, Kotler and Bouskila (2001) name both as missing from their model. Owls find gerbils half as
fast in the bush as in the open. One species forages for the first 40% of the night and the other
for the rest. Gerbils change habitat only between nights, when one in six considers it, or one in
two if they move often. One control has steady light. In another, nobody moves.
"""

import sys
from math import cos, pi
from pathlib import Path

import agents_fear as af

MONTH = 30
moon = {"parameters": {"moon": 0.5}}
treatments = {
    "steady light": {},
    "moon": moon,
    "moon; gerbils move often": moon | {"movement": {"prey": "fitness,2"}},
    "moon; nobody moves": moon | {"movement": {"prey": 0, "predator": 0}},
}
# The first 40 nights, about two return times, are left out. The noise is about 5% a night.
setup = {"size": 200, "until": 100, "replicates": 8}
if "--quick" in sys.argv:
    MONTH = 2
    setup = {"size": 8, "until": 4, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(run):
    """Over the last two months. The record at time t shows what night t - 1 has left."""
    prey = run.frames.pivot(index="time", columns="site", values="prey").tail(2 * MONTH)
    in_bush = 100 * prey[0] / prey.sum(axis=1)
    bright = [cos(2 * pi * (time - 1) / MONTH) < 0 for time in in_bush.index]
    dark = [not each for each in bright]
    early = 100 * run.series["prey_share_early(0.4)"].tail(2 * MONTH)
    return {
        "% in the bush, bright less dark": in_bush[bright].mean() - in_bush[dark].mean(),
        "% of the early species": early.mean(),
    }


result = af.experiment(
    "pulsed-bouts",
    treatments,
    measure=measure,
    parameters={"activity": {"early(0.4)": 0.5, "late(0.6)": 0.5}, "lunar_period": MONTH},
    landscape={"grid": [2, 1], "layers": {"a_p": [[0.0005, 0.001]]}},  # bush, open
    movement={"prey": "fitness,0.2", "predator": "fitness,0.2"},
    start={"prey": 30, "predator": 0.8},
    seed=1,
    **setup,
)
print(result)

bush = "% in the bush, bright less dark"
answers = {
    "shift to the bush, %": result.effect(bush, "moon"),
    "its part due to moving": result.effect(bush, "moon", "moon; nobody moves"),
    "the same, moving often": result.effect(bush, "moon; gerbils move often", "moon; nobody moves"),
    "early species, %": result.effect("% of the early species", "moon"),
}
print("Answer: under a moon,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Gerbils under a moon")
figure.savefig("results/moonlight.png", dpi=100)
