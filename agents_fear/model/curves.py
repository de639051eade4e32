"""A number through a span of time, as polynomials that lie end to end.

Tables, waves and functions all take this form, so that every engine and the mean field follow the
very same values.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf, nextafter
from typing import Self

import numpy as np

from agents_fear import limits

TERMS = 6  # of each polynomial
NODES = (1 - np.cos(np.linspace(0, np.pi, TERMS))) / 2  # the shares of a piece that it is fitted at
TO_COEFFICIENTS = np.linalg.inv(np.vander(NODES, increasing=True)).T
# As shares of a curve's whole range:
PRECISION = 1e-7  # how far a polynomial may be from a function
MOST_CHANGE = 0.1  # within one piece
SAMPLES = 2**16  # of a function, in which a brief pulse is looked for


@dataclass(frozen=True, eq=False)
class Curve:
    breaks: np.ndarray  # where each piece begins, and where the last one ends
    coefficients: np.ndarray  # [piece, power], in the share of the piece that has passed
    low: float = -inf  # rounding must not take it beyond these
    high: float = inf

    @classmethod
    def through(cls, breaks: np.ndarray, values: np.ndarray, low: float, high: float) -> Self:
        """From values[piece, node]. A piece that is level stays exactly so."""
        coefficients = (values - values[:, :1]) @ TO_COEFFICIENTS
        coefficients[:, 0] = values[:, 0]
        return cls(breaks, coefficients, low, high)

    @classmethod
    def of_steps(cls, breaks: np.ndarray, levels: np.ndarray) -> Self:
        changes = np.diff(levels, prepend=np.nan) != 0
        coefficients = np.zeros((changes.sum(), TERMS))
        coefficients[:, 0] = levels[changes]
        return cls(np.append(breaks[:-1][changes], breaks[-1]), coefficients)

    def piece_at(self, time: float) -> int:
        return min(int(self.breaks.searchsorted(time, "right")), len(self.coefficients)) - 1

    def at(self, time: float) -> float:
        """At a jump, the value that holds from then on."""
        piece = self.piece_at(time)
        begins, ends = self.breaks[piece : piece + 2].tolist()
        return self.within(piece, (time - begins) / (ends - begins))

    def slope(self, time: float) -> float:
        piece = self.piece_at(time)
        begins, ends = self.breaks[piece : piece + 2].tolist()
        share = (time - begins) / (ends - begins)
        terms = enumerate(self.coefficients[piece, 1:].tolist())
        return float(sum((k + 1) * each * share**k for k, each in terms) / (ends - begins))

    def within(self, piece: int, share: float) -> float:
        value = 0.0
        for coefficient in self.coefficients[piece, ::-1].tolist():
            value = value * share + coefficient
        return min(max(value, self.low), self.high)

    @cached_property
    def at_nodes(self) -> np.ndarray:
        """[piece, node]."""
        values: np.ndarray = self.coefficients @ np.vander(NODES, increasing=True).T
        return values.clip(self.low, self.high)

    @cached_property
    def range(self) -> float:
        return float(np.ptp(self.at_nodes))

    @cached_property
    def jumps(self) -> np.ndarray:
        gaps = np.abs(self.at_nodes[1:, 0] - self.at_nodes[:-1, -1])
        times: np.ndarray = self.breaks[1:-1][gaps > PRECISION * self.range]
        return times

    @cached_property
    def quickest(self) -> float:
        """The shortest time in which it changes by a fair part of its range, apart from jumps."""
        changing = np.ptp(self.at_nodes, axis=1) > MOST_CHANGE / 4 * self.range
        return float(np.diff(self.breaks)[changing].min(initial=inf))

    def cut_at(self, times: np.ndarray) -> Self:
        """The same curve, with breaks at these times too."""
        breaks = np.union1d(self.breaks, times)
        old = self.breaks.searchsorted(breaks[:-1], "right") - 1
        shares = (node_times(breaks) - self.breaks[old, None]) / np.diff(self.breaks)[old, None]
        values = np.zeros(shares.shape)
        for coefficient in self.coefficients[old].T[::-1]:
            values = values * shares + coefficient[:, None]
        return self.through(breaks, values, self.low, self.high)

    def means(self, edges: np.ndarray) -> np.ndarray:
        """Between each edge and the next. They are rounded, so that like spans have one value."""
        cut = self.cut_at(edges)
        integrals = cut.coefficients @ (1 / np.arange(1, TERMS + 1)) * np.diff(cut.breaks)
        totals = np.add.reduceat(np.append(integrals, 0), cut.breaks.searchsorted(edges))[:-1]
        rounded = [float(f"{mean:.10g}") for mean in (totals / np.diff(edges)).tolist()]
        return np.clip(rounded, self.low, self.high)

    def gentle_spans(self) -> np.ndarray:
        """The edges of spans, each as many pieces as hold no jump and no great change."""
        edges = []
        jumps = set(self.jumps.tolist())
        least, most = -inf, inf
        for begins, values in zip(self.breaks.tolist(), self.at_nodes.tolist(), strict=False):
            least, most = min(least, *values), max(most, *values)
            if not most - least <= MOST_CHANGE * self.range or begins in jumps:
                edges.append(begins)
                least, most = min(values), max(values)
        return np.array([*edges, self.breaks[-1]])


def node_times(breaks: np.ndarray) -> np.ndarray:
    """[piece, node]."""
    times: np.ndarray = breaks[:-1, None] + np.diff(breaks)[:, None] * NODES
    return times


def check_pieces(count: float) -> None:
    estimate = f"Following the forcing would take at least {count:,.0f} steps"
    limits.check("forcing_steps", count, estimate, "Use a longer period, or a shorter run")


class FunctionFit:
    """Halves a span until a polynomial fits each part. A jump is found to the last digit."""

    def __init__(self, function: Callable[[float], float], since: float, until: float) -> None:
        self._function = function
        self._span = (since, until)
        # The samples are a little uneven, so that no period can keep step with them.
        offsets = np.arange(SAMPLES) * (5**0.5 - 1) / 2 % 1
        self._times = since + (np.arange(SAMPLES) + offsets) * (until - since) / SAMPLES
        self._values = np.array([function(time) for time in self._times.tolist()])
        self._range = float(np.ptp(self._values))
        self._slack = PRECISION * self._range + 1e-12 * np.abs(self._values).max()

    def curve(self, low: float, high: float) -> Curve:
        breaks, rows = [], []
        waiting = [self._span]
        while waiting:
            begins, ends = waiting.pop()
            nodes = np.minimum(begins + (ends - begins) * NODES, nextafter(ends, begins))
            at_nodes = np.array([self._function(time) for time in nodes.tolist()])
            if ends - begins < 1e-13 * self._span[1] or self._fits(begins, ends, at_nodes):
                breaks.append(begins)
                rows.append(at_nodes)
                check_pieces(10 * len(rows))  # each costs far more than a piece of a wave
            else:
                middle = self._jump(nodes, at_nodes) or (begins + ends) / 2
                waiting += [(middle, ends), (begins, middle)]
        if self._values.min() >= 0:
            low = max(low, 0.0)
        return Curve.through(np.array([*breaks, self._span[1]]), np.array(rows), low, high)

    def _samples(self, begins: float, ends: float) -> tuple[np.ndarray, np.ndarray]:
        inside = slice(*self._times.searchsorted([begins, ends]))
        return self._times[inside], self._values[inside]

    def _fits(self, begins: float, ends: float, at_nodes: np.ndarray) -> bool:
        if np.ptp(at_nodes) > MOST_CHANGE * self._range + self._slack:
            return False
        between = begins + (ends - begins) * np.array([0.05, 0.5, 0.78])
        times, values = self._samples(begins, ends)
        shares = (np.append(times, between) - begins) / (ends - begins)
        values = np.append(values, [self._function(time) for time in between.tolist()])
        fitted = np.vander(shares, TERMS, increasing=True) @ (at_nodes @ TO_COEFFICIENTS)
        return bool(np.abs(fitted - values).max() <= self._slack)

    def _jump(self, nodes: np.ndarray, at_nodes: np.ndarray) -> float | None:
        """The first time that has the new value, if the greatest change in a span is a jump."""
        sampled, samples = self._samples(nodes[0], nodes[-1])
        times = np.append(nodes, sampled)
        order = times.argsort()
        times, values = times[order], np.append(at_nodes, samples)[order]
        steepest = int(np.abs(np.diff(values)).argmax())
        early, late = times[steepest : steepest + 2].tolist()
        before, after = values[steepest : steepest + 2].tolist()
        least = max(abs(after - before) / 8, self._slack)
        while abs(after - before) > least:
            middle = (early + late) / 2
            if not early < middle < late:
                return float(late)
            value = self._function(middle)
            if abs(value - before) > abs(after - value):
                late, after = middle, value
            else:
                early, before = middle, value
        return None
