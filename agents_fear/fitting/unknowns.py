"""What a fit estimates, and the scale on which it searches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from math import inf, isfinite

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.fitting.error_models import ErrorModel, ceiling_of
from agents_fear.fitting.observations import FieldData
from agents_fear.model.parameters import Parameter, as_number
from agents_fear.model.region import Region
from agents_fear.text import proper_case

Array = np.ndarray
ALL_STARTS = "start"  # in estimate
WIDEST = 1e6  # the search stays within this factor of a guess
LINEAR_BELOW = 1e-3  # of a guess
USUAL_SIGMA = 0.3
LEAST_SIGMA = 1e-4  # without a floor, data with no noise would have an infinite likelihood


class Kind(Enum):
    PARAMETER = "parameter"
    START = "start"
    SCALE = "scale"  # of an index, which is an unknown multiple of a quantity
    SIGMA = "sigma"


@dataclass(frozen=True)
class Unknown:
    kind: Kind
    subject: str  # the parameter, the species or the quantity
    guess: float
    range: str = "(0, inf)"
    series: str | None = None  # for a start, where there are several
    from_data: bool = False  # whether the guess is, and so is already close

    @property
    def family(self) -> str:
        """Its name without the series."""
        return self.subject if self.kind is Kind.PARAMETER else f"{self.kind.value}_{self.subject}"

    @property
    def name(self) -> str:
        return self.family if self.series is None else f"{self.family}[{self.series}]"

    @property
    def bounds(self) -> tuple[float, float]:
        return Parameter("unknown", 0, range=self.range).bounds

    @property
    def end(self) -> float:
        """The end of its range from which the search measures."""
        return next((end for end in self.bounds if isfinite(end)), 0.0)

    @property
    def unit(self) -> float:
        """Within this distance from its `end` the search is linear, and beyond it logarithmic."""
        distance = abs(self.guess - self.end) or 1.0
        return distance * LINEAR_BELOW if any(map(isfinite, self.bounds)) else distance

    @property
    def searched(self) -> tuple[float, float]:
        """Its range, made finite and closed."""
        low, high = self.bounds
        size = abs(self.guess - self.end) or 1.0
        if self.kind is Kind.SIGMA:
            return self.guess * LEAST_SIGMA / USUAL_SIGMA, self.guess * WIDEST
        low = low if self.range[0] == "[" else low + size / WIDEST
        high = high if self.range[-1] == "]" else high - size / WIDEST
        return max(low, self.end - size * WIDEST), min(high, self.end + size * WIDEST)


@dataclass(frozen=True)
class Unknowns:
    """A *position* has an entry for each unknown: the inverse hyperbolic sine of its value. That
    is a logarithm which can also reach 0. Those that move the model's path come first."""

    each: Sequence[Unknown]

    def __len__(self) -> int:
        return len(self.each)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.each]

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [index for index, each in enumerate(self.each) if each.kind in kinds]

    @cached_property
    def of_model(self) -> int:
        """How many move the model's path."""
        return len(self.of_kind(Kind.PARAMETER, Kind.START))

    def index(self, kind: Kind, subject: str) -> int | None:
        return next((i for i in self.of_kind(kind) if self.each[i].subject == subject), None)

    @cached_property
    def _ends(self) -> Array:
        return np.array([each.end for each in self.each])

    @cached_property
    def _units(self) -> Array:
        return np.array([each.unit for each in self.each])

    @cached_property
    def _searched(self) -> Array:
        return np.array([each.searched for each in self.each]).T

    def values(self, positions: Array) -> Array:
        values = self._ends + self._units * np.sinh(positions)
        return np.asarray(np.minimum(np.maximum(values, self._searched[0]), self._searched[1]))

    def positions(self, values: Array) -> Array:
        return np.asarray(np.arcsinh((values - self._ends) / self._units))

    def stretch(self, positions: Array) -> Array:
        """The slope of each value in its position."""
        return np.asarray(self._units * np.cosh(positions))

    def nudged(self, positions: Array, entries: Array, step: float) -> tuple[Array, Array]:
        """One entry of each row moved by the step, or back if there is no room, and those steps."""
        rows = np.arange(len(positions))
        ahead = positions[rows, entries] + step
        has_room = (self.lower[entries] <= ahead) & (ahead <= self.upper[entries])
        steps = np.where(has_room, step, -step)
        nudged = positions.copy()
        nudged[rows, entries] += steps
        return nudged, steps

    @cached_property
    def is_sigma(self) -> Array:
        return np.array([each.kind is Kind.SIGMA for each in self.each])

    @cached_property
    def guess(self) -> Array:
        return self.positions(np.array([each.guess for each in self.each]))

    @cached_property
    def lower(self) -> Array:
        return self.positions(self._searched[0])

    @cached_property
    def upper(self) -> Array:
        return self.positions(self._searched[1])


def estimable_names(region: Region) -> list[str]:
    model = region.model
    quantities = region.local.census.columns
    return [
        *(each.name for each in model.parameters),
        *model.shorthands,
        *(f"start_{name}" for name in model.names),
        *(f"{kind}_{name}" for kind in ("scale", "sigma") for name in quantities),
    ]


def unknowns_of(
    estimate: Sequence[str],
    guesses: Mapping[str, object],
    region: Region,
    data: FieldData,
    errors: Mapping[str, ErrorModel],
) -> Unknowns:
    """Those named in `estimate`, and the sigma of each error that needs one."""
    model = region.model
    valid = estimable_names(region)
    parameters = [*(each.name for each in model.parameters), *model.shorthands]
    names = [proper_case(name, valid) for name in estimate]
    if ALL_STARTS in names and ALL_STARTS not in valid:
        names.remove(ALL_STARTS)
        names += [f"start_{name}" for name in model.names]
    names = list(dict.fromkeys(names))
    for name in names:
        if name in model.names and name not in valid:
            raise InputError(f"To estimate the starting density of {name}, write start_{name}.")
        if name not in valid:
            raise unknown("name to estimate", name, valid)

    chosen = [name for name in names if name in parameters]
    _check_distinct(chosen, region)
    found = [_parameter(name, region) for name in chosen]
    others = [name for name in names if name not in parameters]
    indices = [name for name in data.quantities if f"scale_{name}" in others]
    for species in model.names:
        if f"start_{species}" in others:
            found += _starts(species, region, data, is_index=species in indices)
    found += [_scale(quantity, region, data) for quantity in indices]
    found += [_sigma(name, error, data) for name, error in errors.items() if error.estimates_sigma]

    _check_ceilings(region, data, indices)

    families = [each.family for each in found]
    for name in others:
        if name not in families:
            quantity = name.partition("_")[2]
            reason = f"its error is {errors[quantity]}" if quantity in errors else "it has no data"
            raise InputError(f"{name} cannot be estimated for {quantity}, as {reason}.")
    for name in chosen:
        if families.count(name) > 1:
            raise InputError(f"{name} would name both a parameter and an error's SD. Rename it.")
    if not found:
        raise InputError("There is nothing to estimate. Name some parameters in estimate.")
    if len(data.observations) <= len(found):
        raise InputError(
            f"{len(data.observations)} observations are too few for {len(found)} unknowns: "
            f"{', '.join(each.name for each in found)}."
        )
    return Unknowns([_with_guess(each, guesses) for each in found])


def _check_ceilings(region: Region, data: FieldData, indices: Sequence[str]) -> None:
    """Error may take a share a little above 1, but not to a percentage."""
    for quantity in data.quantities:
        ceiling = ceiling_of(quantity, region)
        highest = _per_area(quantity, data).max()
        if highest > 2 * ceiling and quantity not in indices:
            raise InputError(
                f"{quantity} reaches {highest:g} in the data, and is at most {ceiling:g} in the "
                f"model. Give it as a share, or estimate scale_{quantity}. For percentages, set "
                f"columns to area_{quantity}=100."
            )


def _check_distinct(names: Sequence[str], region: Region) -> None:
    spelt_out = [each for name in names for each in region.model.expand({name: 0})]
    for name in spelt_out:
        if spelt_out.count(name) > 1:
            raise InputError(f"estimate names {name} twice: once through a name that sets several.")


def _parameter(name: str, region: Region) -> Unknown:
    first = next(iter(region.model.expand({name: 0})))
    parameter = next(each for each in region.model.parameters if each.name == first)
    value = region.parameters[first]
    if region.forcing.courses.keys() & region.model.expand({name: 0}):
        raise InputError(
            f"{name} follows a forcing, so it cannot be estimated too. In your own model, multiply "
            "a parameter that is forced by one that is estimated."
        )
    if parameter.words:
        raise InputError(
            f"{name} is a word, so it cannot be estimated. Fit the model once with each word, and "
            "compare the fits with `rank`."
        )
    if not isinstance(value, float):
        raise InputError(
            f"{name} follows a strategy, so it has no number to estimate. Leave it out of "
            "estimate, or set it to a number to estimate a fixed level."
        )
    return _off_its_end(Unknown(Kind.PARAMETER, name, value, parameter.range), parameter.default)


def _off_its_end(given: Unknown, default: object = None) -> Unknown:
    """A guess of 0 says nothing of size, so the search then begins from a modest value."""
    low, high = given.bounds
    if given.guess != given.end or (low, high) == (-inf, inf):
        return given
    guess = given.end + (0.1 if isfinite(low) else -0.1) * min(high - low, 1)
    if isinstance(default, float | int) and low < default < high:
        guess = float(default)
    return Unknown(given.kind, given.subject, guess, given.range, given.series)


def _starts(species: str, region: Region, data: FieldData, is_index: bool) -> list[Unknown]:
    """One for each series, guessed from its first observation if it has any."""
    rows = data.observations
    seen = rows[(rows["quantity"] == species) & (rows["value"] > 0)]
    starts = []
    for series in data.series:
        own = seen[seen["series"] == series]
        label = series if len(data.series) > 1 else None
        if is_index or own.empty:
            start = Unknown(Kind.START, species, region.local.start[species], series=label)
            starts.append(_off_its_end(start))
        else:
            first = own.iloc[0]
            density = float(first["value"] / first["area"])
            is_early = bool(first["elapsed"] <= data.span / 20)
            starts.append(Unknown(Kind.START, species, density, series=label, from_data=is_early))
    return starts


def _per_area(quantity: str, data: FieldData) -> Array:
    rows = data.observations[data.observations["quantity"] == quantity]
    return np.asarray(rows["value"] / rows["area"])


def _scale(quantity: str, region: Region, data: FieldData) -> Unknown:
    typical = region.local.start.get(quantity) or 1.0
    observed = float(np.abs(_per_area(quantity, data)).mean()) or 1.0
    return Unknown(Kind.SCALE, quantity, observed / typical)


def _sigma(quantity: str, error: ErrorModel, data: FieldData) -> Unknown:
    values = data.observations["value"][data.observations["quantity"] == quantity]
    typical = 1.0 if error.logarithmic else float(values.abs().mean()) or 1.0
    return Unknown(Kind.SIGMA, quantity, USUAL_SIGMA * typical)


def _with_guess(each: Unknown, guesses: Mapping[str, object]) -> Unknown:
    given = guesses.get(each.name, guesses.get(each.family))
    if given is None or as_number(given) == each.guess:
        return each
    checked = Parameter("guess", 0, range=each.range).number(given, f"For {each.name}, the")
    return _off_its_end(Unknown(each.kind, each.subject, checked, each.range, each.series))
