"""Notices animals that pile up because their behaviour has switched off the deaths of crowding.

In Kimbrell's equation a fully vigilant prey neither breeds nor dies of crowding. So prey that
wander into a poor site, or start above its capacity, stay there in any number.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import nan, sqrt
from typing import TYPE_CHECKING

import numpy as np

from agents_fear.model.mechanism import Reading
from agents_fear.model.processes import Birth, Death, brood_size
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

NEARLY = 0.05  # of a behaviour's range from its end, and of the usual deaths
# The multiples of a site's capacity that deserve a note, with and without hunters there.
CROWDED = 1.5
CROWDED_FOR_GOOD = 1.1
VANISHING = 1e-6  # of a species' density
MOST_SITES = 500  # that are examined at each end of a behaviour's range


def piling_up(region: Region, census: np.ndarray) -> list[str]:
    """A note for each species that does so. `census` is the local columns at each site, or one
    row for a well-mixed model, and `region` has the parameters under which it was taken."""
    rows = np.atleast_2d(census)
    if len(rows) != region.sites:  # a mean over sites says nothing about any one of them
        return []
    notes = []
    for species in region.model.names:
        piles = [crowd for crowd in _at_an_extreme(region, species, rows) if crowd.piles_up()]
        if piles:
            notes.append(_note(max(piles, key=_Crowd.usual_deaths), len(piles)))
    return notes


def piling_up_at(field: "MeanField", densities: np.ndarray) -> list[str]:
    """The same for one state of a mean field."""
    region = field.region
    return piling_up(region, region.site_census(densities, field.behaviours(densities)))


@dataclass(frozen=True)
class _Crowd:
    """One species at one site, with its behaviour at an end of the range."""

    region: Region
    site: int
    reading: Reading
    usual: float  # the behaviour at the other end
    known: dict[str, float]  # what rates read as `n`
    numbers: dict[str, float]  # and as `p`

    @property
    def density(self) -> float:
        return self.known[self.reading.species]

    @property
    def behaviour(self) -> float:
        return self.known[self.reading.column]

    def _rate(self, kind: type[Birth | Death], behaviour: float, density: float) -> float:
        species = self.reading.species
        n = Values(**self.known | {species: density})
        p = Values(**self.numbers)
        processes = self.region.model.vital_processes
        own = [each for each in processes if isinstance(each, kind) and each.species == species]
        try:
            return sum(each.rate(behaviour, n, p) * self._animals(each) for each in own)
        except Exception:  # a rule need not hold for a behaviour and density that no animal had
            return nan

    def _animals(self, process: Birth | Death) -> float:
        return brood_size(process, self.numbers) if isinstance(process, Birth) else 1.0

    def usual_deaths(self) -> float:
        return self._rate(Death, self.usual, self.density)

    def hardly_dies(self) -> bool:
        return self._rate(Death, self.behaviour, self.density) < NEARLY * self.usual_deaths()

    def _usual_growth(self, density: float) -> float:
        return self._rate(Birth, self.usual, density) - self._rate(Death, self.usual, density)

    def piles_up(self) -> bool:
        hunted = any(
            self.known[each.species] > VANISHING * self.density
            for each in self.region.model.predations
            if each.victim == self.reading.species
        )
        excess = CROWDED if hunted else CROWDED_FOR_GOOD
        return (
            self.hardly_dies()
            and self._usual_growth(self.density / excess) < 0
            and self._usual_growth(self.density * VANISHING**2) > 0
        )

    def capacity(self) -> float:
        """The density at which births would balance deaths, with the usual behaviour."""
        low = self.density * VANISHING**2
        high = self.density
        for _ in range(40):
            middle = sqrt(low * high)
            if self._usual_growth(middle) > 0:
                low = middle
            else:
                high = middle
        return high

    def remedies(self) -> Iterator[str]:
        """The variants of the model in which these animals would die of crowding."""
        for parameter in self.region.model.parameters:
            if parameter.name in self.numbers:
                for number, word in enumerate(parameter.words):
                    variant = replace(self, numbers=self.numbers | {parameter.name: number})
                    if not variant.hardly_dies():
                        yield f"set {parameter.name}={word}"


def _at_an_extreme(region: Region, species: str, rows: np.ndarray) -> Iterator[_Crowd]:
    model = region.model
    bounded = (r for r in model.readings if r.species == species and np.isfinite(r.bounds).all())
    reading = next(bounded, None)
    is_simple = len(model.life_cycle(species)) == 1 and len(model.behaviours_of(species)) < 2
    if reading is None or not model.vital_processes or not is_simple:
        return
    columns = region.local.census.columns
    behaviours = rows[:, columns.index(reading.column)]
    unknown = dict.fromkeys(model.outlook, nan)
    for end, usual in (reading.bounds, reading.bounds[::-1]):
        sites = np.flatnonzero(np.abs(behaviours - end) <= NEARLY * abs(end - usual))
        for site in sites[:: len(sites) // MOST_SITES + 1].tolist():
            known = unknown | dict(zip(columns, rows[site].tolist(), strict=False))
            numbers = region.habitats.at_site(site).numbers
            yield _Crowd(region, site, reading, usual, known, numbers)


def _note(worst: _Crowd, sites: int) -> str:
    region = worst.region
    reading = worst.reading
    capacity = worst.capacity()
    remedies = [*worst.remedies(), f"fix {reading.label} well away from {round(worst.behaviour):g}"]
    if region.spatial:
        place = f"At site {region.landscape.labels[worst.site]}, {reading.species}"
        remedies.append("leave such poor sites off the map")
    else:
        place = f"Here {reading.species}"
        remedies.append(f"keep the density of {reading.species} from starting above {capacity:.3g}")
    elsewhere = f" This happens at {sites:,} sites or more." if sites > 1 else ""
    return (
        f"{place} pile up to a density of {worst.density:.3g}, which is "
        f"{worst.density / capacity:.3g} times the carrying capacity of {capacity:.3g}. With "
        f"{reading.label} at {worst.behaviour:.2g} they hardly die of crowding, so the excess "
        f"stays.{elsewhere} This follows from the model's equations. To avoid it, "
        f"{', '.join(remedies[:-1])}, or {remedies[-1]}."
    )
