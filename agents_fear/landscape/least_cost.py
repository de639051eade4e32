"""Least-cost paths over a raster of resistance. A path's cost is the sum of each step's length
times the resistance there."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from agents_fear.landscape.crs import Ruler
from agents_fear.landscape.ground import CellList, Frame

STEPS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
ZIGZAG = 1.09  # steps between cells are at most this much longer than the straight line


@dataclass(frozen=True)
class Window:
    """The part of a raster that is searched. Its cells are numbered row by row."""

    top: int
    left: int
    rows: int
    columns: int

    def __len__(self) -> int:
        return self.rows * self.columns

    def holds(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        rows, columns = rows - self.top, columns - self.left
        return np.asarray(
            (rows >= 0) & (rows < self.rows) & (columns >= 0) & (columns < self.columns)
        )

    def number(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return np.asarray((rows - self.top) * self.columns + (columns - self.left))


@dataclass(frozen=True, eq=False)
class Terrain:
    frame: Frame
    resistance: np.ndarray
    ruler: Ruler

    @cached_property
    def least_resistance(self) -> float:
        return float(self.resistance.min())

    @cached_property
    def _sides(self) -> tuple[np.ndarray, np.ndarray]:
        """The width and height of a cell at each half row, as cells in degrees vary."""
        halves = np.arange(-1, 2 * self.frame.rows + 1) / 2
        return self.ruler.sides(self.frame.cell, self.frame.y_of(halves))

    def sides_between(self, rows: np.ndarray, to_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        widths, heights = self._sides
        if not self.ruler.degrees:
            return widths[0], heights[0]
        return widths[rows + to_rows + 1], heights[rows + to_rows + 1]

    def open_cost(self, rows: np.ndarray, to_rows: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The least cost where resistance is 1. Dividing by it takes out the zigzag of steps."""
        width, height = self.sides_between(rows, to_rows)
        down, across = np.abs(to_rows - rows), np.abs(across)
        saved_by_diagonal = width + height - np.hypot(width, height)
        steps = down * height + across * width - np.minimum(down, across) * saved_by_diagonal
        return np.asarray(steps)

    def window(self, rows: np.ndarray, columns: np.ndarray, margin: float) -> Window:
        """Around these cells, with a margin of this length."""
        width, height = map(np.min, self.sides_between(rows, rows))
        down = ceil(min(margin / height, self.frame.rows))
        across = ceil(min(margin / width, self.frame.columns))
        top = max(int(rows.min()) - down, 0)
        left = max(int(columns.min()) - across, 0)
        bottom = min(int(rows.max()) + down + 1, self.frame.rows)
        right = min(int(columns.max()) + across + 1, self.frame.columns)
        return Window(top, left, bottom - top, right - left)

    @cached_property
    def _fenced(self) -> np.ndarray:
        return np.pad(self.resistance, 1, constant_values=np.inf)

    def step_cost(
        self, rows: np.ndarray, columns: np.ndarray, down: np.ndarray, right: np.ndarray
    ) -> np.ndarray:
        """From cells to their neighbours."""

        def beside(down: np.ndarray | int, right: np.ndarray | int) -> np.ndarray:
            return np.asarray(self._fenced[rows + 1 + down, columns + 1 + right])

        width, height = self.sides_between(rows, rows + down)
        cost = np.hypot(right * width, down * height) * (beside(0, 0) + beside(down, right)) / 2
        # Nobody slips between two cells of a barrier that runs diagonally.
        squeeze = np.minimum(beside(down, 0), beside(0, right)) * np.minimum(width, height)
        return np.asarray(np.where(down * right != 0, np.maximum(cost, squeeze), cost))

    def step_costs(self, window: Window) -> np.ndarray:
        """[row, column, step], to each of a cell's eight neighbours within the window."""
        rows = np.arange(window.top, window.top + window.rows)[:, None, None]
        columns = np.arange(window.left, window.left + window.columns)[:, None]
        down, right = np.transpose(STEPS)
        within = window.holds(rows + down, columns + right)
        return np.where(within, self.step_cost(rows, columns, down, right), np.inf)

    def graph(self, window: Window) -> csr_array:
        ends, first = _steps_within(window.rows, window.columns)
        return csr_array((self.step_costs(window).ravel(), ends, first), (len(window),) * 2)

    def costs_from(self, window: Window, starts: np.ndarray, most: np.ndarray) -> np.ndarray:
        """[start, cell of the window]. A cost above the start's `most` may be given as infinite."""
        graph = self.graph(window)
        costs = np.empty((len(starts), len(window)))
        # SciPy takes one limit for a search, so starts with much the same limit go together.
        groups = np.ceil(np.log(most / most.min()) / np.log(1.5))
        for group in np.unique(groups):
            among = groups == group
            costs[among] = dijkstra(graph, indices=starts[among], limit=most[among].max())
        return costs

    def costs_between(self, start: CellList, ends: list[CellList], margin: float) -> np.ndarray:
        """From any cell of one patch to any of each other, straying no further than `margin`."""
        width, height = self._sides
        window = self.window(*start, margin + 2 * max(width.max(), height.max()))
        costs = dijkstra(self.graph(window), indices=window.number(*start), min_only=True)
        reached = [costs[window.number(*end)[window.holds(*end)]] for end in ends]
        return np.array([each.min(initial=np.inf) for each in reached])


@lru_cache(maxsize=4)
def _steps_within(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """The structure of a window's graph. Steps out of it cost infinity, so may lead anywhere."""
    cells = np.arange(rows * columns, dtype=np.int32)
    shifts = np.array([down * columns + right for down, right in STEPS], np.int32)
    ends = (cells[:, None] + shifts).clip(0, len(cells) - 1)
    return ends.ravel(), np.arange(0, ends.size + 1, len(STEPS), dtype=np.int32)
