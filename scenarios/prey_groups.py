"""When prey live in groups under intraguild predation, does vigilance fall with group size?

Kimbrell, Holt and Lundberg's prey are solitary. Here four young in five join another prey's group.
Dilution cuts the attacks on each of n members to 1 / √n. With alarms, each heeds half of the
others' watching. Every prey is as vigilant as pays it best. In the control, groups give no safety.
"""

import sys
from math import log2
from pathlib import Path

import agents_fear as af


class Gazelle(af.Prey):
    reports = ("doublings", "behaviour")
    group = ()

    def on_birth(self):
        other = self.random.choice(list(self.model.agents_by_type[Gazelle]))
        joins = other.group and self.random.random() < 0.8
        self.group = other.group if joins else []
        self.group.append(self)

    def on_death(self):
        self.group.remove(self)

    @property
    def doublings(self):
        return log2(len(self.group) or 1)

    def safety(self):
        """The share of attacks that it meets, and the pairs of eyes that watch for it."""
        p = self.site.parameters
        members = len(self.group) or 1
        return members**-p.dilution, 1 + p.alarms * (members - 1)


class BestInGroup(af.Strategy):
    def decide(self, gazelle):
        """Maximises (1 - v) r - risk, where the others in its group do the same."""
        n, p = gazelle.site.density, gazelle.site.parameters
        exposure, eyes = gazelle.safety()
        danger = exposure * (p.c_R * n.intermediate + p.c_R_top * n.top)
        return min(max(((danger * p.g_R / p.r) ** 0.5 - 1) / p.g_R / eyes, 0), 1)


class Hunter:
    def prey_on(self, victim, *meal, **more):
        """The model's kills are of solitary prey. In a group, some of them fail."""
        chance = 1
        if victim.species == "prey":
            exposure, eyes = victim.safety()
            watch = self.site.parameters.g_R * victim.behaviour
            chance = exposure * (1 + watch) / (1 + watch * eyes)
        if self.random.random() < chance:
            super().prey_on(victim, *meal, **more)


class Cheetah(Hunter, af.IntermediatePredator):
    pass


class Lion(Hunter, af.TopPredator):
    pass


model = af.get_model("vigilant-prey").copy(
    "groups", add=[af.Parameter("dilution", 0), af.Parameter("alarms", 0)]
)
treatments = {
    "no safety": {},
    "dilution": {"parameters": {"dilution": 0.5}},
    "alarms": {"parameters": {"alarms": 0.5}},
    "both": {"parameters": {"dilution": 0.5, "alarms": 0.5}},
}
setup = {"size": 200, "until": 120, "replicates": 4}  # 12 lifetimes of a predator
if "--quick" in sys.argv:
    setup = {"size": 30, "until": 2, "replicates": 2, "workers": 1}


def measure(run):
    living = run.lives.query("species == 'prey' and died.isna()")
    slope = living["doublings"].cov(living["behaviour"]) / living["doublings"].var()
    return {
        "vigilance per doubling of the group": round(slope, 9),
        "mean vigilance": run.behaviour["prey_vigilance"],
        "density of intermediate predators": run.mean["intermediate"],
        "density of top predators": run.mean["top"],
    }


result = af.experiment(
    model,
    treatments,
    measure=measure,
    animals={"prey": Gazelle, "intermediate": Cheetah, "top": Lion},
    # Our choice, so that all three species coexist with and without groups.
    parameters={"vigilance": BestInGroup(), "crowding": "constant", "c_R_top": 0.1, "g_R_top": 10},
    start={"prey": 0.7, "intermediate": 0.3, "top": 0.5},
    every=4,
    seed=1,
    **setup,
)
print(result)

slope = result.estimate("vigilance per doubling of the group", "both")
mean = result.effect("mean vigilance", "both")
top = result.effect("density of top predators", "both")
print(f"Answer: in a group of twice the size, vigilance is {slope.direction}: {slope}.")
print(f"Beside groups that give no safety, mean vigilance is {mean.direction}: {mean}.")
print(f"The top predator's density is {top.direction}: {top}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Prey in groups, under two predators")
figure.savefig("results/prey_groups.png", dpi=100)
