"""Does enrichment still harm a weakly defended intermediate predator in a larger web?

In Abrams and Fung's Fig. 1B it does. They close by naming what real webs add: a fourth level, a
resource that only the defended species uses, and responses that saturate. Each is added here, and
the prey's growth rate r is raised from 0.7 to 1.2. The new rates are ours, and so is α = 2. The
poor web cannot keep a fourth level, so that web is also enriched from 1.2 to 1.7.
"""

import sys
import warnings
from pathlib import Path

import agents_fear as af


def searching(n, p):
    """The share of a top predator's time that is not spent handling."""
    meals = p.S1 * n.prey + p.S2 * n.intermediate_vulnerability * n.intermediate
    return 1 / (1 + p.handling * meals)


# Free defence is a fixed response to predators, and no optimum, so new rates do not outdate it.
warnings.filterwarnings("ignore", "f = responsive follows a rule")
model = af.get_model("free-defence").copy(
    "larger-web",
    add=[
        af.Species("apex", start=0, role="top"),
        af.Predation("apex", "top", lambda _, __, n, p: 1.0, young=0.5),
        af.Death("apex", lambda _, n, p: 0.04),
        af.Species("own_prey", start=0),
        af.Birth("own_prey", lambda _, n, p: 0.5),
        af.Death("own_prey", lambda _, n, p: 0.5 * n.own_prey, "crowding"),
        af.Predation("intermediate", "own_prey", lambda _, __, n, p: p.C, young="B"),
        af.Parameter("handling", 0, "time that a top predator takes to handle a meal"),
    ],
    replace=[
        af.Predation("top", "prey", lambda _, __, n, p: p.S1 * searching(n, p), young="e1"),
        af.Predation(
            "top", "intermediate", lambda _, f, n, p: p.S2 * f * searching(n, p), young="e2"
        ),
    ],
    monotone=False,
)
webs = {
    "three species": ({}, {}),
    "fourth level": ({"apex": 0.05}, {}),
    "own resource": ({"own_prey": 0.2}, {}),
    "saturating": ({}, {"handling": 1}),
}
treatments = {}
for web, (start, parameters) in webs.items():
    treatments[f"{web}, poor"] = {"start": start, "parameters": parameters | {"r": 0.7}}
    treatments[f"{web}, rich"] = {"start": start, "parameters": parameters | {"r": 1.2}}
treatments["fourth level, richer"] = {"start": {"apex": 0.05}, "parameters": {"r": 1.7}}
# The predicted noise is 0.03 to 0.05, and the first half is several return times.
setup = {"size": 2000, "until": 600, "replicates": 4}
if "--quick" in sys.argv:
    setup = {"size": 20, "until": 2, "replicates": 2, "engine": "mesa", "workers": 1}

result = af.experiment(
    model,
    treatments,
    measure=lambda run: {"density of intermediate predators": run.mean["intermediate"]},
    parameters={"alpha": 2},
    start={"intermediate": 0.2, "top": 0.1},
    every=2,
    seed=1,
    **setup,
)
print(result)

density = "density of intermediate predators"
answers = {web: result.effect(density, f"{web}, rich", against=f"{web}, poor") for web in webs}
answers["fourth level, present throughout"] = result.effect(
    density, "fourth level, richer", against="fourth level, rich"
)
print("Answer: after enrichment, the intermediate predator's density is")
for web, effect in answers.items():
    print(f"  {web}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Enrichment in four food webs")
figure.savefig("results/larger_webs.png", dpi=100)
