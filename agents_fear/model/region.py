"""A community on a landscape, with its interventions: what an engine or a mean field starts from.

A well-mixed model is a region of one site.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Self

import numpy as np

from agents_fear.errors import InputError, prefixed
from agents_fear.landscape.landscape import Landscape
from agents_fear.model.community import Community
from agents_fear.model.forcing import NO_FORCING, Forcing
from agents_fear.model.founders import Founders
from agents_fear.model.movements import movements_of
from agents_fear.model.one_community import AsOneCommunity
from agents_fear.model.parameters import Setting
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Region(Founders, AsOneCommunity):
    """To its layout and its start, this adds how it changes: by interventions and by forcing."""

    interventions: Sequence[Intervention] = ()  # in order of time
    animals: Mapping[str, type] = field(default_factory=dict)  # a user's class for a species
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
        for region in self.in_turn:
            if region.landscape.values:
                region.habitats.check()
        for time, region in self.forced_samples(MOST_TRIED // min(self.sites, MOST_TRIED)):
            with prefixed(f"At time {time:g} of the forcing: "):
                if region.landscape.values:
                    region.habitats.check()
                else:
                    self.model.check(region.parameters)
                region.habitats.meals  # noqa: B018
        return self

    # The strategies in use, now or after an intervention.

    @property
    def strategies(self) -> list[Strategy]:
        return [strategy for region in self.in_turn for strategy in region.local.strategies]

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

    @property
    def in_turn(self) -> list["Region"]:
        """As it starts, and as each intervention leaves it."""
        return [self, *(stage.region for stage in self.stages)]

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
        edges = [0.0, *(stage.time for stage in self.stages), inf]
        return [
            (time, region.frozen(time))
            for region, since, until in zip(self.in_turn, edges, edges[1:], strict=False)
            for time in region.forcing.trial_times(since, until, most)
        ]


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
