"""Follows equilibria as a parameter changes, and finds where they change in kind."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from agents_fear.meanfield.equilibria.search import Rest, find_equilibria, same, settle
from agents_fear.meanfield.equilibria.stability import NEUTRAL, Stability, stability
from agents_fear.meanfield.field import MeanField

Family = Callable[[float], MeanField]
SEARCHES = 5  # values at which all equilibria are sought afresh
FINEST = 1e-8  # of the parameter's range


@dataclass(frozen=True, eq=False)
class Point:
    value: float
    rest: Rest
    field: MeanField

    @cached_property
    def stability(self) -> Stability:
        return stability(self.field, self.rest)

    @cached_property
    def census(self) -> np.ndarray:
        return self.field.census(self.rest.densities)

    @cached_property
    def kind(self) -> dict[str, object]:
        """What must stay the same between two points for nothing to lie between them."""
        region, found = self.field.region, self.stability
        own = [each for each in found.eigenvalues if each not in found.invasion.values()]
        kind: dict[str, object] = {"growing modes": sum(each.real > NEUTRAL for each in own)}
        for morph, rate in found.invasion.items():
            kind[f"invasion:{region.morph_names[morph]}"] = rate > 0
        readings = zip(region.model.readings, self.census[len(region.membership) :], strict=False)
        for reading, value in readings:
            ends = zip(reading.bounds, ("lowest", "highest"), strict=True)
            at_end = [word for end, word in ends if abs(value - end) < 1e-12]
            kind[f"switch:{reading.column}"] = at_end[0] if at_end else "inside"
        return kind | {f"switch:{k}": v for k, v in self.field.regime(self.rest.densities).items()}


@dataclass(frozen=True)
class Mark:
    point: Point
    kind: str
    note: str


def near(field: MeanField, guess: np.ndarray, reach: float = 0.2) -> Rest | None:
    """The equilibrium close to a guess. Newton's method alone might land on another branch."""
    rest, present = settle(field, guess), guess > 0
    if rest is None or rest.line:
        return rest
    moved = np.abs(np.log(rest.densities[present] / guess[present]))
    return rest if moved.max(initial=0) < reach else None


def walk(family: Family, trail: list[Point], value: float, finest: float) -> bool:
    """Extends the trail to this value, with short steps at bends. False if it ends first."""
    step, hops = value - trail[-1].value, 0
    while (last := trail[-1]).value != value:
        step = min(step, value - last.value, key=abs)
        there = value if step == value - last.value else last.value + step
        guess = last.rest.densities
        if len(trail) > 1:  # straight on, but never to zero
            slope = (guess - trail[-2].rest.densities) / (last.value - trail[-2].value)
            guess = np.clip(guess + slope * step, guess / 5, guess * 5)
        rest = near(field := family(there), guess)
        if rest and rest.line == last.rest.line:  # the very tip of a fold passes for a line
            trail.append(Point(there, rest, field))
            step *= 2
            peak = np.max([point.rest.densities for point in trail], axis=0)
            if (rest.densities < 1e-5 * peak).any():
                return False
        elif abs(step) > finest:
            step /= 3
        elif (hops := hops + 1) == 1:  # a kink in behaviour can defeat Newton's method nearby
            step *= 1e4
        else:
            return False
    return True


def branches(family: Family, values: Sequence[float]) -> tuple[list[list[Point]], list[Mark]]:
    """Each branch in order of the parameter, and the special points on them."""
    found: list[list[Point]] = []
    marks: list[Mark] = []
    span = values[-1] - values[0]
    picks = np.unique(np.linspace(0, len(values) - 1, SEARCHES).round().astype(int))
    seeds = [
        Point(values[i], rest, field)
        for i in picks
        for field in [family(values[i])]
        for rest in find_equilibria(field)
    ]
    while seeds:
        seed = seeds.pop(0)
        if any(_passes_through(family, branch, seed, FINEST * span) for branch in found):
            continue
        trails = [[seed], [seed]]
        lower, higher = [v for v in values if v < seed.value], [v for v in values if v > seed.value]
        for trail, ahead in zip(trails, (lower[::-1], higher), strict=True):
            if not all(walk(family, trail, value, FINEST * span) for value in ahead):
                marks += _ending(family, trail, seeds, span)
        branch = trails[0][:0:-1] + trails[1]
        for before, after in list(pairwise(branch)):
            for mark in _between(family, before, after, FINEST * span, branch):
                marks.append(mark)
                seeds += _invaded(family, mark, before, after) if mark.kind == "invasion" else []
        found.append(sorted(branch, key=lambda point: point.value))
    distinct: list[Mark] = []
    last = values[-1] - 2e-6 * span
    for mark in sorted(marks, key=lambda each: each.point.value):
        if mark.kind == "switch" and not values[0] < mark.point.value - 1e-6 * span < last:
            continue  # a behaviour that is varied up to the end of its range
        alike = [m.point for m in distinct if (m.kind, m.note) == (mark.kind, mark.note)]
        if not any(
            abs(other.value - mark.point.value) < 1e-5 * span
            and np.allclose(other.rest.densities, mark.point.rest.densities, 0.02, 0)
            for other in alike
        ):
            distinct.append(mark)
    return found, distinct


def _passes_through(family: Family, branch: list[Point], seed: Point, finest: float) -> bool:
    if not branch[0].value <= seed.value <= branch[-1].value:
        return False
    trail = [min(branch, key=lambda point: abs(point.value - seed.value))]
    if not np.array_equal(trail[0].rest.densities > 0, seed.rest.densities > 0):
        return False
    return walk(family, trail, seed.value, finest) and same(trail[-1].rest, seed.rest)


def _ending(family: Family, trail: list[Point], seeds: list[Point], span: float) -> list[Mark]:
    """A branch that loses no species and stays finite has turned back, so its twin is sought."""
    end, states = trail[-1], np.array([point.rest.densities for point in trail])
    present = end.rest.densities > 0
    ratios = end.rest.densities[present] / states[:, present]
    if len(trail) < 2 or end.rest.line or ratios.min() < 2e-3 or ratios.max() > 500:
        return []
    for back in (1e-4, 1e-3, 1e-2):
        earlier = min(trail[:-1], key=lambda point: abs(abs(point.value - end.value) - back * span))
        mirrored = end.rest.densities.copy()
        mirrored[present] **= 2
        mirrored[present] /= earlier.rest.densities[present]
        twin = settle(earlier.field, mirrored)
        if twin and not same(twin, earlier.rest):
            seeds.insert(0, Point(earlier.value, twin, earlier.field))
            return [Mark(end, "fold", "two equilibria meet and vanish")]
    return [Mark(end, "end", "the equilibrium could not be followed further")]


def _invaded(family: Family, mark: Mark, before: Point, after: Point) -> list[Point]:
    """The richer equilibrium that branches off, on whichever side it lies."""
    rates, seeds = mark.point.stability.invasion, []
    invader = min(rates, key=lambda morph: abs(rates[morph]))
    region = mark.point.field.region
    usual = region.model.species[region.morphs[invader].species].start or 1.0
    for side in (before, after):
        value = mark.point.value + (side.value - mark.point.value) / 3
        for share in (1e-3, 0.03):
            guess = mark.point.rest.densities * (1 - share)
            guess[invader] = share * usual
            if rest := settle(field := family(value), guess):
                seeds.append(Point(value, rest, field))
    return seeds


def _between(
    family: Family, before: Point, after: Point, finest: float, branch: list[Point]
) -> list[Mark]:
    """Bisects down to each change in kind. The points on the way join the branch."""
    changed = [key for key, value in before.kind.items() if after.kind.get(key) != value]
    if not changed:
        return []
    value = (before.value + after.value) / 2
    guess = np.sqrt(before.rest.densities * after.rest.densities)
    rest = settle(field := family(value), guess) if after.value - before.value > finest else None
    if rest:
        middle = Point(value, rest, field)
        branch.append(middle)
        halves = (before, middle), (middle, after)
        return [mark for half in halves for mark in _between(family, *half, finest, branch)]
    marks = []
    for key in changed:
        kind, _, who = key.partition(":")
        if kind == "invasion":
            side = "above" if after.kind[key] else "below"
            marks.append(Mark(after, kind, f"{who} can invade {side} this"))
        elif kind == "switch":
            marks.append(Mark(after, kind, f"{who}: {before.kind[key]}, then {after.kind[key]}"))
    own = [v for v in after.stability.eigenvalues if v not in after.stability.invasion.values()]
    crossing = min(own, key=lambda each: abs(each.real), default=0j)
    if "growing modes" in changed and abs(crossing.imag) > 1e3 * abs(crossing.real) + 1e-6:
        flips = after.field.region.model.discrete and abs(abs(crossing.imag) - np.pi) < 1e-6
        note = f"oscillations of period {2 * np.pi / abs(crossing.imag):.4g} begin or end"
        marks.append(Mark(after, "flip" if flips else "Hopf", note))
    return marks
