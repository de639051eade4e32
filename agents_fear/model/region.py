"""A community on a landscape. Engines always run one; a well-mixed model is a single site."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError, unknown
from agents_fear.landscape.landscape import ONE_SITE, Landscape
from agents_fear.landscape.sources import Builder
from agents_fear.model.community import Community, Stage
from agents_fear.model.model import Model, Reading
from agents_fear.model.parameters import IN_PYTHON, Behaviour, Parameter, as_number
from agents_fear.model.prospects import meals_of, predations
from agents_fear.strategies.base import reads
from agents_fear.strategies.movement import MOVEMENTS, ON_GIVING_UP, WHEN_ALARMED, Movement

TERMS = {"rate": "[0, inf)", "trait": "(-inf, inf)", "risk": "[0, 1]", "delay": "[0, inf)"}


def landscape_for(model: Model, given: Any, folder: Path) -> tuple[Landscape, list[str]]:
    """The landscape, and notices about it."""

    def refuse(_: Any) -> None:
        raise InputError("A behaviour belongs to an animal, so it cannot vary by site.")

    checks = {name: ((), Parameter(name, 0).check) for name in model.names}
    checks |= {
        each.name: (tuple(each.words), refuse if isinstance(each, Behaviour) else each.check)  # type: ignore[misc]
        for each in model.parameters
    }
    checks |= {short: checks[names[0]] for short, names in model.shorthands.items()}
    landscape = (builder := Builder(checks, folder)).build(given)
    starts = {name: each for name, each in landscape.values.items() if name in model.names}
    parameters = {name: each for name, each in landscape.values.items() if name not in starts}
    return replace(landscape, values=model.expand(parameters) | starts), builder.notes


def movement_of(model: Model, species: str, given: Any) -> Movement:
    """From a rate, from "strategy,rate,delay=1", from a mapping or from a Movement."""
    model.index(species)
    if isinstance(given, Movement):
        movement, terms = copy(given), {key: getattr(given, key, None) for key in TERMS}
    else:
        if not isinstance(given, Mapping):
            parts = [part.strip() for part in str(given).split(",")]
            parts = parts if as_number(parts[0]) is None else ["random", *parts]
            if len(parts) > 1 + len(TERMS):
                raise InputError(
                    f"The movement of {species} takes only strategy, {', '.join(TERMS)}."
                )
            keys = zip(["strategy", *TERMS], parts, strict=False)
            given = {part.rpartition("=")[0] or key: part.rpartition("=")[2] for key, part in keys}
        terms = {str(key).strip().lower(): value for key, value in given.items()}
        word = str(terms.pop("strategy", "random")).strip().lower()
        if word.startswith(IN_PYTHON):
            raise InputError(
                f"The movement of {species} was defined in Python. Pass it again from there."
            )
        if word not in MOVEMENTS:
            raise unknown("movement", word, MOVEMENTS)
        movement = MOVEMENTS[word]()
        terms = {key: getattr(movement, key) for key in TERMS} | terms
    for key, value in terms.items():
        if key not in TERMS:
            raise unknown("key of a movement", key, ["strategy", *TERMS])
        valid = "[0, 1]" if key == "rate" and movement.occasion == ON_GIVING_UP else TERMS[key]
        setattr(
            movement,
            key,
            Parameter(key, 0, range=valid).check_as(f"In the movement of {species},", value),
        )
    stalks = getattr(model, "stalks", ())
    if movement.occasion == ON_GIVING_UP and species not in [each.species for each in stalks]:
        raise InputError(f"{species} stalks nobody in {model.name}, so it never gives up.")
    if movement.occasion == WHEN_ALARMED and species not in [each.victim for each in stalks]:
        raise InputError(f"Nobody stalks {species} in {model.name}, so it is never alarmed.")
    return movement


def shared_out(amounts: np.ndarray) -> np.ndarray:
    """Whole numbers for amounts[site, ...], each within 1 of its amount and right in total."""
    return np.diff(np.rint(np.cumsum(amounts, axis=0)), axis=0, prepend=0).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Region:
    """What it does not define is that of its `local` community, where each parameter that varies
    has its mean. To the mean field it is one large community, with a species for each at each site.

    A site's state is the local one and then, if journeys take time, the density on its way there.
    """

    local: Community
    landscape: Landscape = ONE_SITE
    movement: Mapping[str, Movement] = field(default_factory=dict)  # of every species, or of none
    state: np.ndarray | None = None  # [site, entry], if the start is not the community's

    @classmethod
    def over(cls, community: Community, landscape: Landscape, movement: Mapping[str, Any]) -> Self:
        model, values = community.model, landscape.values
        means = {
            p.name: p.words[int(values[p.name][0])] if p.words else float(values[p.name].mean())
            for p in model.parameters
            if p.name in values
        }
        start = {name: float(values[name].mean()) for name in model.names if name in values}
        local = replace(community.having(means), start={**community.start, **start})
        given = dict.fromkeys(model.names, movement.get("all", 0.1)) | dict(movement)
        given.pop("all", None)
        region = cls(
            local, landscape, {k: movement_of(model, k, each) for k, each in given.items()}
        )
        for morph in (local.morphs[i] for i in local.gradual):
            name = model.names[morph.species]
            if len(landscape.links) and region.movement[name].rate:
                raise InputError(
                    f"While its behaviour drifts, {name} cannot move. Set its movement to 0."
                )
        rows = region.habitats
        extremes = {
            int(f(rows[name])) for name in rows.dtype.names or () for f in (np.argmin, np.argmax)
        }
        for habitat in range(len(rows)) if len(rows) <= 2000 else extremes:
            try:
                model.check(region.community_of(habitat).parameters)
            except InputError as problem:
                site = landscape.labels[np.argmax(region.habitat == habitat)]
                raise InputError(f"At site {site}: {problem}") from None
        return region

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "local":
            raise AttributeError(name)
        return getattr(self.local, name)

    @property
    def sites(self) -> int:
        return len(self.landscape)

    @cached_property
    def _habitats(self) -> tuple[np.ndarray, np.ndarray]:
        numbers, values = self.local.numbers or {"_": 0.0}, self.landscape.values
        varied = [name for name in numbers if name in values]
        columns = np.column_stack([np.zeros(self.sites), *(values[name] for name in varied)])
        distinct, habitat = np.unique(columns, axis=0, return_inverse=True)
        rows = np.empty(len(distinct), [(name, float) for name in numbers])
        for name, value in numbers.items():
            rows[name] = distinct[:, varied.index(name) + 1] if name in varied else value
        return rows, habitat.ravel()

    @property
    def habitats(self) -> np.ndarray:
        """A record of the parameters for each distinct kind of site."""
        return self._habitats[0]

    @property
    def habitat(self) -> np.ndarray:
        """The kind of each site."""
        return self._habitats[1]

    @cached_property
    def community_of(self) -> Any:
        """From a kind of site to the undisturbed community there."""
        varied = [each for each in self.model.parameters if each.name in self.landscape.values]

        @lru_cache(maxsize=4096)
        def community(habitat: int) -> Community:
            row = self.habitats[habitat]
            own = {
                p.name: p.words[int(row[p.name])] if p.words else float(row[p.name]) for p in varied
            }
            return self.local.having(own).undisturbed if own else self.local

        return community

    @cached_property
    def meals(self) -> np.ndarray:
        """[habitat, predation] is (search, eaten, young)."""
        hunts, values = predations(self.model), self.landscape.values
        amounts = [(getattr(each, "search", 0.0), each.eaten, each.young) for each in hunts]
        meals = np.tile(
            np.reshape(meals_of(self.model, self.numbers), (-1, 3)), (len(self.habitats), 1, 1)
        )
        flat = [amount for row in amounts for amount in row]
        if any(
            a in values if isinstance(a, str) else callable(a) and reads(a) & set(values)
            for a in flat
        ):
            for habitat, row in enumerate(self.habitats):
                meals[habitat] = meals_of(
                    self.model, dict(zip(self.numbers, row.item(), strict=True))
                )
        return meals

    @cached_property
    def travels(self) -> bool:
        """Whether any journey takes time."""
        return any(each.delay for each in self.movement.values())

    @property
    def free_python(self) -> Any:
        return self.local.free_python or next(
            (m for m in self.movement.values() if not m.numeric), None
        )

    def _with(self, local: Community, changed: Any) -> Self:
        """A parameter that is set anew has that value everywhere."""
        values = {k: v for k, v in self.landscape.values.items() if k not in changed}
        landscape = self.landscape
        if len(values) < len(landscape.values):
            landscape = replace(landscape, values=values)
        return replace(self, local=local, landscape=landscape)

    def having(self, parameters: Mapping[str, Any]) -> Self:
        return self._with(self.local.having(parameters), parameters)

    def changed(
        self, parameters: Mapping[str, Any], start: Mapping[str, Any] | None = None
    ) -> Self:
        changed = [*self.model.expand(parameters), *(start or ())]
        return self._with(self.local.changed(parameters, start), changed)

    __getstate__ = Community.__getstate__

    @property
    def undisturbed(self) -> Self:
        return replace(self, local=self.local.undisturbed)

    def starting_at(self, state: np.ndarray) -> Self:
        return replace(self, state=state.reshape(self.sites, -1))

    @cached_property
    def stages(self) -> list[Stage]:
        stages, changed = [], set[str]()
        for each, stage in zip(self.interventions, self.local.stages, strict=True):
            changed |= set(each.parameters)
            region: Any = self._with(stage.community, changed)
            added = self._padded(np.tile(stage.added, (self.sites, 1))).ravel()
            stages.append(Stage(stage.time, region, np.tile(stage.removed, self.sites), added))
        return stages

    def _padded(self, rows: np.ndarray) -> np.ndarray:
        return np.pad(rows, ((0, 0), (0, len(self.morphs) * self.travels)))

    @cached_property
    def by_site(self) -> np.ndarray:
        """The starting state, a row for each site."""
        if self.state is not None:
            return self.state
        rows, values = np.tile(self.local.densities, (self.sites, 1)), self.landscape.values
        for i, morph in enumerate(self.morphs):
            if (name := self.model.names[morph.species]) in values:
                rows[:, i] = values[name] * morph.share
        return self._padded(rows)

    @property
    def densities(self) -> np.ndarray:
        return self.by_site.ravel()

    def founders(self, size: float, state: np.ndarray | None = None) -> np.ndarray:
        """[site, morph]. Travellers are left out."""
        rows = (self.by_site if state is None else state).reshape(self.sites, -1)
        if self.sites == 1:
            return self.local.founders(size, rows[0, : len(self.local.densities)])[None]
        return shared_out(rows[:, : len(self.morphs)] * size)

    def travellers(self, size: float) -> np.ndarray:
        """[site, morph] on their way there at the start."""
        return shared_out(self.by_site[:, len(self.local.densities) :] * size)

    def spared(self, removed: np.ndarray) -> np.ndarray:
        """Travellers are removed like the rest."""
        kept = self.local.spared(removed.reshape(self.sites, -1))
        return np.hstack([kept, kept[:, : len(self.morphs) * self.travels]]).ravel()

    def founded(self, size: float) -> np.ndarray:
        adjusted = self.by_site[:, len(self.morphs) : len(self.local.densities)]
        return np.hstack(
            [self.founders(size) / size, adjusted, self.travellers(size) / size]
        ).ravel()

    def _at_each(self, names: Any) -> list[str]:
        sites = self.sites
        limits.check(
            "compared_sites",
            sites,
            f"This follows each of {sites:,} sites",
            "Coarsen the landscape",
        )
        return [f"{name} at {site}" for site in self.landscape.labels for name in names]

    @cached_property
    def names(self) -> list[str]:
        return self._at_each(self.model.names)

    @cached_property
    def readings(self) -> list[Reading]:
        return [
            replace(each, species=f"{each.species} at {site}")
            for site in self.landscape.labels
            for each in self.model.readings
        ]

    @property
    def smooth_readings(self) -> list[bool]:
        return self.local.smooth_readings * self.sites

    @cached_property
    def morph_names(self) -> list[str]:
        others = ["a drifting behaviour"] * len(self.gradual) + ["travellers"] * len(
            self.morphs
        ) * self.travels
        return self._at_each([*self.local.morph_names, *others])

    @cached_property
    def membership(self) -> np.ndarray:
        self.names  # noqa: B018  (refuses too many sites)
        return np.kron(np.eye(self.sites), self._padded(self.local.membership))

    @cached_property
    def _parts(self) -> list[slice]:
        species, readings = len(self.model.names), len(self.model.readings)
        return [slice(species), slice(species, species + readings), slice(species + readings, None)]

    @cached_property
    def columns(self) -> list[str]:
        return [name for part in self._parts for name in self._at_each(self.local.columns[part])]

    def census(self, states: np.ndarray, readings: np.ndarray) -> np.ndarray:
        return self.flattened(self.site_census(states, readings))

    def site_census(self, states: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """[..., site, local column]."""
        rows = states.reshape(*states.shape[:-1], self.sites, -1)
        return self.local.census(rows, readings)

    def flattened(self, census: np.ndarray) -> np.ndarray:
        parts = [census[..., part].reshape(*census.shape[:-2], -1) for part in self._parts]
        return np.concatenate(parts, axis=-1)

    def overall(self, state: np.ndarray, readings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean density of each morph over the sites, and the local columns over all animals."""
        rows = state.reshape(self.sites, -1)[:, : len(self.morphs)]
        densities, readings = rows.mean(axis=0), np.reshape(readings, (*rows.shape, -1))
        weights = rows[..., None] * ~np.isnan(readings)
        with np.errstate(invalid="ignore"):
            means = np.where(weights > 0, weights * readings, 0).sum(axis=0) / weights.sum(axis=0)
        return densities, self.local.census(densities, means)


def region_of(community: Any) -> Region:
    return community if isinstance(community, Region) else Region(community)


def bad_chance(movement: Movement, chance: Any) -> InputError:
    return InputError(f"{movement!r} gave {chance!r} as the chance of moving, outside [0, 1].")
