"""What every morph of a stalk model does at some densities, asked of the rules one by one.

It chooses the grids of ages. `limit_rates.py` finds the same numbers fast.
"""

from math import hypot, inf
from typing import cast

import numpy as np

from agents_fear.mechanisms.stalks.ages import Ages
from agents_fear.mechanisms.stalks.chains import Lane
from agents_fear.mechanisms.stalks.rules import NO_STALK, OLD, StalkModel
from agents_fear.model.community import Community
from agents_fear.model.morphs import Morph
from agents_fear.model.processes import Birth
from agents_fear.strategies.base import Fixed, Values

MOST_PANELS = 20  # the first is then 4^-19 of the span
GLANCE = 1e-4  # as a share of the time that it takes to find a victim or to kill an unwary one
HORIZON = 16  # stalks are followed for this many mean lifetimes; e^-16 of them last longer


def may_refuse(model: StalkModel, hunter: Morph, kind: int) -> bool:
    """Whether the hunter's giving-up time responds to the densities, and it has a choice."""
    stalk = model.stalks[kind]
    kinds = sum(each.species == stalk.species for each in model.stalks)
    return kinds > 1 and not isinstance(hunter.strategies[stalk.giving_up], Fixed)


class Moment:
    def __init__(self, community: Community, densities: np.ndarray, outlook: np.ndarray) -> None:
        self.model, self.p = cast(StalkModel, community.model), Values(**community.numbers)
        self.morphs, names = community.morphs, self.model.names
        totals = (community.membership @ densities).tolist()
        known = [*totals, *outlook.tolist()]
        self.n = Values(**dict(zip([*names, *self.model.outlook], known, strict=True)))
        behaviours = {each.name: each for each in self.model.behaviours}
        self.choices = [
            {
                name: behaviours[name].checked(each, each.rule(each.trait, self.n, self.p))
                for name, each in morph.strategies.items()
            }
            for morph in self.morphs
        ]
        self._wary = [self.model.wariness_of(names[morph.species]) for morph in self.morphs]
        self._learns = [each is not None and each.learning(self.p) > 0 for each in self._wary]
        self._vigilance: dict[tuple[int, float, int, float], float] = {}
        self._lives = [
            [each for each in self.model.vital_processes if each.species == names[morph.species]]
            for morph in self.morphs
        ]

    def vigilance(self, morph: int, stalk: int = NO_STALK, age: float = 0.0) -> float:
        if (wary := self._wary[morph]) is None:
            return 0.0
        apprehension = self.choices[morph][wary.apprehension]
        key = (morph, apprehension, stalk, age if self._learns[morph] else 0.0)
        if key not in self._vigilance:
            self._vigilance[key] = wary.vigilance(apprehension, stalk, age, self.n, self.p)
        return self._vigilance[key]

    def vital(self, morph: int, vigilance: float, breeding: bool) -> float:
        own = (each for each in self._lives[morph] if isinstance(each, Birth) == breeding)
        return sum(each.rate(vigilance, self.n, self.p) for each in own)

    def victims(self, lane: Lane) -> list[int]:
        species = self.model.index(self.model.stalks[lane[0]].victim)
        return [i for i, morph in enumerate(self.morphs) if morph.species == species]

    def ending(self, lane: Lane, victim: int, age: float) -> float:
        """The rate at which a stalk of this age ends other than by giving up."""
        mine, theirs = self.vigilance(lane[1]), self.vigilance(victim, lane[0], age)
        deaths = self.vital(lane[1], mine, False) + self.vital(victim, theirs, False)
        return self.model.stalks[lane[0]].rate(mine, theirs, self.n, self.p) + deaths

    def giving_up(self, lane: Lane) -> float:
        return self.choices[lane[1]][self.model.stalks[lane[0]].giving_up]

    def span(self, lane: Lane) -> float:
        """The age beyond which no stalk needs following."""
        stay = self.giving_up(lane)
        if self.may_refuse(lane):
            stay = hypot(stay, self._glance(lane))
        return min(max(stay, 1e-12), self.horizon(lane))

    def may_refuse(self, lane: Lane) -> bool:
        return may_refuse(self.model, self.morphs[lane[1]], lane[0])

    def _glance(self, lane: Lane) -> float:
        """A refusal is taken to last this long. No solver could follow a giving-up time as it
        rose from exactly 0, since its relative change would be infinite."""
        stalk = self.model.stalks[lane[0]]
        finding = stalk.search_rate(vars(self.p)) * getattr(self.n, stalk.victim)
        return float(GLANCE / (finding + stalk.rate(0.0, 0.0, self.n, self.p) + 1e-9))

    def horizon(self, lane: Lane) -> float:
        """The same for a hunter that never gives up."""
        slowest = min(self.ending(lane, v, age) for v in self.victims(lane) for age in (0, OLD))
        return HORIZON / (slowest + 1e-9)

    def is_ageless(self, lane: Lane) -> bool:
        """Whether the age of a stalk makes no difference, at these densities."""
        steady = all(
            self.vigilance(victim, lane[0], 0) == self.vigilance(victim, lane[0], OLD)
            for victim in self.victims(lane)
        )
        return steady and self.giving_up(lane) == inf

    def panels(self, lane: Lane) -> int:
        """How many panels of ages a lane needs, here and at the densities that may follow."""
        stalk = self.model.stalks[lane[0]]
        strategy = self.morphs[lane[1]].strategies[stalk.giving_up]
        if self.may_refuse(lane):
            # It may refuse a kind of victim at some densities, and never leave it at others.
            return self.panels_for(lane, self.horizon(lane))
        if self.is_ageless(lane) and strategy in self.model.offered:
            return 0
        return self.panels_for(lane, self.span(lane))

    def panels_for(self, lane: Lane, span: float) -> int:
        """How many give the mean stay, and the chance of an early end, to 1e-5."""
        victims = self.victims(lane)

        def stays(panels: int) -> np.ndarray:
            ages = Ages(panels)
            endings = np.array(
                [[self.ending(lane, v, span * x) for x in ages.nodes] for v in victims]
            )
            masses = np.array([ages.at_rest(span, each) for each in endings])
            return np.array([masses.sum(axis=1), (masses * endings).sum(axis=1)])

        # Two coarse grids can agree by both missing a brief burst of hazard at the start.
        finest = stays(MOST_PANELS)
        return next(n for n in range(2, MOST_PANELS + 1) if np.allclose(stays(n), finest, 1e-5, 0))
