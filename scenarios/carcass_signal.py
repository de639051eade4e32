"""Does a top predator gain by leaving its kills uneaten, as a warning to its rivals?

Kimbrell, Holt and Lundberg's Fig. 5 says so where the two seldom meet, but it fixes the rivals'
vigilance at 0.35. Here that is scaled by the chance that a carcass lies within a rival's reach.
"""

import sys
from math import exp
from pathlib import Path

import agents_fear as af


class Warned(af.Strategy):
    @staticmethod
    def rule(trait, n, p):
        return 0.35 * (1 - exp(-p.reach * n.carcass))  # the chance that one lies within reach


def uneaten_kills(n, p):
    attack = p.c_N / (p.l_N + p.g_N * n.intermediate_vigilance)
    return (1 - p.beta) * attack * n.intermediate * n.top


model = af.get_model("two-prey-vigilant-intermediate").copy(
    "carcasses",
    add=[
        af.Species("carcass", start=0),
        af.Immigration("carcass", uneaten_kills),
        af.Death("carcass", lambda _, n, p: 1 / 20),  # it lasts 20 units of time
        af.Parameter("reach", 0, "area within which a rival notices a carcass"),
    ],
)
treatments = {
    "eaten": {"parameters": {"beta": 1}},
    "left, ignored": {},
    "left, noticed nearby": {"parameters": {"reach": 25}},  # a fortieth of the area
    "left, noticed far off": {"parameters": {"reach": 500}},  # half of it
    "10 × meetings: eaten": {"parameters": {"c_N": 0.02, "beta": 1}},
    "10 × meetings: left, far off": {"parameters": {"c_N": 0.02, "reach": 500}},
}
# The first half is 4 return times. The predicted noise is 0.08, against a gain of 0.26.
setup = {"size": 1000, "until": 600, "replicates": 8}
if "--quick" in sys.argv:
    setup = {"size": 20, "until": 2, "replicates": 2, "engine": "mesa", "workers": 1}

result = af.experiment(
    model,
    treatments,
    measure=lambda run: {"density of top predators": run.mean["top"]},
    parameters={"c_N": 0.002, "beta": 0, "vigilance": Warned()},
    start={"prey1": 0.7, "prey2": 0.8, "intermediate": 2, "top": 1},
    every=2,
    seed=1,
    **setup,
)
print(result)

top = "density of top predators"
answers = {
    "noticed far off": result.effect(top, "left, noticed far off"),
    "noticed nearby": result.effect(top, "left, noticed nearby"),
    "10 × meetings": result.effect(top, "10 × meetings: left, far off", "10 × meetings: eaten"),
}
print("Answer: with a warning in place of a meal, the top predator's density is")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Does it pay to leave a kill as a warning?")
figure.savefig("results/carcass_signal.png", dpi=100)
