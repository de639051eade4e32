"""The limit of an encounter model as a compiled kernel, for many sites or parameters at once."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.interpreter import raise_excused
from agents_fear.compiled.jit import Function, compiled, excusing_errors, switch
from agents_fear.model.processes import Birth, Immigration, Predation, between_two
from agents_fear.model.prospects import prospector

MORPH = np.dtype([("rule", np.int64), ("species", np.int64), ("trait", float), ("share", float)])


class Tables(NamedTuple):
    morphs: np.ndarray
    known: np.ndarray  # scratch: the record `n`
    density: np.ndarray  # the same memory, by index
    shown: np.ndarray  # scratch: each morph's behaviour
    means: np.ndarray  # scratch: each species'
    arriving: np.ndarray  # scratch: each morph's immigration


def tables_of(region: Any) -> Tables:
    rules, model = region.rules(), region.model
    rows = [
        (rules.index(m.strategy.rule), m.species, m.strategy.trait, m.share) for m in region.morphs
    ]
    known = np.zeros(1, [(name, float) for name in (*model.names, *model.outlook)])
    scratch = np.zeros(len(rows)), np.zeros(len(model.names)), np.zeros(len(rows))
    return Tables(np.array(rows, MORPH), known, known.view(float), *scratch)


@lru_cache(maxsize=64)
def grower(model: Any, strategies: tuple[Function, ...]) -> Function:
    """`grow(x, p, meals, tables, growth)` fills in per-capita growth, apart from immigration."""
    processes, SPECIES, MEANS = model.processes, len(model.names), len(model.watched)
    ACTOR = np.array([model.index(each.species) for each in processes])
    VICTIM = np.array(
        [model.index(each.victim) if isinstance(each, Predation) else -1 for each in processes]
    )
    SIGN = np.array(
        [0 if isinstance(e, Immigration) else 1 if isinstance(e, Birth) else -1 for e in processes]
    )
    MEAL, WATCHED = (VICTIM >= 0).cumsum() - 1, np.array([*model.watched, -1])
    decide, rate_of = switch(strategies), switch([between_two(each) for each in processes])

    @excusing_errors  # absent species are asked too, for their growth when rare
    def grow(x: np.ndarray, p: Any, meals: np.ndarray, tables: Tables, growth: np.ndarray) -> None:
        morphs, n, shown = tables.morphs, tables.known[0], tables.shown
        for s in range(SPECIES):
            tables.density[s] = tables.means[s] = 0.0
        for i in range(len(morphs)):
            tables.density[morphs[i].species] += x[i]
        for i in range(len(morphs)):
            s = morphs[i].species
            shown[i], growth[i], tables.arriving[i] = (
                decide(morphs[i].rule, morphs[i].trait, n, p),
                0.0,
                0.0,
            )
            tables.means[s] += shown[i] * x[i] / tables.density[s] if x[i] > 0 else 0.0
        for j in range(MEANS):
            tables.density[SPECIES + j] = tables.means[WATCHED[j]]
        for k in range(len(ACTOR)):
            for i in range(len(morphs)):
                if morphs[i].species != ACTOR[k]:
                    continue
                for j in range(len(morphs) if VICTIM[k] >= 0 else 1):
                    if VICTIM[k] >= 0 and morphs[j].species != VICTIM[k]:
                        continue
                    rate = rate_of(k, shown[i], shown[j], n, p)
                    if VICTIM[k] < 0:
                        growth[i] += SIGN[k] * rate
                        tables.arriving[i] += rate * morphs[i].share * (SIGN[k] == 0)
                        continue
                    if x[j] > 0:
                        growth[i] += rate * x[j] * meals[MEAL[k], 1] * meals[MEAL[k], 2]
                    if x[i] > 0:
                        growth[j] -= rate * x[i]

    return grow


def _kernel(model: Any, strategies: tuple[Function, ...]) -> Function:
    grow, expect = grower(model, strategies), prospector(model)

    @excusing_errors
    def at_sites(
        x: np.ndarray,
        habitat: Any,
        habitats: Any,
        meals: Any,
        tables: Tables,
        cues: bool,
        out: np.ndarray,
    ) -> None:
        for site in range(len(x)):
            p, own, change = habitats[habitat[site]], meals[habitat[site]], out[0, site]
            grow(x[site], p, own, tables, change)
            for i in range(len(tables.morphs)):
                change[i] = (change[i] * x[site, i] if x[site, i] > 0 else 0.0) + tables.arriving[i]
                out[1, site, i] = shown = tables.shown[i]
                if cues:
                    out[2, site, i], out[3, site, i] = expect(
                        tables.morphs[i].species,
                        shown,
                        tables.means,
                        tables.density,
                        own,
                        tables.known[0],
                        p,
                    )

    return at_sites


class Bulk:
    def __init__(self, region: Any) -> None:
        self._fixed = (
            region.habitats.of_site,
            region.habitats.parameters,
            region.habitats.meals,
            tables_of(region),
        )
        self._shape = (4, region.sites, len(region.morphs))
        example = (np.zeros(self._shape[1:]), *self._fixed, True, np.zeros(self._shape))
        self._kernel = compiled(
            _kernel, (region.model, tuple(region.rules())), example, region.local
        )

    def __call__(self, densities: np.ndarray, cues: bool) -> np.ndarray:
        """Change, behaviour and, if asked for, fitness and risk: each [site, morph]."""
        out = np.zeros(self._shape)
        self._kernel((np.array(densities, float, order="C"), *self._fixed, cues, out))
        if np.isnan(out[:2, densities > 0]).any():
            raise_excused()
        return out
