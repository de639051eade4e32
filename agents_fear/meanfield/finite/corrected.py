"""The mean field with its term of order 1/size, from van Kampen's system-size expansion.

Runs scatter about the mean field, and rates are curved in the densities, so the mean rate among
runs is not the rate at their mean. `meanfield.noise` follows the scatter and the shift it causes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria.rest import NEUTRAL, Rest
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.finite.prediction import Prediction
from agents_fear.meanfield.noise.forecast import MOST_ENTRIES, along
from agents_fear.meanfield.noise.moments import census_moments
from agents_fear.meanfield.noise.stationary import Stationary
from agents_fear.meanfield.state import History
from agents_fear.model.region import Region

# Of a species' standard deviation, as a share of its density.
TRUSTED = 0.3  # beyond this, higher orders and extinction matter
HOPELESS = 1.0


class CorrectedRest(NamedTuple):
    densities: np.ndarray  # of the morphs
    readings: np.ndarray
    spread: np.ndarray  # of each column of the census
    notes: list[str]


def require_few_sites(field: MeanField) -> None:
    entries = len(field.region.densities)
    if entries > MOST_ENTRIES:
        raise InputError(
            f"The closure 'corrected' follows at most {MOST_ENTRIES} densities (sites x species), "
            f"and here there are {entries:,}. Coarsen the landscape, or use the closure 'limit'."
        )


def corrected(field: MeanField, size: float, times: np.ndarray, limit: History) -> Prediction:
    """`limit` is the field's course from the whole animals that runs begin with."""
    region = field.region
    species = slice(len(region.names))
    start = region.founded(size)
    larger = _enlargement(start)
    forecast = along(field, start, times, larger * size)
    if np.isnan(forecast.spread[0, 0]):
        raise InputError("The forcing changes too often for the closure 'corrected'. End sooner.")
    bias = larger * forecast.bias
    spread = np.sqrt(larger) * forecast.spread

    levels = _levels(limit.census[:, species])
    ratios = np.nan_to_num(spread[:, species] / levels, nan=np.inf)
    noise = np.maximum.accumulate(ratios.max(axis=1))[:, None]
    mean = limit.census + bias
    broken = np.logical_or.accumulate(
        (noise[:, 0] > HOPELESS) | _negative(mean[:, species], levels)
    )
    mean[:, species] = np.maximum(mean[:, species], 0)
    mean[broken] = spread[broken] = np.nan

    trusted = np.minimum(noise, TRUSTED)
    doubt = 4 * trusted**2 * np.abs(bias) + trusted**3 * np.abs(limit.census)
    if not field.exact_at_any_size or field.sharp is not field:
        # Chance within a stalk or a night is left out, and so is hovering about a switch.
        rarest = size * (levels * region.areas_of_names).min(axis=1, keepdims=True)
        doubt += np.abs(limit.census) / np.maximum(rarest, 1)
    unknown = (noise > TRUSTED) | np.isnan(spread)
    at_sites = None
    if region.spatial:
        densities = np.maximum(limit.densities + larger * np.nan_to_num(forecast.shift), 0)
        readings = _readings_for(region, mean, densities, limit.readings)
        at_sites = replace(limit, densities=densities, readings=readings, census=mean)
    return Prediction(
        "corrected",
        mean,
        spread,
        defined=np.isfinite(limit.census).astype(float),
        doubt=np.where(unknown, np.inf, doubt),
        notes=_cautions(region.names, size, times, ratios, broken),
        at_sites=at_sites,
    )


def _enlargement(densities: np.ndarray) -> float:
    """Curvature is felt at points that lie further out the more densities there are. At a size so
    many times larger they lie as they do for three, and the answer is then scaled back."""
    return max(1.0, len(densities) / 3)


def _levels(densities: np.ndarray) -> np.ndarray:
    """[time, species]: what scatter is held against. A species that has yet to arrive, or is on its
    way out, is all noise for a while, which does the others no harm."""
    usual = densities.mean(axis=0)
    passing = (densities[0] == 0) | (densities[-1] < usual / 10)
    levels = np.where(passing, np.maximum(densities, usual), densities)
    return np.where(levels > 0, levels, np.inf)


def _negative(densities: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.asarray((densities < -0.01 * levels).any(axis=1))


def _cautions(
    names: list[str], size: float, times: np.ndarray, ratios: np.ndarray, broken: np.ndarray
) -> list[str]:
    """`ratios` are [time, species]: each standard deviation over its density."""
    doubtful = (ratios.max(axis=1) > TRUSTED) | broken
    if not doubtful.any():
        return []
    first = doubtful.argmax()
    note = (
        f"At size {size:,.10g} the correction is not valid from time {times[first]:.3g} on: runs "
        f"scatter in {names[ratios[first].argmax()]} by more than {TRUSTED:.0%} of its density, "
        "and some may lose a species."
    )
    if broken.any():
        note += f" From time {times[broken.argmax()]:.3g} on it gives no value."
    return [f"{note} Use a larger size or, for an encounter model, the closure 'master'."]


def _readings_for(
    region: Region, mean: np.ndarray, densities: np.ndarray, readings: np.ndarray
) -> np.ndarray:
    """[time, site, morph, reading], moved so that with these densities they give this census."""
    readings = readings.reshape(len(mean), region.sites, len(region.morphs), -1)
    if not region.readings:
        return readings
    columns = slice(len(region.names), len(region.names) + len(region.readings))
    bias = (mean - region.census(densities, readings))[:, columns]
    return np.asarray(readings + bias.reshape(len(mean), region.sites, 1, -1))


def corrected_rest(field: MeanField, rest: Rest, size: float) -> CorrectedRest:
    """Long-run means and scatter about an equilibrium, or else why there are none."""
    region = field.region
    readings = field.behaviours(rest.densities)
    census = field.census(rest.densities)

    def uncorrected(why: str) -> CorrectedRest:
        note = f"{why}, so its densities are the mean field's, with no correction."
        return CorrectedRest(rest.densities, readings, np.full(len(census), np.nan), [note])

    if not rest.densities.any():
        return CorrectedRest(rest.densities, readings, 0 * census, [])
    present = np.ix_(rest.densities > 0, rest.densities > 0)
    rates = field.rates(np.linalg.eigvals(field.jacobian(rest.densities)[present]))
    if rest.line or rates.real.max() > -NEUTRAL:
        return uncorrected("Runs do not return to it")

    theory = Stationary(field, rest.densities)
    larger = _enlargement(rest.densities)
    moments = census_moments(field, rest.densities, theory.among_all(larger * size))
    spread = np.sqrt(larger) * moments.spread
    species = slice(len(region.names))
    ratios = spread[species] / np.where(census[species] > 0, census[species], np.inf)
    scatter = (
        f"At size {size:,.10g} runs would scatter in {region.names[ratios.argmax()]} by "
        f"{ratios.max():.0%} of its density"
    )
    densities = rest.densities + larger * theory.offset(larger * size)
    if ratios.max() > HOPELESS or densities.min() < 0:
        return uncorrected(scatter)
    mean = census + larger * theory.bias(larger * size)
    readings = _readings_for(region, mean[None], densities[None], readings)[0]
    notes = [f"{scatter}. The correction is valid up to {TRUSTED:.0%}."]
    return CorrectedRest(densities, readings, spread, notes if ratios.max() > TRUSTED else [])
