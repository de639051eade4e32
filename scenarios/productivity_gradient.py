"""Does a refuge, or an adaptive top predator, save the intermediate predator from enrichment?

Abrams and Fung (2010) name the first rescue, and Křivan (2000) the second.
Here the prey's K is 3, at which a top predator that divides its feeding evenly wipes out its rival.
In one of two sites it cannot catch that rival (a refuge), or the prey (sheltered prey).
Two more fixed diets ask whether it is the adapting that helps: the adaptive mean, and rivals only.
A rescue must keep both predators, so it is judged by the scarcer of them.
"""

import sys
from pathlib import Path

import agents_fear as af

refuge = {"landscape": {"grid": [2, 1], "layers": {"lambda2": [[1, 0]]}}}
sheltered = {"landscape": {"grid": [2, 1], "layers": {"lambda1": [[1, 0]]}}}
fast = {"movement": {"intermediate": 0.2, "top": 0.2}}
treatments = {
    "no rescue": {},
    "refuge": refuge,
    "refuge, fast movement": refuge | fast,
    "sheltered prey": sheltered,
    "sheltered prey, fast movement": sheltered | fast,
    "diet fixed at 0.041": {"parameters": {"diet": 0.041}},  # Křivan's eq. 16
    "diet fixed at 1": {"parameters": {"diet": 1}},
    "adaptive diet": {"parameters": {"diet": "adaptive"}},
    "adaptive diet, K = 0.9": {"parameters": {"diet": "adaptive", "K": 0.9}},
}
# The first half is 3 return times or more. The predicted noise is about 0.03 a site.
setup = {"size": 800, "until": 400, "replicates": 4}
if "--quick" in sys.argv:
    setup = {"size": 20, "until": 0.5, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(run):
    rival, top = run.mean["intermediate"], run.mean["top"]
    return {
        "intermediate predators": rival,
        "top predators": top,
        "the scarcer of the two": min(rival, top),
        "share of feeding on the rival": run.behaviour["top_diet"],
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

scarcer = "the scarcer of the two"
rescues = ["refuge", "sheltered prey", "adaptive diet", "diet fixed at 1"]
answers = {name: result.effect(scarcer, name) for name in rescues}
answers["adaptive diet less its fixed mean"] = result.effect(
    scarcer, "adaptive diet", "diet fixed at 0.041"
)
answers["adaptive feeding on the rival, K = 3 less 0.9"] = result.effect(
    "share of feeding on the rival", "adaptive diet", "adaptive diet, K = 0.9"
)
print("Answer: the change in the scarcer predator's density, and last in the diet, is")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("What saves the intermediate predator in a rich habitat?")
figure.savefig("results/productivity_gradient.png", dpi=100)
