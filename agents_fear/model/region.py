"""A community on a landscape, with its interventions: what an engine or a mean field starts from.

A well-mixed model is a region of one site.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from math import inf
from typing import Self

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.landscape.landscape import ONE_SITE, Landscape
from agents_fear.model.community import Community
from agents_fear.model.forcing import NO_FORCING, Forcing
from agents_fear.model.habitats import Habitats
from agents_fear.model.mechanism import Reading
from agents_fear.model.model import Model
from agents_fear.model.morphs import Morph
from agents_fear.model.movements import movements_of
from agents_fear.model.parameters import Setting
from agents_fear.model.rounding import whole_numbers
from agents_fear.model.routes import TIERS, Routes
from agents_fear.model.schedule import Intervention
from agents_fear.strategies.base import Fixed, Rule, Strategy
from agents_fear.strategies.movement import Movement

MOST_REMEMBERED = 500  # steps of a forcing
MOST_TRIED = 200  # moments of a forcing, to see that its values go with the others


@dataclass(frozen=True)
class Stage:
    """An intervention, worked out."""

    time: float
    region: "Region"  # from then on
    parameters: Mapping[str, Setting]  # those that it sets
    removed: np.ndarray  # the share of each species at each site
    added: np.ndarray  # a state
    where: np.ndarray  # whether it acts at each site


@dataclass(frozen=True, eq=False)
class Region:
    """Its *state* is that of each site in turn. A site's state is the community's and then, if
    journeys take time, the density of each morph on its way there, for each tier of delay."""

    local: Community  # with the mean of each parameter that varies
    landscape: Landscape = ONE_SITE
    movement: Mapping[str, Movement] = field(default_factory=dict)  # of every species, or of none
    interventions: Sequence[Intervention] = ()  # in order of time
    animals: Mapping[str, type] = field(default_factory=dict)  # a user's class for a species
    state: np.ndarray | None = None  # [site, entry], if the start is not the community's
    seed: int = 0  # places the founders that do not divide evenly among the sites
    forcing: Forcing = NO_FORCING

    def over(self, landscape: Landscape, movement: Mapping[str, object]) -> Self:
        """The same on a landscape, checked."""
        model, values = self.model, landscape.values
        start = {
            name: float(landscape.mean(values[name])) for name in model.names if name in values
        }
        local = replace(_with_means(self.local, landscape), start={**self.local.start, **start})
        movements = movements_of(model, movement)
        for morph in local.morphs:
            name = model.names[morph.species]
            can_go = len(landscape.links) or name in landscape.dispersal
            if morph.gradual and can_go and movements[name].rate:
                raise InputError(
                    f"While its behaviour drifts, {name} cannot move. Set its movement to 0."
                )
        if any(each.by_distance for each in movements.values()):
            landscape.require_distances("A risk or a delay that grows with distance")
        return replace(self, local=local, landscape=landscape, movement=movements).checked()

    def checked(self) -> Self:
        """Refuses values that do not go together, at any site or after any intervention."""
        regions: list[Region] = [self, *(stage.region for stage in self.stages)]
        for region in regions:
            if region.landscape.values:
                region.habitats.check()
        for time, region in self.forced_samples(MOST_TRIED // min(self.sites, MOST_TRIED)):
            try:
                if region.landscape.values:
                    region.habitats.check()
                else:
                    self.model.check(region.parameters)
                region.habitats.meals  # noqa: B018
            except InputError as problem:
                raise InputError(f"At time {time:g} of the forcing: {problem}") from None
        return self

    def __getstate__(self) -> dict[str, object]:
        """What follows from its fields is worked out anew in another process."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def model(self) -> Model:
        return self.local.model

    @property
    def morphs(self) -> list[Morph]:
        return self.local.morphs

    @property
    def parameters(self) -> Mapping[str, Setting]:
        return self.local.parameters

    @property
    def sites(self) -> int:
        return len(self.landscape)

    @property
    def spatial(self) -> bool:
        """Whether the user gave a landscape, so that results name its sites."""
        return bool(self.movement) or self.sites > 1

    @cached_property
    def habitats(self) -> Habitats:
        return Habitats(self.local, self.landscape)

    @cached_property
    def travels(self) -> bool:
        """Whether any journey takes time."""
        return any(each.delay or each.delay_per_distance for each in self.movement.values())

    @cached_property
    def delay_tiers(self) -> int:
        return TIERS if any(each.delay_per_distance for each in self.movement.values()) else 1

    @cached_property
    def routes(self) -> dict[str, Routes]:
        still = Movement(rate=0)
        return {
            name: Routes(
                self.movement.get(name, still), self.landscape.ways(name), self.delay_tiers
            )
            for name in self.model.names
        }

    @property
    def linked(self) -> np.ndarray:
        """[site, species]: whether a way leads to or from another site."""
        return np.column_stack([each.ways.linked for each in self.routes.values()])

    # Areas.

    @property
    def area(self) -> float:
        """Of all sites, in units of `size`."""
        return float(self.landscape.site_areas.sum())

    def sizes(self, size: float) -> np.ndarray:
        """[site, 1]: the number of animals that make a density of 1."""
        return np.asarray(size * self.landscape.site_areas[:, None])

    @property
    def areas_of_names(self) -> np.ndarray:
        """For each of `names`, the area of its site."""
        return np.repeat(self.landscape.site_areas, len(self.model.names))

    # The strategies in use, now or after an intervention.

    @property
    def strategies(self) -> list[Strategy]:
        regions = [self, *(stage.region for stage in self.stages)]
        return [strategy for region in regions for strategy in region.local.strategies]

    @property
    def own_strategies(self) -> list[Strategy]:
        """Those that the user, and not the model, supplies."""
        offered = {Fixed, *map(type, self.model.offered)}
        return [each for each in self.strategies if type(each) not in offered]

    @property
    def free_python(self) -> Strategy | Movement | None:
        """One that only the Mesa engine can run, if there is one."""
        deciders: list[Strategy | Movement] = [*self.strategies, *self.movement.values()]
        return next((each for each in deciders if not each.numeric), None)

    def rules(self, own: bool = True) -> list[Rule]:
        """Those to compile. Every one that the model offers is among them, so that choosing
        another compiles nothing."""
        strategies = [Fixed(), *self.model.offered, *(self.strategies if own else ())]
        return list(dict.fromkeys(each.rule for each in strategies if each.numeric))

    @property
    def boxed(self) -> bool:
        """Whether the model's promise of monotone rules covers every strategy in use."""
        return self.model.monotone and not self.own_strategies and not self.local.gradual

    # Changes.

    def having(self, parameters: Mapping[str, Setting]) -> Self:
        """The same with these values everywhere, which are taken on trust."""
        return self._with(self.local.having(parameters), parameters)

    def changed(
        self, parameters: Mapping[str, object], start: Mapping[str, object] | None = None
    ) -> Self:
        """The same with these values everywhere, which are checked."""
        names = [*self.model.expand(parameters), *(start or ())]
        return self._with(self.local.changed(parameters, start), names).checked()

    def _with(self, local: Community, uniform: Collection[str]) -> Self:
        landscape = self.landscape
        values = {name: each for name, each in landscape.values.items() if name not in uniform}
        if len(values) < len(landscape.values):
            landscape = replace(landscape, values=values)
        return replace(
            self, local=local, landscape=landscape, forcing=self.forcing.without(uniform)
        )

    def _changed_at(self, where: np.ndarray, parameters: Mapping[str, Setting]) -> Self:
        """The same with these values at some sites."""
        if not parameters:
            return self
        before = self.local.numbers
        after = self.local.having(parameters).numbers
        values = dict(self.landscape.values)
        for name in parameters:
            if name not in before:
                raise InputError(
                    f"{name} is a behaviour, which belongs to an animal, so an intervention cannot "
                    "set it at some sites alone."
                )
            if name in self.forcing.courses:
                raise InputError(f"{name} is forced, so it cannot be set at some sites alone.")
            values[name] = np.where(where, after[name], values.get(name, before[name]))
        landscape = replace(self.landscape, values=values)
        return replace(self, local=_with_means(self.local, landscape), landscape=landscape)

    @property
    def undisturbed(self) -> Self:
        return replace(self, interventions=()) if self.interventions else self

    def starting_at(self, state: np.ndarray) -> Self:
        return replace(self, state=state.reshape(self.sites, -1))

    @cached_property
    def stages(self) -> list[Stage]:
        stages = []
        region = self.undisturbed
        names = self.model.names
        for each in self.interventions:
            where = each.where(self.landscape)
            if each.is_local:
                region = region._changed_at(where, each.parameters)
            else:
                region = region._with(each.applied_to(region.local), each.parameters)
            removed = np.outer(where, [each.remove.get(name, 0.0) for name in names]).ravel()
            added = np.zeros(self.by_site.shape)
            for index, morph in enumerate(region.morphs):
                added[where, index] = each.add.get(names[morph.species], 0.0) * morph.share
            stages.append(Stage(each.time, region, each.parameters, removed, added.ravel(), where))
        return stages

    def at(self, time: float) -> "Region":
        """With the parameters that hold at this time."""
        return self.after(time).frozen(time)

    def after(self, time: float) -> "Region":
        """As the interventions up to this time leave it."""
        return [self, *(stage.region for stage in self.stages if stage.time <= time)][-1]

    def removed_by_place(self, removed: np.ndarray) -> np.ndarray:
        """A stage's shares as [place, species]. The last place is among the travellers, who are
        at no site, so are taken only by a removal that acts everywhere."""
        shares = removed.reshape(self.sites, -1)
        return np.vstack([shares, shares.min(axis=0)])

    def spared(self, removed: np.ndarray) -> np.ndarray:
        """The share of each entry of the state that a stage leaves."""
        kept = 1 - self.removed_by_place(removed) @ self.local.membership
        on_way = np.resize(kept[-1, : len(self.morphs)], self._travelling_entries)
        return np.hstack([kept[:-1], np.tile(on_way, (self.sites, 1))]).ravel()

    # Forcing. `local` has the mean of each parameter that is forced.

    def following(self, forcing: Forcing) -> Self:
        """The same under this forcing, checked."""
        try:
            local = self.local.changed({name: each.mean for name, each in forcing.courses.items()})
        except InputError:  # such as a mean of words, or of whole numbers
            local = self.local.having(forcing.at(0.0))
        return replace(self, local=local, forcing=forcing).checked()

    @property
    def constants(self) -> dict[str, Setting]:
        """The parameters that are not forced."""
        forced = self.forcing.courses
        return {name: value for name, value in self.parameters.items() if name not in forced}

    @property
    def unforced(self) -> Self:
        return replace(self, forcing=NO_FORCING) if self.forcing else self

    def frozen(self, time: float) -> "Region":
        """With each forced parameter held for good at its value at this time."""
        if not self.forcing:
            return self
        values = self.forcing.at(time)
        key = tuple(values.values())
        if key in self._frozen:
            return self._frozen[key]
        local = self.local.forced_to(values)
        frozen = replace(self, local=local, interventions=(), forcing=NO_FORCING)
        # Seasons come round again, and so can use what was worked out for them before.
        if not self.forcing.smooth and len(self._frozen) < MOST_REMEMBERED:
            self._frozen[key] = frozen
        return frozen

    @cached_property
    def _frozen(self) -> dict[tuple[Setting, ...], "Region"]:
        return {}

    def forced_samples(self, most: int) -> list[tuple[float, "Region"]]:
        """Times in the run, and how it is then: where each forced parameter is lowest and highest,
        and about `most` others between two interventions."""
        regions: list[Region] = [self, *(stage.region for stage in self.stages)]
        edges = [0.0, *(stage.time for stage in self.stages), inf]
        return [
            (time, region.frozen(time))
            for region, since, until in zip(regions, edges, edges[1:], strict=False)
            for time in region.forcing.trial_times(since, until, most)
        ]

    # The start.

    @property
    def _travelling_entries(self) -> int:
        return len(self.morphs) * self.delay_tiers if self.travels else 0

    def _with_no_travellers(self, rows: np.ndarray) -> np.ndarray:
        return np.pad(rows, ((0, 0), (0, self._travelling_entries))) if self.travels else rows

    @cached_property
    def by_site(self) -> np.ndarray:
        """The starting state, a row for each site."""
        if self.state is not None:
            return self.state
        rows = np.tile(self.local.densities, (self.sites, 1))
        for index, morph in enumerate(self.morphs):
            species = self.model.names[morph.species]
            if species in self.landscape.values:
                rows[:, index] = self.landscape.values[species] * morph.share
        return self._with_no_travellers(rows)

    @property
    def densities(self) -> np.ndarray:
        return self.by_site.flatten()

    def counts(self, state: np.ndarray, size: float, rng: np.random.Generator) -> np.ndarray:
        """Whole animals, [site, morph]. Each species' total is rounded as a whole."""
        amounts = state.reshape(self.sites, -1)[:, : len(self.morphs)] * self.sizes(size)
        members = self.local.membership[:, : len(self.morphs)] > 0
        return np.hstack([whole_numbers(amounts[:, own], rng) for own in members])

    def founders(self, size: float) -> np.ndarray:
        """[site, morph], the same in every replicate, so that one mean field serves them all."""
        return self.counts(self.by_site, size, np.random.default_rng(self.seed))

    def travellers(self, size: float) -> np.ndarray:
        """[site, tier and morph] on their way there at the start."""
        on_way = self.by_site[:, len(self.local.densities) :]
        return whole_numbers(on_way * self.sizes(size), np.random.default_rng(self.seed))

    def founded(self, size: float) -> np.ndarray:
        """The starting state in whole animals, so that rounding is not mistaken for error."""
        behaviours = self.by_site[:, len(self.morphs) : len(self.local.densities)]
        sizes = self.sizes(size)
        parts = [self.founders(size) / sizes, behaviours, self.travellers(size) / sizes]
        return np.hstack(parts).ravel()

    # Seen whole, it is one large community with a species for each at each site.

    def _at_each_site(self, names: Sequence[str]) -> list[str]:
        if not self.spatial:
            return list(names)
        self._check_few_sites()
        return [f"{name} at {site}" for site in self.landscape.labels for name in names]

    def _check_few_sites(self) -> None:
        estimate = f"This follows each of {self.sites:,} sites"
        limits.check("compared_sites", self.sites, estimate, "Coarsen the landscape")

    @cached_property
    def names(self) -> list[str]:
        return self._at_each_site(self.model.names)

    @cached_property
    def readings(self) -> list[Reading]:
        local = self.model.readings
        species = self._at_each_site([each.species for each in local])
        pairs = zip(local * self.sites, species, strict=True)
        return [replace(reading, species=name) for reading, name in pairs]

    @cached_property
    def smooth_readings(self) -> list[bool]:
        return self.local.census.smooth_readings * self.sites

    @cached_property
    def morph_names(self) -> list[str]:
        """A name for each entry of the state."""
        drifting = ["a drifting behaviour"] * len(self.local.gradual)
        travelling = ["travellers"] * self._travelling_entries
        return self._at_each_site([*self.local.census.morph_names, *drifting, *travelling])

    @cached_property
    def membership(self) -> np.ndarray:
        """The matrix that takes a state to the density of each of `names`."""
        self._check_few_sites()
        return np.kron(np.eye(self.sites), self._with_no_travellers(self.local.membership))

    @cached_property
    def _column_groups(self) -> list[slice]:
        """Densities, readings and the rest."""
        densities = len(self.model.names)
        readings = densities + len(self.model.readings)
        return [slice(densities), slice(densities, readings), slice(readings, None)]

    @cached_property
    def columns(self) -> list[str]:
        local = self.local.census.columns
        return [name for group in self._column_groups for name in self._at_each_site(local[group])]

    def census(self, states: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """Values for `columns`."""
        by_site = self.site_census(states, readings)
        shape = (*by_site.shape[:-2], -1)
        groups = [by_site[..., group].reshape(shape) for group in self._column_groups]
        return np.concatenate(groups, axis=-1)

    def site_census(self, states: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """[..., site, local column]."""
        rows = states.reshape(*states.shape[:-1], self.sites, -1)
        return self.local.census.take(rows, readings)

    def overall(self, state: np.ndarray, readings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean density of each morph over the area, and the local columns over all animals."""
        rows = state.reshape(self.sites, -1)[:, : len(self.morphs)]
        readings = np.reshape(readings, (*rows.shape, -1))
        weights = (rows * self.sizes(1))[..., None] * ~np.isnan(readings)
        with np.errstate(invalid="ignore"):
            means = np.where(weights > 0, weights * readings, 0).sum(axis=0) / weights.sum(axis=0)
        densities = self.landscape.mean(rows)
        return densities, self.local.census.take(densities, means)


def _with_means(community: Community, landscape: Landscape) -> Community:
    """With the mean of each parameter that varies or, of a choice, that at the first site."""
    values = landscape.values
    means: dict[str, Setting] = {}
    for each in community.model.parameters:
        if each.name in values and each.words:
            means[each.name] = each.words[int(values[each.name][0])]
        elif each.name in values:
            means[each.name] = float(landscape.mean(values[each.name]))
    return community.having(means)
