"""A fourth mechanism, written outside the package: lions wait at a waterhole for zebra."""

from dataclasses import dataclass

import numpy as np

import agents_fear as af
from agents_fear.animals.events import Opportunity, SiteEvents
from agents_fear.animals.vital import BirthOrDeath
from agents_fear.animals.world import World
from agents_fear.meanfield.field import MeanField
from agents_fear.model.model import Model

LIVES = [
    af.Birth("zebra", lambda _, n, p: 1.0),
    af.Death("zebra", lambda _, n, p: n.zebra),
    af.Death("lion", lambda _, n, p: p.mortality),
]


class Drink(Opportunity):
    """A zebra comes to drink. The more lions there are, the likelier that one is waiting."""

    def __init__(self, site):
        self.site = site

    def total_rate(self):
        return self.site.parameters.thirst * len(self.site.populations["zebra"].animals)

    def offer(self):
        site = self.site
        site.world.count_event()
        if site.world.random.random() < site.density.lion / (1 + site.density.lion):
            lion = site.populations["lion"].anyone()
            lion.prey_on(site.populations["zebra"].anyone(), chance_eaten=1, young=1)


class WaterholeEvents(SiteEvents):
    def opportunities(self):
        lives = [BirthOrDeath(each, self.site.populations[each.species]) for each in LIVES]
        return [*lives, Drink(self.site)]


class Waterholes(World):
    site_events = WaterholeEvents


class WaterholeLimit(MeanField):
    def _attack_rate(self, lion):
        return self.community.numbers["thirst"] / (1 + lion)

    def growth(self, densities):
        zebra, lion = densities
        attack = self._attack_rate(lion)
        mortality = self.community.numbers["mortality"]
        return np.array([1 - zebra - attack * lion, attack * zebra - mortality])

    def behaviours(self, densities):
        return np.zeros((2, 1))

    def noise(self, densities):
        zebra, lion = densities
        kills = self._attack_rate(lion) * zebra * lion
        alone = [zebra + zebra**2, self.community.numbers["mortality"] * lion]
        return np.diag(alone) + kills * np.array([[1, -1], [-1, 1]])


@dataclass(frozen=True, kw_only=True, eq=False)
class WaterholeModel(Model):
    def mesa_world(self):
        return Waterholes

    def limit(self, region):
        return WaterholeLimit(region)


SETTINGS = {
    "name": "waterhole",
    "species": [af.Species("zebra", 0.9), af.Species("lion", 0.2, role="top")],
    "parameters": [af.Parameter("thirst", 1.5), af.Parameter("mortality", 0.5)],
}
WATERHOLE = WaterholeModel(**SETTINGS)
