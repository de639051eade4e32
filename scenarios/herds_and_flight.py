"""Do prey lose less to predators when they live in herds, or flee?

Brown, Laundré and Gurung's prey are solitary and stay put. Here each young joins a herd of up to
ten. In the control a herd makes no difference. Predators keep their numbers and giving-up time.
"""

import sys
from math import exp
from pathlib import Path

import agents_fear as af

# The ESS baselines at this giving-up time: of a loner, and of one that learns ten times as fast.
CALM, CALMER = 0.0271, 0.0005


class Deer(af.Prey):
    def on_birth(self):
        herds = vars(self.model).setdefault("herds", [])
        if all(len(herd) >= 10 for herd in herds):
            herds.append([])
        self.herd = min(herds, key=len)
        self.herd.append(self)

    def on_death(self):
        self.herd.remove(self)


class Runner(Deer):
    def on_stalk(self, stalk):
        escape = self.model.time + self.random.expovariate(0.5)
        self.model.at(escape, lambda: stalk is self.stalked and stalk.end())


class Cougar(af.TopPredator):
    def stalk(self, victim, hunt):
        if self.random.random() < len(victim.herd) ** (self.site.parameters.visible - 1):
            super().stalk(victim, hunt)  # otherwise it has overlooked this herd


class SharedAlarm(af.Strategy):
    def decide(self, deer):
        """The whole herd watches for a stalker, so all learn faster. The trait is the baseline."""
        p, herd = deer.site.parameters, getattr(deer, "herd", [deer])
        longest = max((each.stalked.age for each in herd if each.stalked), default=0)
        own = deer.stalked.age if deer.stalked else 0  # the model adds what it learns itself
        return p.M - (p.M - self.trait) * exp(-p.learning * (len(herd) * longest - own))


visible = af.Parameter("visible", 1, "a herd of n is found n ** visible times as fast as a loner")
treatments = {
    "solitary": {},
    "herds, found no faster": {"parameters": {"visible": 0}},
    "herds, found √n times as fast": {"parameters": {"visible": 0.5}},
    "shared alarms": {"parameters": {"apprehension": SharedAlarm(CALM)}},
    "shared alarms, lower baseline": {"parameters": {"apprehension": SharedAlarm(CALMER)}},
    "flight": {"animals": {"prey": Runner}},
}
# About 70 kills count in a run, so its noise is 12%. Predators are fixed, and prey start at rest.
setup = {"size": 1, "until": 80, "replicates": 8}
if "--quick" in sys.argv:
    setup = {"size": 0.2, "until": 4, "replicates": 2, "workers": 1}


def measure(run):
    rate = 1000 * run.fieldwork.set_index("measure")["value"]
    deaths, forgone = rate["loss to killing"], rate["loss to vigilance"]
    return {"deaths": deaths, "young forgone by vigilance": forgone, "total loss": deaths + forgone}


result = af.experiment(
    af.get_model("patch-game").copy("herds", add=visible),
    treatments,
    measure=measure,
    animals={"prey": Deer, "predator": Cougar},
    preset="fig5",
    parameters={"apprehension": CALM, "giving_up": 2.16, "conversion": 0, "d": 0},
    start={"prey": 393, "predator": 18.5},
    every=2,
    seed=1,
    **setup,
)
print(result)

answers = {name: result.effect("total loss", name) for name in list(treatments)[1:]}
print("Answer: beside that of solitary prey, the total loss is")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
result.plot("Losses per 1,000 prey and unit of time").savefig("results/herds_and_flight.png")
