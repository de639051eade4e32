"""The limit of an encounter model as a compiled kernel, for many sites or parameters at once."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agents_fear.compiled.bundles import switch
from agents_fear.compiled.interpreter import raise_excused
from agents_fear.compiled.jit import Function, compiled, excusing_errors
from agents_fear.compiled.pool import NONE
from agents_fear.errors import NotCompilable
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.meanfield.state import NO_FLOWS, Record
from agents_fear.mechanisms.encounters.roles import roles_of, stage_morphs
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.processes import between_two
from agents_fear.model.prospects import EATEN, YOUNG, prospector
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values

MORPH = np.dtype([("rule", np.int64), ("species", np.int64), ("trait", float), ("share", float)])
CHANGE, BEHAVIOUR, FITNESS, RISK = range(4)  # what the kernel gives for each morph at each site


class Tables(NamedTuple):
    """The morphs, and room for what the kernel works out at one site."""

    morphs: np.ndarray
    known: np.ndarray  # the record `n`
    density: np.ndarray  # the same memory, by index
    shown: np.ndarray  # each morph's behaviour
    means: np.ndarray  # each species' mean behaviour
    arriving: np.ndarray  # what each morph gets from outside, and from other stages of life
    stage_morphs: np.ndarray


def tables_of(region: Region) -> Tables:
    model = region.model
    if any(len(morph.strategies) > 1 for morph in region.morphs):
        raise NotCompilable("The compiled limit takes one behaviour for each species")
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
        stage_morphs=stage_morphs(region.local),
    )


@lru_cache(maxsize=64)
def growth_kernel(model: EncounterModel, strategies: tuple[Function, ...]) -> Function:
    """`grow(x, p, meals, tables, growth)` fills in per-capita growth, apart from `arriving`."""
    processes = model.processes
    SPECIES = len(model.names)
    MEANS = len(model.watched)
    WATCHED = np.array([*model.watched, -1])  # Numba cannot type an empty array
    ACTOR, VICTIM, KILLS, ARRIVES, LEAVES, GAINER, MEAL = roles_of(model)
    decide = switch(strategies)
    rate_of = switch([between_two(each) for each in processes])

    def add_process(
        k: int,
        i: int,
        j: int,
        rate: float,
        x: np.ndarray,
        meals: np.ndarray,
        tables: Tables,
        growth: np.ndarray,
    ) -> None:
        """As morph i does it, to morph j if it kills."""
        if GAINER[k] != NONE and not (KILLS[k] and x[j] <= 0):
            gain = rate * x[j] if KILLS[k] else rate
            if MEAL[k] != NONE:
                gain = gain * meals[MEAL[k], EATEN] * meals[MEAL[k], YOUNG]
            if ARRIVES[k]:
                tables.arriving[i] += gain * tables.morphs[i].share
            elif GAINER[k] == ACTOR[k]:
                growth[i] += gain
            elif x[i] > 0:
                tables.arriving[tables.stage_morphs[i, GAINER[k]]] += gain * x[i]
        if LEAVES[k]:
            growth[i] -= rate
        if KILLS[k] and x[i] > 0:
            growth[j] -= rate * x[i]

    @excusing_errors  # absent species are asked too, for their growth when rare
    def grow(
        x: np.ndarray, p: Values, meals: np.ndarray, tables: Tables, growth: np.ndarray
    ) -> None:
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

        for k in range(len(ACTOR)):
            for i in range(len(morphs)):
                for j in range(len(morphs)):
                    paired = morphs[j].species == VICTIM[k] if KILLS[k] else j == i
                    if morphs[i].species == ACTOR[k] and paired:
                        add_process(
                            k, i, j, rate_of(k, shown[i], shown[j], n, p), x, meals, tables, growth
                        )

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
