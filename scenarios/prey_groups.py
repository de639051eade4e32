"""When prey live in groups under intraguild predation, how far does vigilance fall, and who loses?

Kimbrell, Holt and Lundberg's prey are solitary. Here four young in five join another prey's group.
Dilution cuts the attacks on each of n members to 1 / √n. With alarms, each heeds half of the
others' watching. Every prey is as vigilant as pays it best. In the control, groups give no safety.
"""

import sys
from pathlib import Path

import numpy as np

import agents_fear as af


class Gazelle(af.Prey):
    reports = ("members", "behaviour")
    group = ()

    def on_birth(self):
        other = self.random.choice(list(self.model.agents_by_type[Gazelle]))
        self.group = other.group if other.group and self.random.random() < 0.8 else []
        self.group.append(self)

    def on_death(self):
        self.group.remove(self)

    @property
    def members(self):
        return len(self.group) or 1


class BestInGroup(af.Strategy):
    def decide(self, gazelle):
        """Maximises (1 - v) r - risk, where the others in its group do the same."""
        n, p = gazelle.site.density, gazelle.site.parameters
        danger = (p.c_R * n.intermediate + p.c_R_top * n.top) / gazelle.members**p.dilution
        eyes = 1 + p.alarms * (gazelle.members - 1)
        return min(max(((danger * p.g_R / p.r) ** 0.5 - 1) / p.g_R / eyes, 0), 1)


class Hunter(af.TopPredator, af.IntermediatePredator):
    def prey_on(self, victim, *meal, **more):
        """The model's kills are of solitary animals. In a group, some of them fail."""
        p, members = self.site.parameters, getattr(victim, "members", 1)
        watch, eyes = p.g_R * victim.behaviour, 1 + p.alarms * (members - 1)
        if self.random.random() < (1 + watch) / (1 + watch * eyes) / members**p.dilution:
            super().prey_on(victim, *meal, **more)


safety = [af.Parameter("dilution", 0), af.Parameter("alarms", 0)]
treatments = {
    "no safety": {},
    "dilution": {"parameters": {"dilution": 0.5}},
    "alarms": {"parameters": {"alarms": 0.5}},
    "both": {"parameters": {"dilution": 0.5, "alarms": 0.5}},
}
# The first half is 5 return times. There are about 130 top predators, so the noise is large.
setup = {"size": 200, "until": 120, "replicates": 4}
if "--quick" in sys.argv:
    setup = {"size": 30, "until": 2, "replicates": 2, "workers": 1}


def measure(run):
    living = run.lives.query("species == 'prey' and died.isna()")
    doublings = np.log2(living["members"].astype(float))
    return {
        "vigilance per doubling": round(doublings.cov(living["behaviour"]) / doublings.var(), 9),
        "mean vigilance": run.behaviour["prey_vigilance"],
        "intermediate predators": run.mean["intermediate"],
        "top predators": run.mean["top"],
    }


result = af.experiment(
    af.get_model("vigilant-prey").copy("groups", add=safety),
    treatments,
    measure=measure,
    animals={"prey": Gazelle, "intermediate": Hunter, "top": Hunter},
    # Our choice, so that all three species coexist with and without groups.
    parameters={"vigilance": BestInGroup(), "crowding": "constant", "c_R_top": 0.1, "g_R_top": 10},
    start={"prey": 0.7, "intermediate": 0.3, "top": 0.5},
    every=4,
    seed=1,
    **setup,
)
print(result)

answers = {name: result.effect(name, "both") for name in result.table["measure"].unique()}
print("Answer: with both dilution and alarms,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
result.plot("Prey in groups, under two predators").savefig("results/prey_groups.png")
