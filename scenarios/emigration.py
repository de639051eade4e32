"""Do hungry lions emigrate as their prey become uncatchable, and how much does that thin them?

Brown, Laundré and Gurung picture 25 mountain lions and 5,000 deer, and guess that at about 35 some
lions must leave. Here a lion leaves after 2 months with no kill. We start with too many, and count
two years later. In one control lions never leave. Another has fearless deer, with less food and
fewer encounters, so that both kinds rest at the paper's numbers, as in mountain_lions.py.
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


treatments = {
    f"{deer} deer, {lions} lions": {"parameters": parameters, "start": {"predator": lions}}
    for deer, parameters in (("fearless", FEARLESS), ("wary", WARY))
    for lions in (25, 35, 50)
}
staying = {"animals": {"predator": af.TopPredator}}
treatments["wary deer, 50 that never leave"] = treatments["wary deer, 50 lions"] | staying
# The paper's own numbers. Two years are far less than the return time, which is 11 or more.
setup = {"size": 1, "until": 2, "replicates": 6}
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

answers = {
    f"emigrants of {lions}, if deer are wary": result.effect(
        "lions that left", f"wary deer, {lions} lions", f"fearless deer, {lions} lions"
    )
    for lions in (35, 50)
}
answers["survivors of 50, if they may leave"] = result.effect(
    "lions at the end", "wary deer, 50 lions", "wary deer, 50 that never leave"
)
print("Answer: after two years,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Two years after a glut of lions")
figure.savefig("results/emigration.png", dpi=100)
