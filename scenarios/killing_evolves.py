"""Can killing without eating evolve in space?

Kimbrell, Holt and Lundberg suggest that it may need space. Here half of the top predators inherit
the habit of leaving their kills. An intermediate predator is made vigilant while it is at a top
predator's site where a carcass lies. The benefit goes to all top predators there, who seldom leave.
One control is well mixed. Another keeps the sites, but top predators move too fast to stay by kin.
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
# In 60 lifetimes the mean field's share moves by about 0.1, and drift moves a run's by 0.15.
side, until, setup = 5, 400, {"replicates": 16}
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
    "sites, kin scattered": sites | {"movement": sites["movement"] | {"top": 0.5}},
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
on_sites = result.estimate(change, "sites")
print(f"Among sites it fell in {(on_sites.values < 0).sum()} of {on_sites.runs} runs.")
answers = {
    "against its start": on_sites,
    "against a well-mixed population": result.effect(change, "sites"),
    "against scattered kin": result.effect(change, "sites", "sites, kin scattered"),
}
print("Answer: among sites, the share that leave kills ends")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Does the habit of leaving kills spread?")
figure.savefig("results/killing_evolves.png", dpi=100)
