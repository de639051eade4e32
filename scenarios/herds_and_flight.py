"""Do prey lose less to predators when they live in herds, or flee?

Brown, Laundré and Gurung's prey are solitary and stay put. Here each young joins a herd that has
room. Predators keep their numbers, and both sides keep the solitary game's ESS.
"""

import sys
from math import exp
from pathlib import Path

import agents_fear as af

CALM = 0.0271  # the solitary game's baseline apprehension

model = af.get_model("patch-game").copy(
    "herds",
    add=[
        af.Parameter("herd", 10, "most prey in a herd"),
        af.Parameter("visible", 1, "a herd of n is found n ** visible times as fast as a loner"),
        af.Parameter("flight", 0, "rate at which a stalked prey runs for it"),
        af.Parameter("fatal", 0, "chance that a flight kills it"),
    ],
)


class Deer(af.Prey):
    def on_birth(self):
        herds = vars(self.model).setdefault("herds", [])
        if all(len(herd) >= self.site.parameters.herd for herd in herds):
            herds.append([])
        self.herd = min(herds, key=len)
        self.herd.append(self)

    def on_death(self):
        self.herd.remove(self)

    def on_stalk(self, stalk):
        if rate := self.site.parameters.flight:
            self.model.at(self.model.time + self.random.expovariate(rate), lambda: self.flee(stalk))

    def flee(self, stalk):
        if stalk is self.stalked:
            stalk.end()
            if self.random.random() < self.site.parameters.fatal:
                self.die("flight")


class Cougar(af.TopPredator):
    def stalk(self, victim, hunt):
        if self.random.random() < len(victim.herd) ** (self.site.parameters.visible - 1):
            super().stalk(victim, hunt)  # otherwise it has overlooked this herd


class SharedAlarm(af.Strategy):
    """The whole herd watches for a stalker, so that all learn of it faster."""

    def decide(self, deer):
        p = deer.site.parameters
        herd = getattr(deer, "herd", [deer])
        longest = max((each.stalked.age for each in herd if each.stalked), default=0)
        own = deer.stalked.age if deer.stalked else 0  # the model adds what it learns itself
        return p.M - (p.M - CALM) * exp(-p.learning * (len(herd) * longest - own))


treatments = {
    "solitary": {"parameters": {"herd": 1}},
    "herds, with shared alarms": {"parameters": {"apprehension": SharedAlarm()}},
    "herds, found √n times as fast": {"parameters": {"visible": 0.5}},
    "herds, found no faster": {"parameters": {"visible": 0}},
    "safe flight": {"parameters": {"herd": 1, "flight": 0.5}},
    "flight, 5% fatal": {"parameters": {"herd": 1, "flight": 0.5, "fatal": 0.05}},
}
setup = {"size": 1, "until": 80, "replicates": 8}  # about 70 kills are counted in a run
if "--quick" in sys.argv:
    setup = {"size": 0.2, "until": 4, "replicates": 2, "workers": 1}


def measure(run):
    """Per 1,000 prey and unit of time, in the second half."""
    half = run.until / 2
    late = run.lives.query("died > @half and cause in ['predation', 'flight']")
    deaths = 1000 * len(late) / (run.mean["prey"] * run.size * half)
    forgone = 1000 * run.fieldwork.set_index("measure")["value"]["loss to vigilance"]
    return {"deaths": deaths, "young forgone by vigilance": forgone, "total loss": deaths + forgone}


result = af.experiment(
    model,
    treatments,
    measure=measure,
    animals={"prey": Deer, "predator": Cougar},
    preset="fig5",
    parameters={"apprehension": CALM, "giving_up": 2.16, "conversion": 0, "d": 0},
    start={"prey": 393, "predator": 18.5},
    lives=True,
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
figure = result.plot("Losses per 1,000 prey and unit of time")
figure.savefig("results/herds_and_flight.png", dpi=100)
