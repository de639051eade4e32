"""Does keeping other predators out keep prey catchable?

Brown, Laundré and Gurung suggest that a territory protects the catchability of its prey. Here 12
predators, which neither breed nor die, wander over 16 sites. Spaced ones never enter an
occupied site, but hold no ground. Prey know how many predators are at their site now, and remember
nothing. The control keeps their apprehension fixed, so that any gain there is not due to fear.
"""

import sys
from pathlib import Path

import agents_fear as af

SITE = 1 / 18.5  # one predator in it makes the equilibrium density of the paper's game


class Spacing(af.Movement):
    def decide(self, animal, site):
        return site.density.predator == 0


spaced = {"movement": {"predator": Spacing(1)}}
fixed = {"parameters": {"apprehension": 0.0271}}
treatments = {
    "roaming": {},
    "spaced": spaced,
    "roaming, fixed fear": fixed,
    "spaced, fixed fear": spaced | fixed,
}
# About 100 kills count in a run, so its noise is 10%. Predators are fixed, and prey start at rest.
setup = {"landscape": "4x4", "until": 100, "replicates": 12}
if "--quick" in sys.argv:
    setup = {"landscape": "2x2", "until": 6, "replicates": 2, "workers": 1}


def measure(run):
    time_stalking = (run.stalks["ended"].fillna(run.until) - run.stalks["began"]).sum()
    kills = (run.stalks["outcome"] == "kill").sum()
    return {"kills per unit of time stalking": kills / time_stalking}


result = af.experiment(
    "patch-game",
    treatments,
    measure=measure,
    preset="fig5",
    parameters={"giving_up": 2.16, "conversion": 0, "d": 0},
    start={"prey": 393, "predator": 0.75 / SITE},
    movement={"predator": 1, "prey": 0.01},
    size=SITE,
    engine="mesa",
    lives=True,
    every=100,
    mean_field=False,  # it knows no single predators
    seed=1,
    **setup,
)
print(result)

catchability = "kills per unit of time stalking"
gain = result.effect(catchability, "spaced")
without_fear = result.effect(catchability, "spaced, fixed fear", "roaming, fixed fear")
answers = {"in all": gain, "with fixed fear": without_fear, "due to fear": gain - without_fear}
print("Answer: if predators avoid each other, catchability is")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Are prey more catchable if predators avoid each other?")
figure.savefig("results/territories.png", dpi=100)
