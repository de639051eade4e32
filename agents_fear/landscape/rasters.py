"""A raster: a map of values in rows and columns of cells."""

import warnings
from dataclasses import dataclass, replace
from math import ceil
from typing import Self

import numpy as np

from agents_fear import limits
from agents_fear.errors import InputError
from agents_fear.landscape.ground import Frame

CELLS_PER_SITE = 20  # a raster may have this many more cells than the limit, to be coarsened
LARGEST_SINGLE = 3.4e38  # near the end of single precision, which tools fill empty cells with
LARGEST_EXACT = 2**24  # single precision holds every whole number up to this


@dataclass(frozen=True)
class Raster:
    name: str
    cells: np.ndarray  # the first row is the northernmost; NaN for no data
    corner: tuple[float, float] = (0.0, 0.0)  # the south-west one
    cell: tuple[float, float] = (1.0, 1.0)
    placed: bool = True  # a bare array has no position of its own
    crs: str | None = None
    file_frame: Frame | None = None  # if the file has its own way of placing the cells

    @property
    def frame(self) -> Frame:
        rows, columns = self.cells.shape
        (west, south), (width, height) = self.corner, self.cell
        return self.file_frame or Frame(rows, columns, west, south + rows * height, width, -height)

    @property
    def has_data(self) -> np.ndarray:
        return np.asarray(~np.isnan(self.cells))

    def place(self, flat: int) -> str:
        """For a message, the place of the cell with this index in `cells.ravel()`."""
        row, column = divmod(int(flat), self.cells.shape[1])
        return f"{self.name}, row {row + 1}, column {column + 1}"

    def check_aligned(self, other: Self) -> None:
        difference = self._difference_from(other)
        if difference:
            raise InputError(f"{self.name} does not align with {other.name}: it has {difference}.")

    def _difference_from(self, other: Self) -> str | None:
        if self.cells.shape != other.cells.shape:
            rows, columns = self.cells.shape
            other_rows, other_columns = other.cells.shape
            return f"{columns} columns and {rows} rows against {other_columns} and {other_rows}"
        if not (self.placed and other.placed):
            return None
        if not np.allclose(self.cell, other.cell, rtol=1e-6, atol=0):
            return f"cells of size {self.cell} against {other.cell}"
        shift_in_cells = np.abs(np.subtract(self.corner, other.corner)) / self.cell
        if (shift_in_cells > 0.01).any():
            return f"the south-west corner at {self.corner} against {other.corner}"
        return None

    def coarsened(self, factor: int, average: bool) -> Self:
        """Blocks are counted from the north-west. Each takes the mean of its cells that have data,
        or else their commonest value."""
        height, width = self.cells.shape
        rows = ceil(height / factor)
        columns = ceil(width / factor)
        padded = np.full((rows * factor, columns * factor), np.nan)
        padded[:height, :width] = self.cells
        blocks = padded.reshape(rows, factor, columns, factor)
        south = self.corner[1] - (len(padded) - height) * self.cell[1]
        return replace(
            self,
            cells=_block_means(blocks) if average else _block_modes(blocks),
            corner=(self.corner[0], south),
            file_frame=None,
            cell=(self.cell[0] * factor, self.cell[1] * factor),
        )


def _block_means(blocks: np.ndarray) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of empty blocks
        return np.asarray(np.nanmean(blocks, axis=(1, 3)))


def _block_modes(blocks: np.ndarray) -> np.ndarray:
    kinds = np.unique(blocks[~np.isnan(blocks)])
    if not len(kinds):
        return _block_means(blocks)
    votes = np.array([(blocks == kind).sum(axis=(1, 3)) for kind in kinds])
    return np.where(votes.any(axis=0), kinds[votes.argmax(axis=0)], np.nan)


def check_size(name: str, cells: int) -> None:
    sites = cells / CELLS_PER_SITE
    estimate = f"{name} has {cells:,} cells, or {CELLS_PER_SITE} times {sites:,.0f}"
    limits.check("sites", sites, estimate, "Crop it")


def is_no_data(cells: np.ndarray, marker: float | None) -> np.ndarray:
    """Tools often keep cells in single precision and the marker in double, or the other way
    round, so that -9999.9 in the header is -9999.900390625 in the body."""
    blank: np.ndarray = np.isfinite(cells) & (np.abs(cells) >= LARGEST_SINGLE)
    if marker is None or np.isnan(marker):
        return blank
    if abs(marker) >= LARGEST_SINGLE:  # it may have overflowed
        blank |= np.isinf(cells)
    with np.errstate(over="ignore"):
        blank |= np.isclose(cells, marker, rtol=_rounding_of(marker), atol=0)
    return blank


def _rounding_of(marker: float) -> float:
    if marker.is_integer() and abs(marker) <= LARGEST_EXACT:
        return 0  # so that data close to a marker such as 0 or 255 stay data
    if abs(marker) > 1e15:
        return 1e-4  # far from any data, and often printed with few digits
    return 5e-7  # the seven digits of single precision
