"""The raster that a landscape's sites lie on, with its cells as the user gave them."""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np

from agents_fear.landscape.crs import Ruler

NO_DATA, NO_HABITAT = -1, -2  # in place of the site of a cell

CellList = tuple[np.ndarray, np.ndarray]  # rows and columns


class Frame(NamedTuple):
    """Where a raster's cells lie. Our arrays have the north first, whatever the file has."""

    rows: int
    columns: int
    x: float  # the outer corner of the file's first cell
    y: float
    x_step: float  # from one of its cells to the next
    y_step: float

    @property
    def cell(self) -> tuple[float, float]:
        return abs(self.x_step), abs(self.y_step)

    @property
    def west(self) -> float:
        return self.x + min(self.x_step * self.columns, 0)

    @property
    def north(self) -> float:
        return self.y + max(self.y_step * self.rows, 0)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south and north."""
        width, height = self.cell
        east = self.west + width * self.columns
        return self.west, east, self.north - height * self.rows, self.north

    def x_of(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(self.west + (columns + 0.5) * self.cell[0])

    def y_of(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(self.north - (rows + 0.5) * self.cell[1])

    def cell_at(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and column of each point, which may be outside the raster."""
        width, height = self.cell
        return ((self.north - y) // height).astype(int), ((x - self.west) // width).astype(int)

    def holds(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return (rows >= 0) & (rows < self.rows) & (columns >= 0) & (columns < self.columns)

    def coarsened(self, factor: int) -> "Frame":
        width, height = self.cell
        shape = (ceil(self.rows / factor), ceil(self.columns / factor))
        return Frame(*shape, self.west, self.north, width * factor, -height * factor)

    def turned(self, cells: np.ndarray) -> np.ndarray:
        """From the file's order to ours, or back."""
        return cells[:: -1 if self.y_step > 0 else 1, :: -1 if self.x_step < 0 else 1]


@dataclass(frozen=True, eq=False)
class Ground:
    frame: Frame
    site_of_cell: np.ndarray  # [row, column]; below 0 where nobody lives
    resistance: np.ndarray | None = None  # [row, column]; infinite where nobody can pass
    block: int | None = None  # the cells along a site's side, unless sites are patches
    wrap: bool = False

    @property
    def is_plain(self) -> bool:
        """Whether each cell with data is a site, and nothing more is known of it."""
        return self.block == 1 and self.resistance is None and NO_HABITAT not in self.site_of_cell

    def painted(self, values: np.ndarray, no_habitat: float = np.nan) -> np.ndarray:
        """Each cell with the value of its site. One without data has NaN."""
        return np.asarray(np.append(values, [no_habitat, np.nan])[self.site_of_cell])

    def areas(self, ruler: Ruler) -> np.ndarray:
        """Of each site's cells together, in square metres."""
        rows, columns = np.nonzero(self.site_of_cell >= 0)
        by_row = ruler.cell_areas(self.frame.cell, self.frame.y_of(np.arange(self.frame.rows)))
        return np.bincount(self.site_of_cell[rows, columns], by_row[rows])
