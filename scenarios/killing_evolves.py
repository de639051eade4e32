"""Can killing without eating evolve in space?

Kimbrell, Holt and Lundberg suggest that it needs space. Here half of the top predators inherit the
habit of leaving their kills. An intermediate predator is vigilant while it is at a top predator's
site where a carcass lies. The benefit goes to all top predators there, who are often kin. In the
well-mixed control it goes to everyone, and only the cost is left.
"""

import sys
from pathlib import Path

import agents_fear as af


class Warned(af.Strategy):
    @staticmethod
    def rule(vigilance, n, p):
        return vigilance if n.top > 0 and n.carcass > 0 else 0.0


def kills(n, p):
    """By one top predator, per unit of time."""
    return p.c_N * n.intermediate / (p.l_N + p.g_N * n.intermediate_vigilance)


model = af.get_model("two-prey-vigilant-intermediate").copy(
    "heritable-eating",
    add=[
        af.Behaviour("eats", 1, "whether it eats the rivals that it kills", species="top"),
        af.Birth("top", lambda eats, n, p: eats * kills(n, p)),
        af.Species("carcass", start=0.02),
        af.Immigration("carcass", lambda n, p: (1 - n.top_eats) * n.top * kills(n, p)),
        af.Death("carcass", lambda _, n, p: 1 / 20),
    ],
)
SITE = 50  # smaller sites cannot keep their top predators
side, until, setup = 5, 800, {"replicates": 8}  # 120 lifetimes of a top predator
if "--quick" in sys.argv:
    SITE = 5
    side, until, setup = 2, 2, {"replicates": 2, "engine": "mesa", "workers": 1}
sites = {
    "landscape": f"{side}x{side}",
    "size": SITE,
    "movement": {"all": 0.05, "top": 0.005, "carcass": 0},
}
treatments = {
    "well mixed": {"size": SITE * side**2},
    "sites": sites,
    "sites, carcasses ignored": sites | {"parameters": {"vigilance": Warned(0)}},
}
shared = {
    "parameters": {"c_N": 0.004, "beta": 0, "vigilance": Warned(0.35), "eats": {0: 0.5, 1: 0.5}},
    "start": {"prey1": 0.83, "prey2": 0.8, "intermediate": 1.3, "top": 1.1},
    "until": until,
    "every": until / 20,
}


def measure(run):
    return {"change in the share that leave kills": 0.5 - run.series["top_eats"].iloc[-1]}


result = af.experiment(
    model, treatments, measure=measure, mean_field=False, seed=1, **shared, **setup
)
print(result)
for name, value in measure(af.solve(model, **shared)).items():
    print(f"In the mean field, which knows no kin, the {name} is {value:.2f}.")

change = "change in the share that leave kills"
in_space = result.estimate(change, "sites")
help_of_space = result.effect(change, "sites")
help_of_fear = result.effect(change, "sites", against="sites, carcasses ignored")
print(f"Answer: among sites, the share that leave kills ends {in_space.direction}: {in_space}.")
print(f"Beside a well-mixed population it is {help_of_space.direction}: {help_of_space}.")
print(f"Beside sites where carcasses are ignored it is {help_of_fear.direction}: {help_of_fear}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Does the habit of leaving kills spread?")
figure.savefig("results/killing_evolves.png", dpi=100)
