"""The search for the rare mutant that does best among the residents, in a model's limit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import inf, sqrt
from typing import TYPE_CHECKING

import numpy as np

from agents_fear.model.community import Community
from agents_fear.model.mechanism import Mutant
from agents_fear.model.morphs import Morph
from agents_fear.model.parameters import Behaviour
from agents_fear.strategies.base import Fixed, Strategy

if TYPE_CHECKING:
    from agents_fear.model.region import Region

ZOOMS = 8  # each halves the gaps beside the best value so far
TIE = 1e-11  # growth rates that differ by less are taken to be equal


@dataclass(frozen=True, eq=False, kw_only=True)
class Invaded(Community):
    """A community with one more morph, which is absent and so changes nothing for the rest."""

    mutant: Morph
    other_stages: Sequence[Morph] = ()  # of the mutant's life

    @classmethod
    def by(cls, community: Community, behaviour: Behaviour, value: float) -> Invaded:
        """The mutant is like the commonest of its species, but for this one fixed behaviour."""
        species = community.model.index(behaviour.species)
        kin = [morph for morph in community.morphs if morph.species == species]
        usual = max(kin, key=lambda morph: morph.share)
        mutant = Morph(species, {**usual.strategies, behaviour.name: Fixed(value)}, 0.0, "mutant")
        return cls(community.model, community.parameters, community.start, mutant=mutant)

    @cached_property
    def morphs(self) -> list[Morph]:
        residents = Community(self.model, self.parameters, self.start).morphs
        return [*residents, *self.other_stages, self.mutant]

    @property
    def residents(self) -> dict[int, float]:
        """The other morphs of the mutant's species, with their shares."""
        others = enumerate(self.morphs[:-1])
        return {i: morph.share for i, morph in others if morph.species == self.mutant.species}


def best_mutant(advantage: Callable[[float], float], values: Iterable[float]) -> Mutant:
    """Tries every value, far and near, then closes in on the best."""
    tried = {value: advantage(value) for value in values}
    for _ in range(ZOOMS):
        ordered = sorted(tried)
        # A peak may hide at either end of a stretch over which the behaviour makes no difference.
        ties = [i for i, value in enumerate(ordered) if tried[value] > max(tried.values()) - TIE]
        for low in (ties[0] - 1, ties[-1]):
            if 0 <= low < len(ordered) - 1 and ordered[low + 1] < inf:
                between = _midway(ordered[low], ordered[low + 1])
                tried[between] = advantage(between)
    best = max(tried.values())
    equals = [value for value in tried if tried[value] > best - TIE]
    return Mutant(
        float(best) if best > TIE else 0.0, "never" if inf in equals else f"{min(equals):.4g}"
    )


def _midway(low: float, high: float) -> float:
    return sqrt(low * high) if low > 0 else (low + high) / 2


def best_fixed_mutants(region: Region) -> dict[str, Mutant]:
    """For each behaviour, among its fixed values, where growth depends on the densities alone."""
    return {
        behaviour.name: best_mutant(partial(_advantage, region, behaviour), _values(behaviour))
        for behaviour in region.model.behaviours
    }


def _values(behaviour: Behaviour) -> list[float]:
    low, high = behaviour.bounds
    magnitudes = np.geomspace(1e-4, 1e4, 33)
    values = [0.0, *magnitudes, *-magnitudes, low, high]
    if high - low < inf:
        values += np.linspace(low, high, 21).tolist()
    return [float(value) for value in values if behaviour.allows(value)]


def _advantage(region: Region, behaviour: Behaviour, value: float) -> float:
    if len(region.model.life_cycle(behaviour.species)) > 1:
        return _advantage_over_life(region, behaviour, value)
    invaded = Invaded.by(region.local, behaviour, value)
    mutant = len(region.morphs)
    limit = region.model.limit(replace(region, local=invaded, state=None, interventions=()))
    growth = limit.growth(np.insert(region.densities, mutant, 0.0))
    return float(growth[mutant] - sum(growth[i] * share for i, share in invaded.residents.items()))


def _advantage_over_life(region: Region, behaviour: Behaviour, value: float) -> float:
    species = region.model.index(behaviour.species)
    kin = [morph for morph in region.morphs if morph.species == species]
    usual = max(kin, key=lambda morph: morph.share)
    residents = sum(morph.share * _growth_over_life(region, morph, {}) for morph in kin)
    return _growth_over_life(region, usual, {behaviour.name: Fixed(value)}) - residents


def _growth_over_life(region: Region, like: Morph, changed: Mapping[str, Strategy]) -> float:
    """Of a rare lineage that is like a resident one, but for these strategies."""
    local = region.local
    model = local.model
    stages = []
    for stage in model.life_cycle(model.names[like.species]):
        morph = local.morphs[local.morph_at_stage(local.morphs.index(like), stage)]
        strategies = {name: changed.get(name, each) for name, each in morph.strategies.items()}
        stages.append(Morph(morph.species, strategies, 0.0, "mutant", lineage=-1))
    invaded = Invaded(
        model, local.parameters, local.start, mutant=stages[-1], other_stages=stages[:-1]
    )
    limit = model.limit(replace(region, local=invaded, state=None, interventions=()))
    first = len(local.morphs)
    state = np.insert(region.densities, [first] * len(stages), 0.0)
    return float(limit.lineage_growth(state[None], [range(first, first + len(stages))])[0])
