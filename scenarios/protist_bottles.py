"""Do Morin's protists behave as Křivan's model says, when their populations are small?

As Křivan (2000) reports it, Morin found that Colpidium excluded its intraguild predator Blepharisma
in three poor bottles of four, and that both persisted in richer ones. Křivan's populations are
large; here a bottle holds at most a few hundred. The controls have a fixed diet, or more room. The
rates are those of Křivan's Fig. 7, which were not measured on protists.
"""

import sys
from pathlib import Path

import agents_fear as af

treatments = {
    f"{name}, K = {K}": {"parameters": {"K": K, "diet": diet}}
    for name, diet in (("diet fixed at 0.5", 0.5), ("adaptive", "adaptive"))
    for K in (0.3, 0.5, 0.8, 1.5)
}
for diet in (0.057, 1):  # the adaptive diet's mean (Křivan's eq. 16), and a food chain
    treatments[f"diet fixed at {diet}, K = 1.5"] = {"parameters": {"K": 1.5, "diet": diet}}
# The return time is 25 to 180. Chance is the subject, so the bottles are small and many.
setup = {"size": 200, "until": 500, "replicates": 30}
if "--quick" in sys.argv:
    setup = {"size": 20, "until": 2, "replicates": 2, "engine": "mesa", "workers": 1}
treatments["adaptive, K = 0.5, 10 × size"] = {
    "parameters": {"K": 0.5, "diet": "adaptive"},
    "size": 10 * setup["size"],
}


def measure(run):
    """The mean field never reaches zero, so less than one individual counts as gone."""
    size = run.summary.get("size") or setup["size"]
    colpidium = run.final["intermediate"] * size >= 0.99
    blepharisma = run.final["top"] * size >= 0.99
    return {
        "share of bottles with Colpidium alone": colpidium and not blepharisma,
        "with both": colpidium and blepharisma,
        "with Blepharisma alone": blepharisma and not colpidium,
    }


result = af.experiment(
    "omnivory-resource", treatments, measure=measure, every=setup["until"] / 2, seed=1, **setup
)
print(result)

poor, rich = "adaptive, K = 0.5", "adaptive, K = 1.5"
answers = {
    "K = 1.5 against 0.5": result.effect("with both", rich, poor),
    "10 × size, at K = 0.5": result.effect("with both", f"{poor}, 10 × size", poor),
}
for diet in (0.5, 0.057, 1):
    fixed = f"diet fixed at {diet}, K = 1.5"
    answers[f"adaptive against fixed at {diet}"] = result.effect("with both", rich, fixed)
print("Answer: the share of bottles that keep both species is")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Who is left in a small bottle?")
figure.savefig("results/protist_bottles.png", dpi=100)
