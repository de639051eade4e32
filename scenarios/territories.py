"""Does keeping other predators out keep prey catchable?

Brown, Laundré and Gurung suggest that a territory protects the catchability of its prey. Here 12
predators, which neither breed nor die, wander over 16 sites. Territorial ones never enter an
occupied site. Prey set their apprehension by the predators at their site. The control keeps it
fixed, so that any gain there has nothing to do with fear.
"""

import sys
from pathlib import Path

import agents_fear as af

SITE = 1 / 18.5  # one predator in it makes the equilibrium density of the paper's game


class Territorial(af.Movement):
    def decide(self, animal, site):
        return site.density.predator == 0


territorial = {"movement": {"predator": Territorial(1)}}
fixed = {"parameters": {"apprehension": 0.0271}}
treatments = {
    "roaming": {},
    "territorial": territorial,
    "roaming, fixed fear": fixed,
    "territorial, fixed fear": territorial | fixed,
}
setup = {"landscape": "4x4", "until": 100, "replicates": 12}  # about 100 kills in a run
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
gain = result.effect(catchability, "territorial")
without_fear = result.effect(catchability, "territorial, fixed fear", "roaming, fixed fear")
due_to_fear = gain - without_fear
print(f"Answer: in territories, catchability is {gain.direction}: {gain}.")
print(f"With fixed fear it changes by {without_fear}, so the part due to fear is {due_to_fear}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("How catchable are prey in a territory?")
figure.savefig("results/territories.png", dpi=100)
