"""Follows equilibria as a parameter changes, and finds where they change in kind."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from agents_fear.meanfield.equilibria.invaders import invaded
from agents_fear.meanfield.equilibria.rest import NEUTRAL, Rest, Stability, leading_first
from agents_fear.meanfield.field import MeanField

Family = Callable[[float], MeanField]
SEARCHES = 5  # values at which all equilibria are sought afresh
FINEST = 1e-8  # of the parameter's range


@dataclass(frozen=True, eq=False)
class Point:
    """An equilibrium at one value of the parameter."""

    value: float
    rest: Rest
    field: MeanField

    @cached_property
    def stability(self) -> Stability:
        return self.field.stability(self.rest)

    @cached_property
    def census(self) -> np.ndarray:
        return self.field.census(self.rest.densities)

    @cached_property
    def growing_modes(self) -> int:
        """Among the morphs present."""
        return int(np.count_nonzero(self.stability.residents.real > NEUTRAL))

    @cached_property
    def can_invade(self) -> dict[str, bool]:
        names = self.field.region.morph_names
        return {names[morph]: rate > 0 for morph, rate in self.stability.invasion.items()}

    @cached_property
    def regime(self) -> dict[str, str]:
        """What is qualitative in behaviour, such as being at an end of its range."""
        model = self.field.region.model
        regime = {}
        for reading, value in zip(model.readings, self.census[len(model.names) :], strict=False):
            ends = zip(reading.bounds, ("lowest", "highest"), strict=True)
            at_end = (word for end, word in ends if abs(value - end) < 1e-12)
            regime[reading.column] = next(at_end, "inside")
        return regime | self.field.regime(self.rest.densities)

    def of_one_kind_with(self, other: "Point") -> bool:
        return (
            self.growing_modes == other.growing_modes
            and self.can_invade == other.can_invade
            and self.regime == other.regime
        )


@dataclass(frozen=True)
class Mark:
    """A special point on a branch."""

    point: Point
    kind: str
    note: str


def near(field: MeanField, guess: np.ndarray, reach: float = 0.2) -> Rest | None:
    """The equilibrium close to a guess. Newton's method alone might land on another branch."""
    rest = field.settle(guess)
    if rest is None or rest.line:
        return rest
    present = guess > 0
    moved = np.abs(np.log(rest.densities[present] / guess[present]))
    return rest if moved.max(initial=0) < reach else None


def branches(family: Family, values: Sequence[float]) -> tuple[list[list[Point]], list[Mark]]:
    """Each branch in order of the parameter, and the special points on them."""
    tracer = _Tracer(family, values)
    found: list[list[Point]] = []
    while tracer.seeds:
        seed = tracer.seeds.pop(0)
        if not any(tracer.passes_through(branch, seed) for branch in found):
            found.append(tracer.branch_through(seed))
    return found, tracer.distinct_marks()


class _Tracer:
    """Holds the equilibria from which a branch is still to be followed, and the marks so far."""

    def __init__(self, family: Family, values: Sequence[float]) -> None:
        self._family = family
        self._values = values
        self._span = values[-1] - values[0]
        self._finest = FINEST * self._span
        self._marks: list[Mark] = []
        self.seeds: list[Point] = []
        for i in np.unique(np.linspace(0, len(values) - 1, SEARCHES).round().astype(int)):
            field = family(values[i])
            self.seeds += [Point(values[i], rest, field) for rest in field.equilibria()]

    def passes_through(self, branch: list[Point], seed: Point) -> bool:
        if not branch[0].value <= seed.value <= branch[-1].value:
            return False
        trail = [min(branch, key=lambda point: abs(point.value - seed.value))]
        if not trail[0].rest.has_morphs_of(seed.rest):
            return False
        return self._extend(trail, seed.value) and trail[-1].rest.same_as(seed.rest)

    def branch_through(self, seed: Point) -> list[Point]:
        lower = self._trail(seed, [value for value in self._values if value < seed.value][::-1])
        higher = self._trail(seed, [value for value in self._values if value > seed.value])
        branch = lower[:0:-1] + higher
        for before, after in list(pairwise(branch)):
            for mark in self._marks_between(before, after, branch):
                self._marks.append(mark)
                if mark.kind == "invasion":
                    self._seed_richer_branch(mark.point, before, after)
        return sorted(branch, key=lambda point: point.value)

    def _trail(self, seed: Point, ahead: list[float]) -> list[Point]:
        trail = [seed]
        if not all(self._extend(trail, value) for value in ahead):
            self._mark_ending(trail)
        return trail

    def _extend(self, trail: list[Point], goal: float) -> bool:
        """Extends the trail to this value, with short steps at bends. False if it ends first."""
        step = goal - trail[-1].value
        has_jumped = False
        while trail[-1].value != goal:
            last = trail[-1]
            step = min(step, goal - last.value, key=abs)
            value = goal if step == goal - last.value else last.value + step
            field = self._family(value)
            rest = near(field, _straight_on(trail, step))
            if rest and rest.line == last.rest.line:  # the very tip of a fold passes for a line
                trail.append(Point(value, rest, field))
                step *= 2
                peak = np.max([point.rest.densities for point in trail], axis=0)
                if (rest.densities < 1e-5 * peak).any():
                    return False
            elif abs(step) > self._finest:
                step /= 3
            elif not has_jumped:  # a kink in behaviour can defeat Newton's method nearby
                has_jumped = True
                step *= 1e4
            else:
                return False
        return True

    def _mark_ending(self, trail: list[Point]) -> None:
        """A branch that loses no species and stays finite has turned back, so its twin is
        sought."""
        end = trail[-1]
        present = end.rest.densities > 0
        states = np.array([point.rest.densities for point in trail])
        ratios = end.rest.densities[present] / states[:, present]
        if len(trail) < 2 or end.rest.line:
            return
        if ratios.min(initial=1) < 2e-3 or ratios.max(initial=1) > 500:
            return
        distances = np.abs([point.value - end.value for point in trail[:-1]])
        for back in (1e-4, 1e-3, 1e-2):
            earlier = trail[np.abs(distances - back * self._span).argmin()]
            mirrored = end.rest.densities.copy()
            mirrored[present] = mirrored[present] ** 2 / earlier.rest.densities[present]
            twin = earlier.field.settle(mirrored)
            if twin and not twin.same_as(earlier.rest):
                self.seeds.insert(0, Point(earlier.value, twin, earlier.field))
                self._marks.append(Mark(end, "fold", "two equilibria meet and vanish"))
                return
        self._marks.append(Mark(end, "end", "the equilibrium could not be followed further"))

    def _seed_richer_branch(self, point: Point, before: Point, after: Point) -> None:
        """It branches off where an invader's growth is zero, to one side or the other."""
        rates = point.stability.invasion
        invader = min(rates, key=lambda morph: abs(rates[morph]))
        for side in (before, after):
            value = point.value + (side.value - point.value) / 3
            field = self._family(value)
            for share in (1e-3, 0.03):
                if rest := field.settle(invaded(field, point.rest.densities, invader, share)):
                    self.seeds.append(Point(value, rest, field))

    def _marks_between(self, before: Point, after: Point, branch: list[Point]) -> list[Mark]:
        """Bisects down to each change in kind. The points on the way join the branch."""
        if before.of_one_kind_with(after):
            return []
        if after.value - before.value > self._finest:
            value = (before.value + after.value) / 2
            field = self._family(value)
            if rest := field.settle(np.sqrt(before.rest.densities * after.rest.densities)):
                middle = Point(value, rest, field)
                branch.append(middle)
                lower = self._marks_between(before, middle, branch)
                return lower + self._marks_between(middle, after, branch)
        return _changes(before, after)

    def distinct_marks(self) -> list[Mark]:
        first = self._values[0] + 1e-6 * self._span
        last = self._values[-1] - 1e-6 * self._span
        distinct: list[Mark] = []
        for mark in sorted(self._marks, key=lambda each: each.point.value):
            if mark.kind == "switch" and not first < mark.point.value < last:
                continue  # a behaviour that is varied up to the end of its range
            if not any(self._coincide(other, mark) for other in distinct):
                distinct.append(mark)
        return distinct

    def _coincide(self, one: Mark, other: Mark) -> bool:
        return (
            (one.kind, one.note) == (other.kind, other.note)
            and abs(one.point.value - other.point.value) < 1e-5 * self._span
            and np.allclose(one.point.rest.densities, other.point.rest.densities, 0.02, 0)
        )


def _straight_on(trail: list[Point], step: float) -> np.ndarray:
    """A guess at the next densities, which never reaches zero."""
    last = trail[-1].rest.densities
    if len(trail) < 2:
        return last
    slope = (last - trail[-2].rest.densities) / (trail[-1].value - trail[-2].value)
    guess: np.ndarray = np.clip(last + slope * step, last / 5, last * 5)
    return guess


def _changes(before: Point, after: Point) -> list[Mark]:
    """Between two points that are all but the same."""
    marks = []
    for who, can in after.can_invade.items():
        if can != before.can_invade[who]:
            side = "above" if can else "below"
            marks.append(Mark(after, "invasion", f"{who} can invade {side} this"))
    for what, word in after.regime.items():
        if word != before.regime[what]:
            marks.append(Mark(after, "switch", f"{what}: {before.regime[what]}, then {word}"))
    if before.growing_modes != after.growing_modes:
        crossing = min(leading_first(after.stability.residents), key=lambda each: abs(each.real))
        turning = abs(crossing.imag)
        if turning > 1e3 * abs(crossing.real) + 1e-6:
            flips = after.field.region.model.discrete and abs(turning - np.pi) < 1e-6
            note = f"oscillations of period {2 * np.pi / turning:.4g} begin or end"
            marks.append(Mark(after, "flip" if flips else "Hopf", note))
    return marks
