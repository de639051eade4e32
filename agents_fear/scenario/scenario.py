"""A scenario: a region, and how to study it."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.model.clock import record_times
from agents_fear.model.region import Region
from agents_fear.scenario.animals import checked_animals
from agents_fear.scenario.forcing_notes import held_constant, notes_on_records, shortest_period
from agents_fear.scenario.inputs import inputs_of
from agents_fear.scenario.regions import on_landscape, under_forcing, well_mixed
from agents_fear.scenario.settings import RunSettings, Settings
from agents_fear.scenario.sources import Sources
from agents_fear.scenario.stored import stored_model, stored_parameters, stored_region
from agents_fear.scenario.target import Target as Target
from agents_fear.storage import folders

USUAL_RECORDS = 500
FEWEST_RECORDS = 20
RECORDS_IN_A_PERIOD = 12  # of a forcing
MOST_SEASONAL_RECORDS = 20_000
USUAL_SITE_RECORDS = 2e6  # records x sites, which makes records fewer on a large map
MOST_SITES_SHARING = 1000


@dataclass(frozen=True, eq=False)
class Scenario:
    region: Region
    settings: Settings
    notes: Sequence[str] = ()
    # The options that the caller gave, not the file, each with any names that it sets.
    given: Mapping[str, Sequence[str]] = field(default_factory=dict)
    inputs: tuple[Path, ...] = ()  # the files that it was read from

    @classmethod
    def of(
        cls,
        target: Target,
        options: Mapping[str, object],
        spatial: bool = False,
        agents: bool = True,
    ) -> Self:
        """`spatial` allows a landscape. Without `agents`, no class of animals is asked for."""
        sources = Sources.read(target, options)
        settings = sources.settings
        region = well_mixed(sources)
        _check_whole_steps(region, settings)
        if agents:
            region = replace(region, animals=checked_animals(region.model, settings.animals))
            reporting = any(getattr(each, "reports", ()) for each in region.animals.values())
            if reporting and "lives" not in settings.given:  # that is where reports go
                settings = settings.having(lives=True)
        notes: list[str] = []
        if settings.landscape is not None and not spatial:
            raise InputError("This command is for one well-mixed site, so it takes no landscape.")
        if settings.landscape is not None:
            region, notes = on_landscape(region, sources)
        elif settings.movement:
            raise InputError("Movement needs a landscape to move on.")
        region, forcing_notes = under_forcing(region, sources)
        notes += forcing_notes
        inputs = inputs_of(target, options).files
        scenario = cls(region, settings, notes, _names_given(sources.options), inputs)
        scenario.oracle  # noqa: B018  (refuses bad values now rather than after the simulation)
        return scenario

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=[*self.notes, *notes])

    def unforced(self, user: str) -> Self:
        """With each forced parameter held constant, and a note that `user` does so."""
        if not self.region.forcing:
            return self
        region, notes = held_constant(self.region, user)
        return replace(self, region=region).noting(*notes)

    def with_defaults(self, **defaults: object) -> Self:
        """Fills what the user left open, and draws a seed if there is none."""
        defaults = {"until": self.region.model.until, "seed": self._usual_seed(), **defaults}
        left_open = {
            name: value for name, value in defaults.items() if getattr(self.settings, name) is None
        }
        settings = self.settings.having(**left_open)
        region = self.region
        if region.seed != settings.seed and region.sites > 1:
            region = replace(region, seed=settings.seed or 0)
        return replace(self, region=region, settings=settings)

    def _usual_seed(self) -> int:
        """A run that resumes from a checkpoint goes on with the seed that it had."""
        folder = self.settings.checkpoint
        held = folders.claimed(folder, "checkpoint") if folder else None
        return held.seed if held else secrets.randbits(32)

    @property
    def run_settings(self) -> RunSettings:
        settings = self.settings
        if settings.seed is None or settings.engine is None:
            raise RuntimeError("A run needs its seed and engine: call with_defaults first.")
        size = settings.size or self.usual_size
        replicates = settings.replicates or 1
        return RunSettings(size, self.until, replicates, settings.seed, settings.engine)

    @cached_property
    def oracle(self) -> Region:
        """The region as the mean field is told it."""
        changes = self.settings.oracle_set
        return self.region.changed(changes) if changes else self.region

    @property
    def sites(self) -> int:
        return self.region.sites

    @property
    def usual_size(self) -> float:
        """On a landscape, the model's usual area is shared among the sites, down to a point.
        Areas that come from a map are taken as they are."""
        if self.region.landscape.area_unit:
            return 1.0
        shared_among = min(self.sites, MOST_SITES_SHARING) * (self.region.area / self.sites)
        return float(f"{self.region.model.size / shared_among:.2g}")

    @property
    def until(self) -> float:
        return self.settings.until or self.region.model.until

    @property
    def every(self) -> float:
        if self.settings.every:
            return self.settings.every
        if self.region.model.discrete:
            return 1.0
        records = np.clip(USUAL_SITE_RECORDS / self.sites, FEWEST_RECORDS, USUAL_RECORDS)
        return self.interval_for(int(records))

    def interval_for(self, records: int) -> float:
        """The time between so many records, or less if they would pass over the seasons."""
        in_seasons = RECORDS_IN_A_PERIOD * self.until / shortest_period(self.region.forcing)
        most = min(MOST_SEASONAL_RECORDS, 10 * USUAL_SITE_RECORDS / self.sites)
        return self.region.model.whole(self.until / max(records, round(min(in_seasons, most))))

    @property
    def times(self) -> np.ndarray:
        """Those of the records."""
        rows = (np.ceil(self.until / self.every) + 1) * (self.settings.replicates or 1)
        estimate = f"This would record {rows:.3g} rows"
        limits.check("rows", rows, estimate, "Raise `every`, use fewer replicates")
        interventions = [each.time for each in self.region.interventions]
        return record_times(self.until, self.every, interventions)

    @property
    def notices(self) -> list[str]:
        """The notes, and what a study that follows time should say of the interventions."""
        notices = [*self.notes, *notes_on_records(self.region.forcing, self.every)]
        forced = set(self.region.forcing.courses)
        varying = set(self.region.landscape.values) & set(self.region.parameters)
        for intervention in self.region.interventions:
            time = intervention.time
            if time > self.until:
                notices.append(f"The run ends before the intervention at time {time:g}.")
                continue
            if intervention.is_local:
                varying |= set(intervention.parameters)
                continue
            for name in sorted(forced & set(intervention.parameters)):
                forced.remove(name)
                notices.append(
                    f"From time {time:g}, {name} is constant. An intervention wins over forcing."
                )
            for name in sorted(varying & set(intervention.parameters)):
                varying.remove(name)
                notices.append(
                    f"From time {time:g}, {name} has one value at all sites. An intervention "
                    "wins over the landscape."
                )
        unit = self.region.landscape.area_unit
        if unit and self.settings.size not in (None, 1):
            notices.append(
                f"Size {self.settings.size:g} gives each site that many times its area on the "
                f"map, and so its animals. With densities per {unit}, the real map has size 1."
            )
        return notices

    def stored(self, *keys: str) -> dict[str, Any]:
        """These settings and every parameter, as a scenario file holds them."""
        stored: dict[str, object] = {"model": stored_model(self.region.model)}
        stored |= {key: getattr(self.settings, key) for key in keys}
        if "oracle_set" in keys:
            changed = {name: self.oracle.parameters[name] for name in self.settings.oracle_set}
            stored["oracle_set"] = stored_parameters(changed)
        stored |= stored_region(self.region)
        stored["inputs"] = list(self.inputs)  # a Result takes these out, and never overwrites them
        return {key: value for key, value in stored.items() if value not in (None, {}, [])}


def _check_whole_steps(region: Region, settings: Settings) -> None:
    for key, value in (("until", settings.until), ("every", settings.every)):
        if region.model.discrete and value is not None and value % 1:
            name = region.model.name
            raise InputError(f"{name} counts whole bouts, so {key} cannot be {value:g}.")


def _names_given(options: Settings) -> dict[str, Sequence[str]]:
    """An empty table or list gives nothing."""
    return {
        key: list(value) if isinstance(value, dict) else []
        for key, value in options.given.items()
        if not isinstance(value, dict | list) or value
    }
