"""Equilibria over a grid of two parameters, and who persists at each of its cells."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product

import numpy as np

from agents_fear.meanfield.dynamics.fate import fate
from agents_fear.meanfield.equilibria.continuation import Point
from agents_fear.meanfield.equilibria.search import Rest, find_equilibria, same, settle
from agents_fear.meanfield.equilibria.stability import NEUTRAL
from agents_fear.meanfield.field import MeanField

Cell = tuple[int, int]
SEARCHES = 3  # along each side


def survey(
    field_at: Callable[[Cell], MeanField], shape: tuple[int, int], tick: Callable[[float], None]
) -> dict[Cell, list[Point]]:
    """Equilibria are sought afresh at a few cells, and each spreads to its neighbours by Newton's
    method. Where an invader's growth changes sign, the richer equilibrium is sought too."""
    field_at = cache(field_at)
    found: dict[Cell, list[Point]] = {(i, j): [] for i, j in np.ndindex(shape)}
    waiting: deque[tuple[Cell, Point]] = deque()

    def add(cell: Cell, rest: Rest | None) -> None:
        if rest and not any(
            _twins(rest, other.rest) and same(rest, other.rest) for other in found[cell]
        ):
            tick(not found[cell])
            found[cell].append(Point(0, rest, field_at(cell)))
            waiting.append((cell, found[cell][-1]))

    picks = [
        np.unique(np.linspace(0, side - 1, SEARCHES).round().astype(int)).tolist() for side in shape
    ]
    for cell in product(*picks):
        for rest in find_equilibria(field_at(cell)):
            add(cell, rest)
    while waiting:
        cell, point = waiting.popleft()
        for other in _neighbours(cell, shape):
            kin = [
                each
                for each in found[other]
                if _twins(each.rest, point.rest) and _index(each) == _index(point)
            ]
            if not kin:
                add(other, settle(field_at(other), point.rest.densities))
            for each, (morph, rate) in product(kin, point.stability.invasion.items()):
                if (rate > 0) != (each.stability.invasion[morph] > 0):
                    for place, base in ((cell, point), (other, each)):
                        for guess in _invasions(base, morph):
                            add(place, settle(field_at(place), guess))
    return found


def _neighbours(cell: Cell, shape: tuple[int, int]) -> Iterator[Cell]:
    for i, j in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        if 0 <= cell[0] + i < shape[0] and 0 <= cell[1] + j < shape[1]:
            yield cell[0] + i, cell[1] + j


def _twins(one: Rest, other: Rest) -> bool:
    return np.array_equal(one.densities > 0, other.densities > 0)


def _index(point: Point) -> int:
    """Tells apart the two equilibria that meet at a fold."""
    return int(point.kind["growing modes"]) % 2  # type: ignore[call-overload]


def _invasions(point: Point, morph: int) -> Iterator[np.ndarray]:
    region = point.field.region
    for share in (1e-3, 0.1):
        guess = point.rest.densities * (1 - share)
        guess[morph] = share * (region.model.species[region.morphs[morph].species].start or 1)
        yield guess


def attractors(field: MeanField, points: list[Point]) -> list[tuple[np.ndarray, bool]]:
    """(a state, whether it is at rest) for each stable equilibrium, and for where the mean field
    goes from each one that it spirals away from, or from its start if nothing else attracts."""
    leading = [point.stability.eigenvalues[0] for point in points]
    pairs = list(zip(points, leading, strict=True))
    found = [(point.rest.densities, True) for point, rate in pairs if rate.real <= NEUTRAL]
    spirals = [point.rest.densities for point, rate in pairs if rate.real > NEUTRAL and rate.imag]
    usual = field.region.densities
    starts = [
        np.where(x > 0, x * (0.95 ** np.arange(1, len(x) + 1)), 1e-4 * usual) for x in spirals
    ]
    for start in starts or ([] if found else [usual]):
        end = fate(field, start)
        kind = (end.densities > 0, bool(end.rest))
        if not any(np.array_equal(kind[0], x > 0) and kind[1] == still for x, still in found):
            found.append((end.densities, kind[1]))
    return found
