"""How fast rare mutants grow among the residents of a stalk model.

The rates come from the limit's chains of tied animals. They share nothing with the solver of the
game, and so can judge it.
"""

from dataclasses import replace
from math import inf

import numpy as np

from agents_fear.mechanisms.stalks.chains import Lane
from agents_fear.mechanisms.stalks.game import ABSENT
from agents_fear.mechanisms.stalks.limit import Stalks
from agents_fear.mechanisms.stalks.moment import Moment
from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.model.invaders import Invaded, best_mutant
from agents_fear.model.mechanism import Mutant
from agents_fear.model.parameters import Behaviour
from agents_fear.model.region import Region

TERRIFIED = 1e12  # an apprehension at which vigilance is as high as it can be
FEWEST_PANELS = 3  # a fast-growing line has younger stalks than those that the grid was tried on


def best_mutants(model: StalkModel, region: Region) -> list[dict[str, Mutant]]:
    """For each solution of the game at the starting densities, and each behaviour."""
    totals = region.local.membership @ np.maximum(region.densities, ABSENT)
    return [
        {each.name: Contest(model, region, each, outlook).best() for each in model.behaviours}
        for outlook in model.game(region.local).solutions(totals)
    ]


class Contest:
    """Residents with their stalks at rest, and a mutant that differs from them in one behaviour."""

    def __init__(
        self, model: StalkModel, region: Region, behaviour: Behaviour, outlook: np.ndarray
    ) -> None:
        self._name = behaviour.name
        self._gives_up = any(stalk.giving_up == behaviour.name for stalk in model.stalks)
        self._hazards = [
            stalk.hazard_terms(region.local.numbers)
            for stalk in model.stalks
            if stalk.giving_up == behaviour.name or stalk.victim == behaviour.species
        ]
        self._invaded = Invaded.by(region.local, behaviour, inf if self._gives_up else 0.0)
        self._mutant = len(region.morphs)
        self._densities = np.maximum(np.append(region.densities, 0), ABSENT)
        self._moment = Moment(self._invaded, self._densities, outlook)
        invaded = replace(region, local=self._invaded, state=None, interventions=())
        self._limit = Stalks(invaded, self._panels(model))
        self._limit.assume(self._densities, outlook)

    def best(self) -> Mutant:
        residents = self._invaded.residents
        choices = self._moment.choices
        usual = sum(share * self.growth(choices[i]) for i, share in residents.items())
        own = dict(choices[self._mutant])
        values = [*self._values(), *(choices[i][self._name] for i in residents)]
        return best_mutant(lambda value: self.growth(own | {self._name: value}) - usual, values)

    def growth(self, choices: dict[str, float]) -> float:
        """Of a rare animal that makes these choices, once the ages of its stalks have settled."""
        self._moment.choices[self._mutant] = choices
        return self._limit.rare_growth(self._densities, self._mutant, choices)

    def _values(self) -> list[float]:
        """From the least that can matter to the most, about a factor of 3 apart."""
        if self._gives_up:
            quickest = min(k / (M + 1e-9) for M, k, _ in self._hazards)
            return [0.0, *(quickest * np.geomspace(1e-2, 1e4, 13)).tolist(), inf]
        most = max(M for M, _, _ in self._hazards) or 1.0
        return [0.0, *(most * np.geomspace(1e-6, 1e2, 17)).tolist(), TERRIFIED]

    def _panels(self, model: StalkModel) -> dict[Lane, int]:
        """Grids fine enough for the mutant whose stalks change most steeply, or last longest."""
        moment, needed = self._moment, {}
        for kind, stalk in enumerate(model.stalks):
            for hunter, morph in enumerate(self._invaded.morphs):
                if morph.species == model.index(stalk.species):
                    lane = (kind, hunter)
                    varies = hunter == self._mutant and (
                        stalk.giving_up == self._name or len(self._invaded.residents) > 1
                    )
                    ageless = not varies and moment.is_ageless(lane)
                    panels = max(moment.panels_for(lane, moment.span(lane)), FEWEST_PANELS)
                    needed[lane] = 0 if ageless else panels
        return needed
