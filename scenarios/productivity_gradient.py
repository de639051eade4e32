"""Does a refuge, or a resource of its own, save the intermediate predator from enrichment?

Abrams and Fung (2010) name both rescues, and Křivan (2000) adds a third: an adaptive top predator.
Here the prey's K is 3, at which a top predator that divides its feeding evenly wipes out its rival.
In one of two sites it cannot catch that rival (a refuge), or the prey (the rival's own resource).
"""

import sys
from pathlib import Path

import agents_fear as af

refuge = {"landscape": {"grid": [2, 1], "layers": {"lambda2": [[1, 0]]}}}
own_resource = {"landscape": {"grid": [2, 1], "layers": {"lambda1": [[1, 0]]}}}
fast = {"movement": {"intermediate": 0.2, "top": 0.2}}
treatments = {
    "no rescue": {},
    "refuge": refuge,
    "refuge, fast movement": refuge | fast,
    "own resource": own_resource,
    "own resource, fast movement": own_resource | fast,
    "adaptive diet": {"parameters": {"diet": "adaptive"}},
    "adaptive diet, K = 0.9": {"parameters": {"diet": "adaptive", "K": 0.9}},
}
setup = {"size": 800, "until": 400, "replicates": 4}  # the scarcest rescue has about 75 rivals
if "--quick" in sys.argv:
    setup = {"size": 20, "until": 0.5, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(run):
    return {
        "density of intermediate predators": run.mean["intermediate"],
        "share of feeding on them": run.behaviour["top_diet"],
    }


result = af.experiment(
    "omnivory-resource",
    treatments,
    measure=measure,
    parameters={"K": 3, "diet": 0.5},
    landscape="2x1",
    movement={"prey": 0, "intermediate": 0.02, "top": 0.02},
    every=setup["until"] / 50,
    seed=1,
    **setup,
)
print(result)

rescues = ["refuge", "own resource", "adaptive diet"]
answers = {name: result.effect("density of intermediate predators", name) for name in rescues}
print("Answer: beside no rescue, the intermediate predator's density is")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")
diet = result.effect("share of feeding on them", "adaptive diet", "adaptive diet, K = 0.9")
print(f"In the richer habitat, adaptive feeding on the rival is {diet.direction}: {diet}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("What saves the intermediate predator in a rich habitat?")
figure.savefig("results/productivity_gradient.png", dpi=100)
