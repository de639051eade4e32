"""Do Morin's protists behave as Křivan's model says, when their populations are small?

Morin (1999) found that Colpidium excluded its intraguild predator Blepharisma in three poor bottles
of four, and that both persisted in richer ones. Křivan (2000) explains this with large populations.
Here a bottle holds at most a few hundred. The control's predator cannot adapt its diet. The
rates are those of Křivan's Fig. 7, which were not measured on protists.
"""

import sys
from pathlib import Path

import agents_fear as af

treatments = {}
for diet, name in ((0.5, "fixed diet"), ("adaptive", "adaptive")):
    for K in (0.3, 0.5, 0.8, 1.5):
        treatments[f"{name}, K = {K}"] = {"parameters": {"K": K, "diet": diet}}
setup = {"size": 200, "until": 500, "replicates": 30}  # the return time is 25 to 180
if "--quick" in sys.argv:
    setup = {"size": 20, "until": 2, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(run):
    """The mean field never reaches zero, so less than one individual counts as gone."""
    colpidium = run.final["intermediate"] * setup["size"] >= 0.99
    blepharisma = run.final["top"] * setup["size"] >= 0.99
    return {
        "share of bottles with Colpidium alone": colpidium and not blepharisma,
        "with both": colpidium and blepharisma,
        "with Blepharisma alone": blepharisma and not colpidium,
    }


result = af.experiment(
    "omnivory-resource", treatments, measure=measure, every=setup["until"] / 2, seed=1, **setup
)
print(result)

poor = result.estimate("share of bottles with Colpidium alone", "adaptive, K = 0.5")
richer = result.effect("with both", "adaptive, K = 1.5", against="adaptive, K = 0.5")
adapting = result.effect("with both", "adaptive, K = 1.5", against="fixed diet, K = 1.5")
print(f"Answer: at K = 0.5, Colpidium ends up alone in a share of {poor} of the bottles.")
print(f"At K = 1.5 the share with both is {richer.direction}: {richer}.")
print(f"Beside a fixed diet it is {adapting.direction} there, by {adapting}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Who is left in a small bottle?")
figure.savefig("results/protist_bottles.png", dpi=100)
