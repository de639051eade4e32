"""Do hungry lions emigrate as their prey become uncatchable, and does that cap their number?

Brown, Laundré and Gurung picture 25 mountain lions and 5,000 deer, and guess that at about 35 some
lions must leave. Here a lion leaves after 2 months with no kill. We start with too many lions, and
count them two years later. If there is a cap, the count will not depend on the start. The control
has fearless deer. The rates, per year, are those that mountain_lions.py finds.
"""

import sys
from pathlib import Path

import agents_fear as af

RATES = {"r": 1, "c": 0.15, "chi": 2000, "a": 0.04, "conversion": 0.005, "d": 0.2, "b": 100}
WARY = {"apprehension": "ess", "K": 3809.6, "M": 1840.3}
FEARLESS = {"apprehension": 0, "K": 2449.2, "M": 50.128}
PATIENCE = 2 / 12


class Lion(af.TopPredator):
    def on_birth(self):
        self.note_meal()

    def on_kill(self, victim):
        self.note_meal()

    def note_meal(self):
        meal = self.last_meal = self.model.time
        self.model.at(meal + PATIENCE, lambda: self.leave_if_hungry_since(meal))

    def leave_if_hungry_since(self, meal):
        if self.alive and self.last_meal == meal:
            self.die("emigration")


treatments = {}
for deer, parameters in (("fearless", FEARLESS), ("wary", WARY)):
    for lions in (25, 50, 100):
        treatments[f"{deer} deer, {lions} lions"] = {
            "parameters": parameters,
            "start": {"predator": lions},
        }
setup = {"size": 1, "until": 2, "replicates": 6}  # the paper's own numbers
if "--quick" in sys.argv:
    setup = {"size": 0.04, "until": 0.5, "replicates": 2, "workers": 1}


def measure(run):
    emigrants = (run.lives["cause"] == "emigration").sum()
    return {
        "lions at the end": run.final["predator"],
        "lions that left": emigrants / run.size,
        "deer at the end": run.final["prey"],
    }


result = af.experiment(
    "patch-game",
    treatments,
    measure=measure,
    animals={"predator": Lion},
    parameters=RATES,
    start={"prey": 5000},
    lives=True,
    every=0.5,
    seed=1,
    **setup,
)
print(result)

lions = "lions at the end"
from_50 = result.estimate(lions, "wary deer, 50 lions")
from_100 = result.estimate(lions, "wary deer, 100 lions")
start_matters = from_100 - from_50
fear = result.effect("lions that left", "wary deer, 50 lions", "fearless deer, 50 lions")
print(f"Answer: among wary deer, 50 lions fall to {from_50}, and 100 to {from_100}.")
print(f"From the higher start, the count is {start_matters.direction}: {start_matters}.")
print(f"Beside fearless deer, the number of the 50 that leave is {fear.direction}: {fear}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Two years after a glut of lions")
figure.savefig("results/emigration.png", dpi=100)
