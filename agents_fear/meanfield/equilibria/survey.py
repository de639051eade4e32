"""Equilibria over a grid of two parameters, and who persists at each of its cells."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from agents_fear.meanfield.dynamics.fate import fate
from agents_fear.meanfield.equilibria.continuation import Point
from agents_fear.meanfield.equilibria.invaders import invaded
from agents_fear.meanfield.equilibria.rest import NEUTRAL, Rest
from agents_fear.meanfield.field import Cell as Cell
from agents_fear.meanfield.field import FieldAt, MeanField

SEARCHES = 3  # along each side


class Attractor(NamedTuple):
    densities: np.ndarray
    at_rest: bool


def spread_cells(shape: tuple[int, int], along_each_side: int) -> Iterator[Cell]:
    """Evenly spaced, with the corners among them."""
    rows, columns = (
        np.unique(np.linspace(0, side - 1, along_each_side).round().astype(int)).tolist()
        for side in shape
    )
    return product(rows, columns)


def survey(
    field_at: FieldAt, shape: tuple[int, int], tick: Callable[[float], None]
) -> dict[Cell, list[Point]]:
    """Equilibria are sought afresh at a few cells, and each spreads to its neighbours by Newton's
    method. Where an invader's growth changes sign, the richer equilibrium is sought too."""
    field_at = cache(field_at)
    found: dict[Cell, list[Point]] = {(i, j): [] for i, j in np.ndindex(shape)}
    waiting: deque[tuple[Cell, Point]] = deque()

    def add(cell: Cell, rest: Rest | None) -> None:
        if rest and not any(rest.same_as(other.rest) for other in found[cell]):
            tick(0 if found[cell] else 1)
            point = Point(0, rest, field_at(cell))
            found[cell].append(point)
            waiting.append((cell, point))

    def add_invaded(cell: Cell, point: Point, invader: int) -> None:
        for share in (1e-3, 0.1):
            guess = invaded(point.field, point.rest.densities, invader, share)
            add(cell, point.field.settle(guess))

    for cell in spread_cells(shape, SEARCHES):
        for rest in field_at(cell).equilibria():
            add(cell, rest)
    while waiting:
        cell, point = waiting.popleft()
        for neighbour in _neighbours(cell, shape):
            alike = [each for each in found[neighbour] if _on_one_sheet(each, point)]
            if not alike:
                add(neighbour, field_at(neighbour).settle(point.rest.densities))
            for other, (morph, rate) in product(alike, point.stability.invasion.items()):
                if (rate > 0) != (other.stability.invasion[morph] > 0):
                    add_invaded(cell, point, morph)
                    add_invaded(neighbour, other, morph)
    return found


def _neighbours(cell: Cell, shape: tuple[int, int]) -> Iterator[Cell]:
    for i, j in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        if 0 <= cell[0] + i < shape[0] and 0 <= cell[1] + j < shape[1]:
            yield cell[0] + i, cell[1] + j


def _on_one_sheet(one: Point, other: Point) -> bool:
    """The two equilibria that meet at a fold have the same morphs, but differ by a growing mode."""
    return one.rest.has_morphs_of(other.rest) and one.growing_modes % 2 == other.growing_modes % 2


def attractors(field: MeanField, points: list[Point]) -> list[Attractor]:
    """Each stable equilibrium, and where the mean field goes from each one that it spirals away
    from, or from its start if nothing else attracts."""
    usual = field.region.densities
    found = []
    starts = []
    for point in points:
        densities = point.rest.densities
        leading = point.stability.eigenvalues[0]
        if leading.real <= NEUTRAL:
            found.append(Attractor(densities, at_rest=True))
        elif leading.imag:
            nudged = densities * 0.95 ** np.arange(1, len(densities) + 1)
            starts.append(np.where(densities > 0, nudged, 1e-4 * usual))
    if not (found or starts):
        starts.append(usual)
    for start in starts:
        end = fate(field, start)
        reached = Attractor(end.densities, at_rest=end.rest is not None)
        if not any(_of_one_kind(reached, other) for other in found):
            found.append(reached)
    return found


def _of_one_kind(one: Attractor, other: Attractor) -> bool:
    return one.at_rest == other.at_rest and np.array_equal(one.densities > 0, other.densities > 0)
