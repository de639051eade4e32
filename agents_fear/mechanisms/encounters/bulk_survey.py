"""The survey of a large grid for an encounter model: the same spreading of equilibria from cell to
cell, with Newton's method compiled and a whole front of cells solved at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from math import exp
from typing import Any

import numpy as np

from agents_fear.compiled.jit import Function, compiled
from agents_fear.meanfield.equilibria.search import find_equilibria
from agents_fear.meanfield.equilibria.stability import NEUTRAL, stability
from agents_fear.meanfield.field import MeanField
from agents_fear.mechanisms.encounters.bulk import Tables, grower, tables_of

SEARCHES = 4  # along each side


def _eliminate(system: np.ndarray) -> None:
    """Solves [matrix | vector] in place, leaving the answer in the last column."""
    size = len(system)
    for i in range(size):
        pivot = i
        for row in range(i + 1, size):
            pivot = row if abs(system[row, i]) > abs(system[pivot, i]) else pivot
        for j in range(size + 1):
            system[i, j], system[pivot, j] = system[pivot, j], system[i, j]
        for j in range(size, i - 1, -1):
            system[i, j] /= system[i, i]
        for row in range(size):
            for j in range(size, i - 1, -1) if row != i else range(0, 0, -1):
                system[row, j] -= system[row, i] * system[i, j]


def _kernel(model: Any, strategies: tuple[Function, ...]) -> Function:
    grow = grower(model, strategies)

    def settle(
        x: np.ndarray,
        habitat: Any,
        habitats: Any,
        meals: Any,
        tables: Tables,
        work: np.ndarray,
        system: np.ndarray,
        out: np.ndarray,
    ) -> None:
        """out[cell] is the Jacobian in logarithms, then the behaviours. x becomes NaN on
        failure."""
        size = x.shape[1]
        for cell in range(len(x)):
            here, p, own, longest = x[cell], habitats[habitat[cell]], meals[habitat[cell]], 1.0
            for _ in range(30):
                for probe in range(2 * size + 1):  # each density up and down, and then as it is
                    for i in range(size):
                        work[-1, i] = here[i] * (
                            1 + (1e-6 - 2e-6 * (probe % 2)) * (i == probe // 2)
                        )
                    grow(work[-1], p, own, tables, work[probe])
                    for i in range(size):
                        work[probe, i] += tables.arriving[i] / max(work[-1, i], 1e-300)
                for i in range(size):
                    system[i, size] = work[2 * size, i] if here[i] else 0.0
                    for j in range(size):
                        slope = (
                            (work[2 * j, i] - work[2 * j + 1, i]) / 2e-6
                            if here[i] and here[j]
                            else 0.0
                        )
                        system[i, j] = slope if here[i] or i != j else 1.0
                        out[cell, i, j] = slope if here[i] or i != j else work[2 * size, i]
                    out[cell, size, i] = tables.shown[i]
                _eliminate(system)
                longest = 0.0
                for i in range(size):
                    longest = (
                        max(longest, abs(system[i, size]))
                        if system[i, size] == system[i, size]
                        else np.inf
                    )
                if not 1e-10 < longest < 1e6:
                    break
                for i in range(size):
                    here[i] *= exp(-system[i, size] / max(1.0, longest))
            here[0] = here[0] if longest <= 1e-10 else np.nan

    return settle


@dataclass
class Sheet:
    """Equilibria of one kind, at each cell that has one; NaN elsewhere."""

    densities: np.ndarray
    shown: np.ndarray
    growth: np.ndarray  # of the absent morphs
    leading: np.ndarray


class BulkSurvey:
    def __init__(self, region: Any, shape: tuple[int, int]) -> None:
        """The region has a site for each cell, in rows."""
        self._region, self._shape, size = region, shape, len(region.morphs)
        self._fixed = (
            region.habitats.parameters,
            region.habitats.meals,
            tables_of(region),
            np.zeros((2 * size + 2, size)),
            np.zeros((size, size + 1)),
        )
        example = (
            np.zeros((1, size)),
            region.habitats.of_site[:1],
            *self._fixed,
            np.zeros((1, size + 1, size)),
        )
        self._settle = compiled(
            _kernel, (region.model, tuple(region.rules())), example, region.local
        )
        self.sheets: dict[tuple[Any, ...], Sheet] = {}

    def run(self, field_at: Callable[[tuple[int, int]], MeanField]) -> bool:
        """False if a line of equilibria may attract, which this survey cannot follow."""
        picks = [
            np.linspace(0, side - 1, SEARCHES).round().astype(int).tolist() for side in self._shape
        ]
        for i, j in product(*picks):
            for rest in find_equilibria(field := field_at((i, j))):
                if rest.line and stability(field, rest).word != "unstable":
                    return False
                if not rest.line:
                    self._spread(np.array([i * self._shape[1] + j]), rest.densities[None])
        tried: set[tuple[Any, ...]] = set()
        while untried := [key for key in self.sheets if key not in tried]:
            tried.update(untried)
            for sheet in map(self.sheets.__getitem__, untried):
                for cells, guesses in self._invasions(sheet):
                    self._spread(cells, guesses)
        return True

    def _beside(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each neighbour, and which of the cells it is beside."""
        places = np.transpose(np.divmod(cells, self._shape[1]))[:, None] + [
            (0, 1),
            (0, -1),
            (1, 0),
            (-1, 0),
        ]
        inside = ((places >= 0) & (places < self._shape)).all(axis=2)
        return places[inside] @ [self._shape[1], 1], np.nonzero(inside)[0]

    def _invasions(self, sheet: Sheet) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        cells = np.flatnonzero(~np.isnan(sheet.densities[:, 0]))
        others, own = self._beside(cells)
        for morph, kind in enumerate(self._region.morphs):
            turning = np.unique(
                cells[own][sheet.growth[others, morph] * sheet.growth[cells[own], morph] < 0]
            )
            for share in (1e-3, 0.1) if len(turning) else ():
                guesses = sheet.densities[turning] * (1 - share)
                guesses[:, morph] = share * (self._region.model.species[kind.species].start or 1)
                yield turning, guesses

    def _spread(self, cells: np.ndarray, guesses: np.ndarray) -> None:
        waiting = [(cells, guesses)]
        while waiting:
            cells, x = waiting.pop()
            x, present = np.array(x, order="C"), x[0] > 0
            out = np.zeros((len(x), x.shape[1] + 1, x.shape[1]))
            self._settle((x, self._region.habitats.of_site[cells], *self._fixed, out))
            good = np.isfinite(x.sum(axis=1) + out[:, :-1].sum(axis=(1, 2))) & (
                x[:, present] > 1e-11
            ).all(axis=1)
            cells, x, out = cells[good], x[good], out[good]
            rates = np.linalg.eigvals(out[:, :-1]).astype(complex)
            growth = np.where(present, np.nan, out[:, :-1].diagonal(0, 1, 2))
            parity = ((rates.real > 0).sum(axis=1) - (growth > 0).sum(axis=1)) % 2
            for index in np.unique(parity).tolist():
                sheet = self._sheet((*present.tolist(), index))
                new = np.flatnonzero((parity == index) & np.isnan(sheet.densities[cells, 0]))
                found = cells[new]
                sheet.densities[found], sheet.shown[found], sheet.growth[found] = (
                    x[new],
                    out[new, -1],
                    growth[new],
                )
                sheet.leading[found] = rates[new, rates[new].real.argmax(axis=1)]
                others, own = self._beside(found)
                others, first = np.unique(others, return_index=True)
                if (open_ := np.isnan(sheet.densities[others, 0])).any():
                    waiting.append((others[open_], x[new][own[first]][open_]))

    def _sheet(self, key: tuple[Any, ...]) -> Sheet:
        if key not in self.sheets:
            shape = (self._region.sites, len(self._region.morphs))
            densities, shown, growth = np.full((3, *shape), np.nan)
            self.sheets[key] = Sheet(densities, shown, growth, np.full(shape[0], np.nan, complex))
        return self.sheets[key]

    def settled(self) -> list[list[np.ndarray] | None]:
        """For each cell, the census at each stable equilibrium. None where there is none, or where
        anything is neutral or spirals outward, which calls for a closer look."""
        found: list[Any] = [[] for _ in range(self._region.sites)]
        doubtful = np.zeros(len(found), bool)
        for sheet in self.sheets.values():
            rate = sheet.leading
            doubtful |= (np.abs(rate.real) <= NEUTRAL) | ((rate.real > 0) & (rate.imag != 0))
            if len(cells := np.flatnonzero(rate.real < -NEUTRAL)):
                census = self._region.local.census.take(sheet.densities[cells], sheet.shown[cells])
                for cell, row in zip(cells.tolist(), census, strict=True):
                    found[cell].append(row)
        return [
            None if doubt or not each else each for each, doubt in zip(found, doubtful, strict=True)
        ]
