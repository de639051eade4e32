"""The survey of a large grid for an encounter model. Equilibria spread from cell to cell as in
the general survey, but Newton's method is compiled and solves a whole front of cells at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp, inf, isnan
from typing import NamedTuple

import numpy as np

from agents_fear.compiled.jit import Function, compiled
from agents_fear.landscape.landscape import Landscape
from agents_fear.meanfield.equilibria.rest import NEUTRAL
from agents_fear.meanfield.equilibria.survey import spread_cells
from agents_fear.meanfield.field import FieldAt
from agents_fear.mechanisms.encounters.bulk import Tables, growth_kernel, tables_of
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.community import Community
from agents_fear.model.region import Region

SEARCHES = 4  # along each side
NUDGE = 1e-6  # relative, for slopes
SETTLED = 1e-10  # a step of Newton's method in logarithms
NEIGHBOURS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])


def _eliminate(system: np.ndarray) -> None:
    """Solves [matrix | vector] in place, leaving the answer in the last column."""
    size = len(system)
    for i in range(size):
        pivot = i
        for row in range(i + 1, size):
            if abs(system[row, i]) > abs(system[pivot, i]):
                pivot = row
        for j in range(size + 1):
            system[i, j], system[pivot, j] = system[pivot, j], system[i, j]
        for j in range(size, i - 1, -1):
            system[i, j] /= system[i, i]
        for row in range(size):
            if row != i:
                for j in range(size, i - 1, -1):
                    system[row, j] -= system[row, i] * system[i, j]


def _linearise(x: np.ndarray, probed: np.ndarray, system: np.ndarray, jacobian: np.ndarray) -> None:
    """Fills in the equations for a step of Newton's method, and the Jacobian in logarithms.
    `probed` is growth with each density nudged up and then down, and last as it is."""
    size = len(x)
    growth = probed[2 * size]
    for i in range(size):
        system[i, size] = growth[i] if x[i] else 0.0
        for j in range(size):
            slope = 0.0
            if x[i] and x[j]:
                slope = (probed[2 * j, i] - probed[2 * j + 1, i]) / (2 * NUDGE)
            system[i, j] = slope
            jacobian[i, j] = slope
        if not x[i]:
            system[i, i] = 1.0
            jacobian[i, i] = growth[i]


def _longest_step(system: np.ndarray) -> float:
    longest = 0.0
    for i in range(len(system)):
        if isnan(system[i, -1]):
            return inf
        longest = max(longest, abs(system[i, -1]))
    return longest


def _newton_kernel(model: EncounterModel, strategies: tuple[Function, ...]) -> Function:
    grow = growth_kernel(model, strategies)

    def settle(
        guesses: np.ndarray,
        habitat: np.ndarray,
        parameters: np.ndarray,
        meals: np.ndarray,
        tables: Tables,
        probed: np.ndarray,
        system: np.ndarray,
        jacobians: np.ndarray,
        shown: np.ndarray,
    ) -> None:
        """Each guess becomes the equilibrium near it, or starts with NaN if there is none."""
        size = guesses.shape[1]
        nudged = probed[-1]
        for cell in range(len(guesses)):
            x = guesses[cell]
            longest = inf
            for _ in range(30):
                for probe in range(2 * size + 1):
                    for i in range(size):
                        nudged[i] = x[i]
                    if probe < 2 * size:
                        nudged[probe // 2] *= 1 - NUDGE if probe % 2 else 1 + NUDGE
                    grow(
                        nudged,
                        parameters[habitat[cell]],
                        meals[habitat[cell]],
                        tables,
                        probed[probe],
                    )
                    for i in range(size):
                        probed[probe, i] += tables.arriving[i] / max(nudged[i], 1e-300)
                _linearise(x, probed, system, jacobians[cell])
                _eliminate(system)
                longest = _longest_step(system)
                if not SETTLED < longest < 1e6:
                    break
                for i in range(size):
                    x[i] *= exp(-system[i, size] / max(1.0, longest))
            for i in range(size):
                shown[cell, i] = tables.shown[i]
            if longest > SETTLED:
                x[0] = np.nan

    return settle


class Kind(NamedTuple):
    present: tuple[bool, ...]
    parity: int  # of the number of growing modes, which tells apart the two sides of a fold


@dataclass(frozen=True)
class Sheet:
    """Equilibria with the same morphs present, a row for each cell; NaN where there is none."""

    densities: np.ndarray
    shown: np.ndarray
    growth: np.ndarray  # of the absent morphs
    leading: np.ndarray  # eigenvalue

    @classmethod
    def empty(cls, cells: int, morphs: int) -> "Sheet":
        densities, shown, growth = np.full((3, cells, morphs), np.nan)
        return cls(densities, shown, growth, np.full(cells, np.nan, complex))

    def lacks(self, cells: np.ndarray) -> np.ndarray:
        return np.asarray(np.isnan(self.densities[cells, 0]))

    def fill(self, cells: np.ndarray, source: "Sheet", rows: np.ndarray) -> None:
        self.densities[cells] = source.densities[rows]
        self.shown[cells] = source.shown[rows]
        self.growth[cells] = source.growth[rows]
        self.leading[cells] = source.leading[rows]


class BulkSurvey:
    """Cells are numbered in rows. Each is a site of a landscape that has no links."""

    def __init__(self, community: Community, axes: dict[str, list[float]]) -> None:
        rows, columns = (len(each) for each in axes.values())
        self._shape = (rows, columns)
        x, y = (each.ravel() for each in np.meshgrid(*axes.values(), indexing="ij"))
        values = community.model.expand(dict(zip(axes, (x, y), strict=True)))
        self._region = region = Region(community, Landscape(x, y, np.zeros((0, 2)), values))
        morphs = len(region.morphs)
        self._constants = (
            region.habitats.parameters,
            region.habitats.meals,
            tables_of(region),
            np.zeros((2 * morphs + 2, morphs)),
            np.zeros((morphs, morphs + 1)),
        )
        one = np.zeros((1, morphs))
        example = (one, region.habitats.of_site[:1], *self._constants, one[None], one)
        parts = (region.model, tuple(region.rules()))
        self._newton = compiled(_newton_kernel, parts, example, community)
        self._sheets: dict[Kind, Sheet] = {}

    def run(self, field_at: FieldAt) -> bool:
        """False if a line of equilibria may attract, which this survey cannot follow."""
        for row, column in spread_cells(self._shape, SEARCHES):
            field = field_at((row, column))
            for rest in field.equilibria():
                if not rest.line:
                    self._spread(np.array([row * self._shape[1] + column]), rest.densities[None])
                elif field.stability(rest).word != "unstable":
                    return False
        tried: set[Kind] = set()
        while untried := [kind for kind in self._sheets if kind not in tried]:
            tried.update(untried)
            for kind in untried:
                for cells, guesses in self._invasions(self._sheets[kind]):
                    self._spread(cells, guesses)
        return True

    def _beside(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each neighbour, and which of the cells it is beside."""
        places = np.transpose(np.divmod(cells, self._shape[1]))[:, None] + NEIGHBOURS
        inside = ((places >= 0) & (places < self._shape)).all(axis=2)
        return places[inside] @ [self._shape[1], 1], np.nonzero(inside)[0]

    def _invasions(self, sheet: Sheet) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The cells at which an invader's growth changes sign, with guesses that include it."""
        cells = np.flatnonzero(~np.isnan(sheet.densities[:, 0]))
        neighbours, beside = self._beside(cells)
        cells = cells[beside]
        for index, morph in enumerate(self._region.morphs):
            usual = self._region.model.species[morph.species].start or 1
            turning = np.unique(
                cells[sheet.growth[neighbours, index] * sheet.growth[cells, index] < 0]
            )
            if not len(turning):
                continue
            for share in (1e-3, 0.1):
                guesses = sheet.densities[turning] * (1 - share)
                guesses[:, index] = share * usual
                yield turning, guesses

    def _spread(self, cells: np.ndarray, guesses: np.ndarray) -> None:
        """Settles each guess, and tries what it finds at the neighbouring cells, and so on."""
        present = guesses[0] > 0
        waiting = [(cells, guesses)]
        while waiting:
            cells, found, parities = self._settled(*waiting.pop())
            for parity in np.unique(parities).tolist():
                sheet = self._sheet(Kind(tuple(present.tolist()), parity))
                new = np.flatnonzero((parities == parity) & sheet.lacks(cells))
                sheet.fill(cells[new], found, new)
                neighbours, beside = self._beside(cells[new])
                neighbours, first = np.unique(neighbours, return_index=True)
                unsolved = sheet.lacks(neighbours)
                if unsolved.any():
                    waiting.append(
                        (neighbours[unsolved], found.densities[new[beside[first]]][unsolved])
                    )

    def _settled(
        self, cells: np.ndarray, guesses: np.ndarray
    ) -> tuple[np.ndarray, Sheet, np.ndarray]:
        """The cells at which an equilibrium was found, those equilibria, and their parities."""
        present = guesses[0] > 0
        x = np.array(guesses, order="C")
        jacobians = np.zeros((*x.shape, x.shape[1]))
        shown = np.zeros(x.shape)
        self._newton((x, self._region.habitats.of_site[cells], *self._constants, jacobians, shown))
        finite = np.isfinite(x.sum(axis=1) + jacobians.sum(axis=(1, 2)))
        good = finite & (x[:, present] > 1e-11).all(axis=1)

        rates = np.linalg.eigvals(jacobians[good]).astype(complex)
        leading = rates[np.arange(len(rates)), rates.real.argmax(axis=1)]
        growth = np.where(present, np.nan, jacobians[good].diagonal(0, 1, 2))
        growing_modes = np.count_nonzero(rates.real > 0, 1) - np.count_nonzero(growth > 0, 1)
        return cells[good], Sheet(x[good], shown[good], growth, leading), growing_modes % 2

    def _sheet(self, kind: Kind) -> Sheet:
        if kind not in self._sheets:
            self._sheets[kind] = Sheet.empty(self._region.sites, len(self._region.morphs))
        return self._sheets[kind]

    def stable_censuses(self) -> list[list[np.ndarray] | None]:
        """For each cell, the census at each stable equilibrium. None where there is none, or where
        anything is neutral or spirals outward, which calls for a closer look."""
        found: list[list[np.ndarray]] = [[] for _ in range(self._region.sites)]
        doubtful = np.zeros(len(found), bool)
        for sheet in self._sheets.values():
            rate = sheet.leading
            doubtful |= (np.abs(rate.real) <= NEUTRAL) | ((rate.real > 0) & (rate.imag != 0))
            cells = np.flatnonzero(rate.real < -NEUTRAL)
            if len(cells):
                census = self._region.local.census.take(sheet.densities[cells], sheet.shown[cells])
                for cell, row in zip(cells.tolist(), census, strict=True):
                    found[cell].append(row)
        return [each if each and not doubtful[cell] else None for cell, each in enumerate(found)]
