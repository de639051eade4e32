"""The limit of an encounter model as a compiled kernel, for many sites or parameters at once."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from agents_fear.compiled.interpreter import raise_excused
from agents_fear.compiled.jit import Function, compiled, excusing_errors, switch
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.meanfield.state import NO_FLOWS, Record
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.processes import Birth, Death, Immigration, Predation, between_two
from agents_fear.model.prospects import EATEN, YOUNG, prospector
from agents_fear.model.region import Region

MORPH = np.dtype([("rule", np.int64), ("species", np.int64), ("trait", float), ("share", float)])
BIRTH, DEATH, IMMIGRATION, PREDATION = range(4)
KINDS = (Birth, Death, Immigration, Predation)
CHANGE, BEHAVIOUR, FITNESS, RISK = range(4)  # what the kernel gives for each morph at each site


class Tables(NamedTuple):
    """The morphs, and room for what the kernel works out at one site."""

    morphs: np.ndarray
    known: np.ndarray  # the record `n`
    density: np.ndarray  # the same memory, by index
    shown: np.ndarray  # each morph's behaviour
    means: np.ndarray  # each species' mean behaviour
    arriving: np.ndarray  # each morph's immigration


def tables_of(region: Region) -> Tables:
    model = region.model
    rules = region.rules()
    rows = [
        (rules.index(m.strategy.rule), m.species, m.strategy.trait, m.share) for m in region.morphs
    ]
    known = np.zeros(1, [(name, float) for name in (*model.names, *model.outlook)])
    return Tables(
        morphs=np.array(rows, MORPH),
        known=known,
        density=known.view(float),
        shown=np.zeros(len(rows)),
        means=np.zeros(len(model.names)),
        arriving=np.zeros(len(rows)),
    )


@lru_cache(maxsize=64)
def growth_kernel(model: EncounterModel, strategies: tuple[Function, ...]) -> Function:
    """`grow(x, p, meals, tables, growth)` fills in per-capita growth, apart from immigration."""
    processes = model.processes
    SPECIES = len(model.names)
    MEANS = len(model.watched)
    WATCHED = np.array([*model.watched, -1])  # Numba cannot type an empty array
    KIND = np.array([[isinstance(each, kind) for kind in KINDS].index(True) for each in processes])
    ACTOR = np.array([model.index(each.species) for each in processes])
    VICTIM = np.array([model.index(getattr(each, "victim", each.species)) for each in processes])
    MEAL = (KIND == PREDATION).cumsum() - 1
    decide = switch(strategies)
    rate_of = switch([between_two(each) for each in processes])

    @excusing_errors  # absent species are asked too, for their growth when rare
    def grow(x: np.ndarray, p: Any, meals: np.ndarray, tables: Tables, growth: np.ndarray) -> None:
        morphs = tables.morphs
        shown = tables.shown
        n = tables.known[0]
        for s in range(SPECIES):
            tables.density[s] = 0.0
            tables.means[s] = 0.0
        for i in range(len(morphs)):
            tables.density[morphs[i].species] += x[i]
            tables.arriving[i] = 0.0
            growth[i] = 0.0
        for i in range(len(morphs)):
            shown[i] = decide(morphs[i].rule, morphs[i].trait, n, p)
            if x[i] > 0:
                s = morphs[i].species
                tables.means[s] += shown[i] * x[i] / tables.density[s]
        for j in range(MEANS):
            tables.density[SPECIES + j] = tables.means[WATCHED[j]]

        for k in range(len(KIND)):
            for i in range(len(morphs)):
                for j in range(len(morphs)):
                    paired = morphs[j].species == VICTIM[k] if KIND[k] == PREDATION else j == i
                    if morphs[i].species != ACTOR[k] or not paired:
                        continue
                    rate = rate_of(k, shown[i], shown[j], n, p)
                    if KIND[k] == BIRTH:
                        growth[i] += rate
                    elif KIND[k] == DEATH:
                        growth[i] -= rate
                    elif KIND[k] == IMMIGRATION:
                        tables.arriving[i] += rate * morphs[i].share
                    else:
                        if x[j] > 0:
                            growth[i] += rate * x[j] * meals[MEAL[k], EATEN] * meals[MEAL[k], YOUNG]
                        if x[i] > 0:
                            growth[j] -= rate * x[i]

    return grow


def _sites_kernel(model: EncounterModel, strategies: tuple[Function, ...]) -> Function:
    grow = growth_kernel(model, strategies)
    expect = prospector(model)

    @excusing_errors
    def at_sites(
        x: np.ndarray,
        habitat: np.ndarray,
        parameters: np.ndarray,
        all_meals: np.ndarray,
        tables: Tables,
        with_cues: bool,
        out: np.ndarray,
    ) -> None:
        n = tables.known[0]
        for site in range(len(x)):
            p = parameters[habitat[site]]
            meals = all_meals[habitat[site]]
            growth = out[CHANGE, site]
            grow(x[site], p, meals, tables, growth)
            for i in range(len(tables.morphs)):
                gain = growth[i] * x[site, i] if x[site, i] > 0 else 0.0
                out[CHANGE, site, i] = gain + tables.arriving[i]
                out[BEHAVIOUR, site, i] = tables.shown[i]
                if with_cues:
                    species = tables.morphs[i].species
                    out[FITNESS, site, i], out[RISK, site, i] = expect(
                        species, tables.shown[i], tables.means, tables.density, meals, n, p
                    )

    return at_sites


class BulkSites(Sites):
    def __init__(self, region: Region, template: MeanField) -> None:
        super().__init__(region, template)
        habitats = region.habitats
        self._constants = (habitats.of_site, habitats.parameters, habitats.meals, tables_of(region))
        self._shape = (4, region.sites, len(region.morphs))
        example = (np.zeros(self._shape[1:]), *self._constants, True, np.zeros(self._shape))
        parts = (region.model, tuple(region.rules()))
        self._kernel = compiled(_sites_kernel, parts, example, region.local)

    def _evaluate(self, rows: np.ndarray, with_cues: bool = False) -> np.ndarray:
        out = np.zeros(self._shape)
        self._kernel((np.array(rows, float, order="C"), *self._constants, with_cues, out))
        if np.isnan(out[:FITNESS, rows > 0]).any():
            raise_excused()
        return out

    def change(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> np.ndarray:
        return np.asarray(self._evaluate(rows)[CHANGE])

    def read(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> Record:
        return Record(self._evaluate(rows)[BEHAVIOUR], NO_FLOWS)

    def cues(self, rows: np.ndarray) -> np.ndarray:
        return np.moveaxis(self._evaluate(rows, with_cues=True)[FITNESS:], 0, -1)

    def kills(self, rows: np.ndarray) -> np.ndarray:
        killed = rows * self._evaluate(rows, with_cues=True)[RISK]
        return np.asarray(killed @ self.region.local.membership.T)
