"""What is believed of each unknown before the data are seen."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import exp, isfinite, log
from typing import Protocol, cast, runtime_checkable

import numpy as np
from scipy import stats

from agents_fear.errors import InputError, unknown
from agents_fear.fitting.unknowns import Unknown, Unknowns
from agents_fear.model.parameters import IN_PYTHON

Array = np.ndarray
FORMS = "normal(MEAN, SD), lognormal(MEAN OF LOG, SD OF LOG), uniform(LOW, HIGH)"
CALL = re.compile(r"([\w.]+) *\((.*)\)")
VAGUE = log(10)  # the SD of the logarithm in a default prior


@runtime_checkable
class Distribution(Protocol):
    """Such as one of SciPy's."""

    def logpdf(self, values: Array, /) -> Array: ...


@dataclass(frozen=True)
class Prior:
    distribution: Distribution
    text: str  # as a scenario file holds it

    @property
    def support(self) -> tuple[float, float]:
        support = getattr(self.distribution, "support", None)
        low, high = support() if support else (-np.inf, np.inf)
        return float(low), float(high)


def prior_from(name: str, given: object) -> Prior:
    if isinstance(given, str):
        prior = Prior(_parsed(name, given.strip()), given.strip())
    elif isinstance(given, Distribution) and not isinstance(given, stats.rv_continuous):
        prior = Prior(given, _spelt(given))
    else:
        raise InputError(
            f"The prior of {name} must be a continuous distribution with its numbers, such as "
            f"scipy.stats.norm(1, 0.5), or text: {FORMS}."
        )
    if not prior.support[0] < prior.support[1]:
        raise InputError(f"The prior of {name}, {prior.text}, has numbers that it cannot take.")
    return prior


def _parsed(name: str, text: str) -> Distribution:
    if text.startswith(IN_PYTHON):
        raise InputError(f"The prior of {name} was defined in Python. Pass it again, in priors.")
    call = CALL.fullmatch(text)
    try:
        if not call:
            raise ValueError
        pairs = [part.rpartition("=") for part in call[2].split(",") if part.strip()]
        numbers = [_number(value) for key, _, value in pairs if not key]
        keywords = {key.strip(): _number(value) for key, _, value in pairs if key}
        return _distribution(call[1].lower(), numbers, keywords)
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"Cannot read the prior of {name}, '{text}'. Write {FORMS}.") from None


def _number(text: str) -> float:
    logarithm = re.fullmatch(r" *log *\(?([^()]*)\)? *", text)
    return log(float(logarithm[1])) if logarithm else float(text)


def _distribution(word: str, numbers: list[float], keywords: Mapping[str, float]) -> Distribution:
    family = getattr(stats, word.rpartition(".")[2], None)
    if word.startswith("scipy.") and isinstance(family, stats.rv_continuous):
        return cast(Distribution, family(*numbers, **keywords))
    if word not in ("normal", "lognormal", "uniform"):
        raise unknown("prior", word, ["normal", "lognormal", "uniform", "scipy.NAME"])
    first, second = numbers
    if keywords:
        raise ValueError
    distribution: Distribution
    if word == "normal":
        distribution = stats.norm(first, second)
    elif word == "lognormal":
        distribution = stats.lognorm(second, scale=exp(first))
    else:
        distribution = stats.uniform(first, second - first)
    return distribution


def _spelt(distribution: Distribution) -> str:
    """One of SciPy's is written so that it can be read back."""
    family = getattr(distribution, "dist", None)
    name = str(getattr(family, "name", ""))
    if family is None or type(getattr(stats, name, None)) is not type(family):
        return IN_PYTHON + type(distribution).__name__
    numbers = [repr(float(each)) for each in vars(distribution)["args"]]
    numbers += [f"{key}={float(each)!r}" for key, each in vars(distribution)["kwds"].items()]
    return f"scipy.{name}({', '.join(numbers)})"


def vague_prior(each: Unknown) -> Prior:
    """Even over a finite range, and otherwise within a factor of about 100 of the guess."""
    low, high = each.bounds
    if isfinite(low) and isfinite(high):
        text = f"uniform({low:g}, {high:g})"
    elif low >= 0:
        text = f"lognormal(log({each.guess:.3g}), {VAGUE:.2g})"
    else:
        text = f"normal({each.guess:.3g}, {10 * (abs(each.guess) or 1):.3g})"
    return prior_from(each.name, text)


@dataclass(frozen=True)
class Priors:
    """One for each unknown, cut off at the ends of its range."""

    unknowns: Unknowns
    each: list[Prior]

    def __post_init__(self) -> None:
        for one, prior, low, high in zip(self.unknowns.each, self.each, *self.box, strict=True):
            if not low < high:
                raise InputError(
                    f"The prior of {one.name}, {prior.text}, lies outside its range, {one.range}, "
                    f"or far from its guess, {one.guess:g}."
                )

    @property
    def texts(self) -> dict[str, str]:
        return {name: each.text for name, each in zip(self.unknowns.names, self.each, strict=True)}

    @property
    def distributions(self) -> dict[str, Distribution]:
        """Those that no text can stand for."""
        pairs = zip(self.unknowns.names, self.each, strict=True)
        return {name: each.distribution for name, each in pairs if each.text.startswith(IN_PYTHON)}

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """The lowest and highest positions, just inside what each prior allows."""
        lows, highs = self.unknowns.positions(np.array([each.support for each in self.each]).T)
        lower = np.maximum(self.unknowns.lower, lows + 1e-9)
        return lower, np.minimum(self.unknowns.upper, highs - 1e-9)

    def __call__(self, positions: Array) -> Array:
        """[row, unknown]: the log density of each entry of each position."""
        values = self.unknowns.values(positions)
        logs = [prior.distribution.logpdf(values[:, i]) for i, prior in enumerate(self.each)]
        return np.asarray(np.transpose(logs) + np.log(self.unknowns.stretch(positions)))

    def slopes_and_curvatures(self, positions: Array) -> tuple[Array, Array]:
        """Of each entry's log density. A curvature is positive at a peak, and never negative."""
        step = 1e-4
        low, high = self.box
        middle = positions.clip(low + step, high - step)
        below, at, above = (self(middle + shift) for shift in (-step, 0, step))
        with np.errstate(invalid="ignore"):
            slopes = (above - below) / (2 * step)
            curvatures = (2 * at - above - below) / step**2
        is_known = np.isfinite(slopes) & np.isfinite(curvatures)
        return np.where(is_known, slopes, 0), np.where(is_known, curvatures, 0).clip(0)


def priors_of(given: Mapping[str, object], unknowns: Unknowns) -> tuple[Priors, list[str]]:
    """A prior for `start_prey` serves every series. The notes name those that we had to choose."""
    each = []
    chosen = []
    for one in unknowns.each:
        own = given.get(one.name, given.get(one.family))
        each.append(vague_prior(one) if own is None else prior_from(one.name, own))
        if own is None:
            chosen.append(f"{one.name} {each[-1].text}")
    notes = [f"These have no prior of yours, and get a vague one: {'; '.join(chosen)}."]
    return Priors(unknowns, each), notes if chosen else []
