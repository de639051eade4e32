"""Does a top predator gain by leaving its kills uneaten, as a warning to its rivals?

Kimbrell, Holt and Lundberg's Fig. 5 says so where the two seldom meet, but it fixes the rivals'
vigilance at 0.35. Here a rival is that vigilant only while there is a carcass within its reach.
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
    "left, noticed nearby": {"parameters": {"reach": 25}},
    "left, noticed far off": {"parameters": {"reach": 500}},
    "10 × meetings: eaten": {"parameters": {"c_N": 0.02, "beta": 1}},
    "10 × meetings: left, noticed far off": {"parameters": {"c_N": 0.02, "reach": 500}},
}
setup = {"size": 1000, "until": 600, "replicates": 8}  # the return time is up to 104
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
far = result.effect(top, "left, noticed far off")
nearby = result.effect(top, "left, noticed nearby")
frequent = result.effect(top, "10 × meetings: left, noticed far off", "10 × meetings: eaten")
print(f"Answer: with a warning in place of a meal, its density is {far.direction}: {far}.")
print(f"If carcasses are noticed only nearby it is {nearby.direction}: {nearby}.")
print(f"If the two meet ten times as often it is {frequent.direction}: {frequent}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Does it pay to leave a kill as a warning?")
figure.savefig("results/carcass_signal.png", dpi=100)
