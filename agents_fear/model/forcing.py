"""Parameters that follow time: a table, a sine wave or a Python function.

A course is worked out for one *span* of time after another. The first covers the run that was
asked for, so a user's function is not called beyond its end.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil, floor, inf, pi
from typing import Self

import numpy as np

from agents_fear.errors import InputError
from agents_fear.model.curves import Curve, FunctionFit, check_pieces, node_times
from agents_fear.model.model import Model
from agents_fear.model.parameters import Behaviour, Parameter, Setting

PIECES_IN_A_PERIOD = 32
FEWEST_STEPS = 100  # in a run, of a course that is smooth and must be taken in steps


@dataclass(frozen=True)
class Wave:
    """mean + amplitude x sin(2 pi t / period + phase)."""

    mean: float
    amplitude: float
    period: float
    phase: float = 0.0

    @property
    def ends(self) -> tuple[float, float]:
        reach = abs(self.amplitude)
        return float(f"{self.mean - reach:.15g}"), float(f"{self.mean + reach:.15g}")

    def at(self, times: np.ndarray) -> np.ndarray:
        angles = 2 * pi * (times / self.period % 1) + self.phase
        values: np.ndarray = self.mean + self.amplitude * np.sin(angles)
        return values.clip(*self.ends)

    def curve(self, since: float, until: float) -> Curve:
        """Each crest and trough lies on a break."""
        length = self.period / PIECES_IN_A_PERIOD
        first = since + (-self.phase / (2 * pi) * self.period - since) % length
        breaks = _evenly(first, length, since, until)
        return Curve.through(breaks, self.at(node_times(breaks)), *self.ends)


@dataclass(frozen=True, eq=False)
class Table:
    """Each value holds until the next time. The first time is 0."""

    times: np.ndarray
    values: np.ndarray
    period: float | None = None  # after which it begins again

    def at(self, times: np.ndarray) -> np.ndarray:
        curve = self.curve(times[0], times[-1] + 1)
        return np.array([curve.at(time) for time in times.tolist()])

    def curve(self, since: float, until: float) -> Curve:
        times, values = self.times, self.values
        if self.period:
            check_pieces((until - since) / self.period * len(times))
            rounds = np.arange(max(floor(since / self.period) - 1, 0), until / self.period + 1)
            times = _tidy(np.add.outer(rounds * self.period, times).ravel())
            values = np.tile(values, len(rounds))
        first = times.searchsorted(since, "right")
        last = times.searchsorted(until)
        breaks = np.concatenate([[since], times[first:last], [until]])
        return Curve.of_steps(breaks, values[first - 1 : last])


@dataclass(frozen=True, eq=False)
class Function:
    function: Callable[[float], object]
    parameter: Parameter
    end: float  # of the run. The function need not reach it

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.array([self._whole_step(time) for time in times.tolist()])

    def curve(self, since: float, until: float) -> Curve:
        last = self.end * (1 - 1e-15) if since < self.end else inf
        fit = FunctionFit(lambda time: self._value(min(time, last)), since, until)
        return fit.curve(*self.parameter.bounds)

    def check(self) -> None:
        for time in (0.0, floor(self.end / 3), floor(self.end / 2)):
            if len({self._value(time) for _ in range(8)}) > 1:
                raise InputError(
                    f"The forcing of {self.parameter.name} gives two values for the time {time:g}. "
                    "Draw any random numbers first, and give them as a table."
                )

    def _whole_step(self, time: float) -> float:
        try:
            return self._value(time)
        except InputError:
            if time != self.end:
                raise
        return self._value(time - 1)

    def _value(self, time: float) -> float:
        name = self.parameter.name
        try:
            given = self.function(time)
        except Exception as problem:
            cause = f"{type(problem).__name__}: {problem}"
            raise InputError(
                f"The forcing of {name} failed at time {time:g} ({cause})."
            ) from problem
        if isinstance(given, bool | np.bool_):
            given = float(given)
        try:
            return forced_number(self.parameter, given)
        except InputError as problem:
            raise InputError(f"At time {time:g} of its forcing, {problem}") from None


def forced_number(parameter: Parameter, given: object) -> float:
    """As rules read it. A behaviour can be forced only to fixed levels."""
    if parameter.words:
        return parameter.as_read(parameter.check(given))
    return parameter.number(given)


@dataclass(frozen=True, eq=False)
class Course:
    """How one parameter changes."""

    model: Model
    parameter: Parameter
    source: Wave | Table | Function
    end: float  # of the run
    step: float | None = None  # if the user chose one
    _curves: dict[int, Curve] = field(default_factory=dict, init=False, repr=False)  # by span

    @cached_property
    def smooth(self) -> bool:
        """Whether it changes between events. If not, it changes in steps."""
        is_number = not (isinstance(self.parameter, Behaviour) or self.parameter.words)
        in_steps = self.step or isinstance(self.source, Table)
        return self.model.follows_smooth_forcing and is_number and not in_steps

    @cached_property
    def _span(self) -> float:
        return self.end + 1 if self.model.discrete else self.end * (1 + 1e-9)

    def curve(self, time: float = 0.0) -> Curve:
        """That of the span which holds this time."""
        number = floor(time / self._span)
        number += int(time >= (number + 1) * self._span) - int(time < number * self._span)
        if number not in self._curves:
            self._curves[number] = self._curve_over(number * self._span, (number + 1) * self._span)
        return self._curves[number]

    def _curve_over(self, since: float, until: float) -> Curve:
        if self.model.discrete:
            dusks = np.arange(since, until + 1)
            return Curve.of_steps(dusks, self.source.at(dusks[:-1]))
        curve = self.source.curve(since, until) if since else self.outline
        if self.smooth or isinstance(self.source, Table):
            return curve
        if self.step:
            edges = np.union1d(_evenly(0.0, self.step, since, until), curve.jumps)
        else:
            spans = curve.breaks if isinstance(self.source, Wave) else curve.gentle_spans()
            edges = _divided(spans, self.end / FEWEST_STEPS)
        return Curve.of_steps(edges, curve.means(edges))

    @cached_property
    def outline(self) -> Curve:
        """Over the run, and without any steps of our own making."""
        return self.curve() if self.model.discrete else self.source.curve(0.0, self._span)

    @cached_property
    def mean(self) -> float:
        """A wave's own, and otherwise that over the run."""
        if isinstance(self.source, Wave):
            return self.source.mean
        return float(self.outline.means(np.array([0.0, self.end]))[0])

    def at(self, time: float) -> Setting:
        return self.parameter.from_read(self.curve(time).at(time))

    def next_jump(self, time: float) -> float:
        """Or else the end of the span."""
        curve = self.curve(time)
        jumps = curve.jumps if self.smooth else curve.breaks[1:-1]
        later = jumps.searchsorted(time, "right")
        return float(jumps[later] if later < len(jumps) else curve.breaks[-1])


@dataclass(frozen=True, eq=False)
class Forcing:
    courses: Mapping[str, Course] = field(default_factory=dict)
    _smooth_curves: dict[float, dict[str, Curve]] = field(default_factory=dict, init=False)

    def __bool__(self) -> bool:
        return bool(self.courses)

    @property
    def end(self) -> float:
        return min((course.end for course in self.courses.values()), default=0.0)

    def without(self, names: Collection[str]) -> Self:
        kept = {name: course for name, course in self.courses.items() if name not in names}
        return self if len(kept) == len(self.courses) else replace(self, courses=kept)

    @cached_property
    def smooth(self) -> list[str]:
        return [name for name, course in self.courses.items() if course.smooth]

    def at(self, time: float) -> dict[str, Setting]:
        return {name: course.at(time) for name, course in self.courses.items()}

    def next_jump(self, time: float) -> float:
        """The next time at which any value may jump."""
        return min((course.next_jump(time) for course in self.courses.values()), default=inf)

    def next_step(self, time: float) -> float:
        """The next time at which an engine must take up new values, or new `smooth_curves`."""
        ends = [
            float(course.curve(time).breaks[-1]) if course.smooth else course.next_jump(time)
            for course in self.courses.values()
        ]
        return min(ends, default=inf)

    def smooth_curves(self, time: float) -> dict[str, Curve]:
        """For the span that holds this time. They all have the same breaks."""
        curves = {name: self.courses[name].curve(time) for name in self.smooth}
        if len(curves) < 2:
            return curves
        since = float(curves[self.smooth[0]].breaks[0])
        if since not in self._smooth_curves:
            breaks = np.concatenate([curve.breaks for curve in curves.values()])
            self._smooth_curves[since] = {name: c.cut_at(breaks) for name, c in curves.items()}
        return self._smooth_curves[since]

    def extrapolated(self, time: float, ahead: float) -> dict[str, float]:
        """The smooth values a little later, if each keeps the slope that it has at this time."""
        curves = {name: self.courses[name].curve(time) for name in self.smooth}
        return {name: each.at(time) + ahead * each.slope(time) for name, each in curves.items()}

    def longest_stride(self, time: float) -> float:
        """That a solver may take from this time on, without passing over a change."""
        return 4 * min(
            (self.courses[name].curve(time).quickest for name in self.smooth), default=inf
        )

    @cached_property
    def landmarks(self) -> np.ndarray:
        """Times in the run between which it is nearly straight. A jump has one on each side."""
        times = [np.zeros(1)]
        for course in self.courses.values():
            outline = course.outline
            times += [outline.gentle_spans()[::2], outline.jumps, outline.jumps * (1 - 1e-9)]
        return np.unique(np.minimum(np.concatenate(times), self.end))

    def trial_times(self, since: float, until: float, most: int) -> list[float]:
        """At which to try its values: some landmarks, and each parameter's lowest and highest."""
        if not self or since >= self.end:
            return []
        until = min(until, self.end)
        marks = self.landmarks[(self.landmarks >= since) & (self.landmarks < until)]
        times = [since, *marks[:: ceil(len(marks) / most) or 1].tolist()]
        for course in self.courses.values():
            curve = course.curve(since)
            begins = curve.breaks[:-1]
            inside = (begins >= since) & (begins < until)
            if inside.any():
                values = curve.coefficients[inside, 0]
                times += begins[inside][[values.argmin(), values.argmax()]].tolist()
        return sorted(set(times))


NO_FORCING = Forcing()


def _tidy(times: np.ndarray) -> np.ndarray:
    """As they would be typed, so that they meet the times of records and interventions."""
    return times.round(13 - ceil(np.log10(np.abs(times).max(initial=0) + 1e-300)))


def _evenly(first: float, length: float, since: float, until: float) -> np.ndarray:
    """The two ends, and every time between that is a whole number of lengths from `first`."""
    check_pieces((until - since) / length)
    numbers = np.arange(floor((since - first) / length), (until - first) / length + 1)
    times = _tidy(first + numbers * length)
    margin = 1e-8 * until
    return np.concatenate(
        [[since], times[(times > since + margin) & (times < until - margin)], [until]]
    )


def _divided(edges: np.ndarray, longest: float) -> np.ndarray:
    counts = np.ceil(np.diff(edges) / longest - 1e-6).clip(1).astype(int)
    spans = zip(edges[:-1], edges[1:], counts, strict=True)
    parts = [np.linspace(begins, ends, count, endpoint=False) for begins, ends, count in spans]
    return np.concatenate([*parts, edges[-1:]])
