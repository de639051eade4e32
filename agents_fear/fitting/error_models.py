"""How an observation scatters about what the model predicts.

Each works with the prediction on its own scale, `centre`: the logarithm of the expected value, or
for normal error the value itself.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, log, pi
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.special import betaln, gammaln

from agents_fear.errors import InputError, unknown
from agents_fear.fitting.layout import quantity_named
from agents_fear.fitting.observations import FieldData
from agents_fear.landscape.sheets import first_where
from agents_fear.model.parameters import Parameter
from agents_fear.model.region import Region

Array = np.ndarray
LOG_ROOT_2_PI = log(2 * pi) / 2
FEWEST_FOR_SIGMA = 3  # observations
HIGHEST_CENTRE = 100.0  # keeps an expected count finite


@dataclass(frozen=True)
class ErrorModel(ABC):
    word: ClassVar[str]
    logarithmic: ClassVar[bool] = True
    counts: ClassVar[bool] = False  # whether observations are whole numbers
    has_sigma: ClassVar[bool] = True

    known_sigma: float | None = None

    @property
    def estimates_sigma(self) -> bool:
        return self.has_sigma and self.known_sigma is None

    def __str__(self) -> str:
        return self.word if self.known_sigma is None else f"{self.word}({self.known_sigma!r})"

    @abstractmethod
    def log_density(self, observed: Array, centre: Array, sigma: Array) -> Array: ...

    @abstractmethod
    def score(self, observed: Array, centre: Array, sigma: Array) -> Array:
        """The slope of `log_density` in the centre."""

    @abstractmethod
    def weight(self, centre: Array, sigma: Array) -> Array:
        """The variance of the score: one over that of the error, on the centre's scale."""

    def best_sigma(self, observed: Array, centre: Array) -> Array:
        """[row], the most likely for centre[row, observation]. It narrows a grid of logarithms."""
        best = np.zeros(len(centre))
        for spacing in 4.0 ** -np.arange(-0.5, 6):
            tried = best + spacing * np.arange(-3, 4)[:, None]
            heights = self.log_density(observed, centre, np.exp(tried)[..., None]).sum(axis=-1)
            best = tried[heights.argmax(axis=0), np.arange(len(centre))]
        return np.exp(best)

    def residuals(self, observed: Array, centre: Array, sigma: Array) -> Array:
        """In standard deviations of the error. For counts these are Pearson's."""
        return np.asarray(self.score(observed, centre, sigma) / np.sqrt(self.weight(centre, sigma)))

    def on_scale(self, observed: Array) -> Array:
        """Observations as rough centres."""
        return np.log(observed + 0.5 if self.counts else observed) if self.logarithmic else observed


class Normal(ErrorModel):
    word = "normal"
    logarithmic = False

    def log_density(self, observed: Array, centre: Array, sigma: Array) -> Array:
        deviations = (self.on_scale(observed) - centre) / sigma
        return np.asarray(-0.5 * deviations**2 - np.log(sigma) - LOG_ROOT_2_PI)

    def score(self, observed: Array, centre: Array, sigma: Array) -> Array:
        return np.asarray((self.on_scale(observed) - centre) / sigma**2)

    def weight(self, centre: Array, sigma: Array) -> Array:
        return np.asarray(np.ones_like(centre) / sigma**2)

    def best_sigma(self, observed: Array, centre: Array) -> Array:
        return np.asarray(np.sqrt(np.mean((self.on_scale(observed) - centre) ** 2, axis=-1)))


class Lognormal(Normal):
    """The model gives the median, and sigma is the SD of the logarithm."""

    word = "lognormal"
    logarithmic = True

    def log_density(self, observed: Array, centre: Array, sigma: Array) -> Array:
        return np.asarray(super().log_density(observed, centre, sigma) - np.log(observed))


class Poisson(ErrorModel):
    word = "poisson"
    counts = True
    has_sigma = False

    def log_density(self, observed: Array, centre: Array, sigma: Array) -> Array:
        return np.asarray(observed * centre - _mean(centre) - gammaln(observed + 1))

    def score(self, observed: Array, centre: Array, sigma: Array) -> Array:
        return np.asarray(observed - _mean(centre))

    def weight(self, centre: Array, sigma: Array) -> Array:
        return _mean(centre)


class NegativeBinomial(ErrorModel):
    """A count of mean m has the variance m + (sigma m)^2."""

    word = "negative-binomial"
    counts = True

    def log_density(self, observed: Array, centre: Array, sigma: Array) -> Array:
        clumping = 1 / sigma**2
        ways = -betaln(clumping, observed + 1) - np.log(clumping + observed)
        excess = np.log1p(_mean(centre) / clumping)
        odds = centre - np.log(clumping)
        return np.asarray(ways + observed * odds - (clumping + observed) * excess)

    def score(self, observed: Array, centre: Array, sigma: Array) -> Array:
        mean = _mean(centre)
        return np.asarray((observed - mean) / (1 + sigma**2 * mean))

    def weight(self, centre: Array, sigma: Array) -> Array:
        mean = _mean(centre)
        return np.asarray(mean / (1 + sigma**2 * mean))


def _mean(centre: Array) -> Array:
    return np.asarray(np.exp(np.minimum(centre, HIGHEST_CENTRE)))


KINDS: dict[str, type[ErrorModel]] = {
    "lognormal": Lognormal,
    "normal": Normal,
    "poisson": Poisson,
    "negative-binomial": NegativeBinomial,
}


def error_models(
    given: Mapping[str, object], data: FieldData, region: Region
) -> tuple[dict[str, ErrorModel], list[str]]:
    """One for each observed quantity, and notes. The name `all` stands for every species."""
    species = region.model.names
    quantities = region.local.census.columns
    chosen: dict[str, ErrorModel] = {}
    notes = []
    for name, text in given.items():
        quantity = quantity_named(name, quantities, species)
        if quantity is None and name.lower() != "all":
            raise unknown("key of errors", name, [*quantities, "all"])
        if quantity is None:
            chosen = dict.fromkeys(species, _parsed(text)) | chosen
            continue
        chosen[quantity] = _parsed(text)
        if quantity not in data.quantities:
            notes.append(f"The error of {quantity} is not used, as the data have no {quantity}.")
    errors = {}
    for quantity, rows in data.observations.groupby("quantity", sort=False):
        usual = Lognormal() if ceiling_of(quantity, region) == inf else Normal()
        errors[quantity] = chosen.get(quantity, usual)
        _check_values(quantity, rows, errors[quantity], quantity in species)
    return errors, notes


def ceiling_of(quantity: str, region: Region) -> float:
    """The most that it can be."""
    if quantity in region.model.names:
        return inf
    ceilings = {reading.column: reading.bounds[1] for reading in region.model.readings}
    return ceilings.get(quantity, 1.0)  # what is left is the share of a strategy in a mix


def _parsed(text: object) -> ErrorModel:
    word, bracket, sigma = str(text).strip().lower().removesuffix(")").partition("(")
    word = re.sub("[ _]", "-", word.strip())
    if word not in KINDS:
        raise unknown("error", word, KINDS)
    if not bracket:
        return KINDS[word]()
    if not KINDS[word].has_sigma:
        raise InputError(f"In {text}, {word} takes no number.")
    return KINDS[word](Parameter("sigma", 1, range="(0, inf)").number(sigma, f"In {text},"))


def _check_values(quantity: str, rows: pd.DataFrame, error: ErrorModel, is_species: bool) -> None:
    values = rows["value"].to_numpy()
    if error.estimates_sigma and len(values) < FEWEST_FOR_SIGMA:
        raise InputError(
            f"{quantity} has too few observations, {len(values)}, to estimate their error. Give "
            f"its sigma, by setting errors to {quantity}={error.word}(0.2) or the like."
        )

    def refuse(wrong: Array, reason: str) -> None:
        if (row := first_where(wrong)) is not None:
            raise InputError(f"{rows['place'].iloc[row]}: {quantity} is {values[row]:g}, {reason}")

    # Normal error can take a small value below 0, but not as far as the codes for a gap.
    lowest = 0 if error.logarithmic else -max(values.max(), 1)
    refuse(values < lowest, "which it cannot be. For a missing value, leave the cell empty.")
    if error.counts:
        refuse(
            values % 1 != 0,
            f"and {error.word} error is for whole counts. Give the counts, and their area in "
            "columns.",
        )
    elif error.logarithmic:
        advice = (
            f"For counts, use Poisson or negative binomial error: set errors to {quantity}=poisson "
            f"or {quantity}=negative-binomial."
            if is_species
            else f"Set errors to {quantity}=normal or, for counts, to poisson or negative-binomial."
        )
        refuse(values == 0, f"which lognormal error cannot give. {advice}")
