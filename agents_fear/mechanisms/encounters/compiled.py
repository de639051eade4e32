"""Encounters on the compiled engine: lays out the kernels' tables, and words their errors."""

from collections.abc import Mapping
from functools import cached_property
from math import ceil, inf

import numpy as np

from agents_fear.compiled.pool import BAD_BEHAVIOUR, BAD_RATE, NONE
from agents_fear.compiled.records import aligned_zeros, fill, zeros
from agents_fear.compiled.site_kernels import SiteKernels
from agents_fear.compiled.snapshot import Arrays
from agents_fear.compiled.world import World
from agents_fear.mechanisms.encounters.decisions import as_readings, decisions_of, drifting
from agents_fear.mechanisms.encounters.forced import outran_ceiling
from agents_fear.mechanisms.encounters.kernel import site_kernels
from agents_fear.mechanisms.encounters.kernel_forcing import (
    forced_meals,
    forced_tables,
    with_forcing,
)
from agents_fear.mechanisms.encounters.kernel_tables import (
    Habit,
    Morph,
    RateRange,
    Tables,
    site_layout,
)
from agents_fear.mechanisms.encounters.roles import stage_morphs
from agents_fear.mechanisms.encounters.rules import EncounterModel, out_of_bounds
from agents_fear.model.processes import Death, bad_rate, title
from agents_fear.model.prospects import YOUNG


class Encounters(World):
    tables: Tables
    _last_census = 0.0

    @cached_property
    def model(self) -> EncounterModel:
        assert isinstance(self.region.model, EncounterModel)
        return self.region.model

    @property
    def kernels(self) -> SiteKernels:
        return self._kernels

    def _set_up(self) -> None:
        region = self.region
        processes = self.model.processes
        self.causes = [each.cause if isinstance(each, Death) else "predation" for each in processes]
        decisions = decisions_of(self.model, region.local)
        remembered = any(
            hasattr(rule, "drift") or hasattr(rule, "switches") for rule in self._rules
        )
        habits = zeros((region.sites if remembered else 0, len(decisions)), Habit)
        for entry, decision in enumerate(drifting(decisions), len(region.morphs)):
            habits["value"][:, decision] = region.by_site[:, entry]
        self._lay_out(habits)

    def _adapt(self) -> None:
        self._lay_out(self.tables.habits)

    def _lay_out(self, habits: np.ndarray) -> None:
        region = self.region
        species = len(self.model.names)
        processes = len(self.model.processes)
        places = species * self.model.slots
        self._decisions = decisions_of(self.model, region.local)
        # The rule for `best` may change with a forced behaviour.
        self._rules = tuple(dict.fromkeys([*self._rules, *region.rules()]))
        meals = region.habitats.meals
        self.run["litter"] = max(1, ceil(meals[..., YOUNG].max(initial=0)))
        self._kernels = site_kernels(self.model, *self._rules)
        self.land.states["deadline"] = inf
        forcing = self._scheduled.forcing
        if forcing.smooth:
            entries = forced_meals(self.model, forcing.smooth)
            self._kernels = with_forcing(self._kernels, self.model, *entries)
            meals = meals.copy()  # the kernels write in it
            if entries:
                self.run["litter"] = self._largest_forced_litter
        shown = np.zeros(places)
        self.tables = Tables(
            boxed=bool(region.boxed),
            unmixed=len(region.morphs) == species,
            morphs=self._morph_records(),
            meals=meals,
            stage_morphs=stage_morphs(region.local),
            habits=habits,
            sites=aligned_zeros(region.sites, site_layout(species, processes)),
            forced=forced_tables(forcing, self.now, self.land.p, processes),
            extremes=np.zeros((places, 2 * len(region.morphs))),
            extreme_counts=np.zeros(places, np.int64),
            shown=shown,
            by_species=shown if places == species else shown.reshape(species, -1),
            rate_ranges=zeros(processes, RateRange),
        )

    @cached_property
    def _largest_forced_litter(self) -> int:
        """With room to spare, as only some moments are tried."""
        samples = [self.region, *(region for _, region in self._scheduled.forced_samples(20))]
        return int(1 + ceil(1.5 * max(each.habitats.meals[..., YOUNG].max() for each in samples)))

    def _morph_records(self) -> np.ndarray:
        records = zeros(len(self._decisions), Morph)
        for record, (morph, place, behaviour, strategy) in zip(
            records, self._decisions, strict=True
        ):
            record["rule"] = self._rules.index(strategy.rule)
            record["place"] = place
            record["gradual"] = strategy.gradual
            record["trait"] = strategy.trait
            record["share"] = self.region.morphs[morph].share
            if behaviour:
                record["lowest"], record["highest"] = behaviour.bounds
        return records

    def _respond(self, status: int) -> None:
        culprit = int(self.run["culprit"])
        value = float(self.run["bad_value"])
        if status == BAD_BEHAVIOUR:
            _, _, behaviour, strategy = self._decisions[culprit]
            assert behaviour
            raise behaviour.out_of_range(strategy, value)
        if status == BAD_RATE:
            raise bad_rate(self.model.processes[culprit], value)
        if forcing := self._scheduled.forcing:
            if culprit == NONE:
                self._scheduled.frozen(self.now).habitats.meals  # noqa: B018  (names a bad one)
                raise outran_ceiling("The young of a meal", forcing, self.now)
            if forcing.smooth:
                raise outran_ceiling(title(self.model.processes[culprit]), forcing, self.now)
        raise out_of_bounds(self.model.processes[culprit], self.model)

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        """The behaviours of a morph that switches are reported as means since the last census."""
        levels = self._reports(np.dtype((float, (self.model.slots,))))
        habits = self.tables.habits
        if not len(habits):
            return self._counts(), as_readings(self.model, levels)
        switching = [i for i, morph in enumerate(self.region.morphs) if morph.switches]
        if self.now > self._last_census:
            spent = habits["spent"].reshape(levels.shape)
            levels[:, switching] = spent[:, switching] / (self.now - self._last_census)
        habits["spent"] = 0
        self._last_census = self.now
        gradual = habits["value"][:, drifting(self._decisions)] * self.sizes
        return self._counts(gradual), as_readings(self.model, levels)

    def _own_state(self) -> dict[str, np.ndarray]:
        """Boxes and bands are state too: they date from when a count last left its box."""
        return {
            "habits": self.tables.habits.copy(),
            "boxes": self.tables.sites["boxes"].copy(),
            "bands": self.tables.sites["bands"].copy(),
            "last_census": np.array(self._last_census),
        }

    def _restore_own(self, arrays: Arrays) -> None:
        if len(self.tables.habits) and len(arrays["habits"]):
            fill(self.tables.habits, arrays["habits"])
        fill(self.tables.sites["boxes"], arrays["boxes"])
        fill(self.tables.sites["bands"], arrays["bands"])
        self._last_census = float(arrays["last_census"])

    def _own_from_layout_1(self, values: Mapping[str, float], old: Arrays) -> Arrays:
        arrays = {name: old[f"tables.{name}"] for name in ("habits", "boxes", "bands")}
        return arrays | {"last_census": np.array(values["_counted"])}
