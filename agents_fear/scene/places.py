"""Places within sites. A site is well mixed, so these serve only to draw its animals."""

import numpy as np
from scipy.spatial import KDTree

from agents_fear.landscape.landscape import Landscape

MARGIN = 0.94  # the share of a box's side over which animals are spread


def scattered(ids: np.ndarray, salt: np.ndarray | int = 0) -> np.ndarray:
    """[animal, 4] numbers from 0 to 1. They are a hash, and use none of the run's random ones."""
    mixed = ids.astype(np.uint64) + (np.asarray(salt).astype(np.uint64) << np.uint64(40))
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # SplitMix64's
        mixed *= np.uint64(factor)
        mixed ^= mixed >> np.uint64(31)
    return mixed.view(np.uint16).reshape(-1, 4) / 2**16


class Places:
    """Each site is one or more boxes: its cells on a raster, or else a square at its centre."""

    def __init__(self, landscape: Landscape) -> None:
        self._sites, self.centres, self.sides = _boxes(landscape)
        self._counts = np.bincount(self._sites, minlength=len(landscape))
        self._firsts = np.cumsum(self._counts) - self._counts
        # The corners of the rectangle around each site.
        self.lows = np.minimum.reduceat(self.centres - self.sides / 2, self._firsts)
        self.highs = np.maximum.reduceat(self.centres + self.sides / 2, self._firsts)

    def within(self, sites: np.ndarray, chances: np.ndarray) -> np.ndarray:
        """[animal, 2], from each one's site and its `scattered` numbers."""
        boxes = self._firsts[sites] + (chances[:, 2] * self._counts[sites]).astype(int)
        offsets = MARGIN * (chances[:, :2] - 0.5) * self.sides[boxes]
        return np.asarray(self.centres[boxes] + offsets)

    def hold(self, sites: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Whether each point is in the rectangle around its site."""
        return np.asarray(((self.lows[sites] <= points) & (points <= self.highs[sites])).all(1))

    def site_at(self, point: np.ndarray) -> int | None:
        boxes = np.flatnonzero((np.abs(self.centres - point) <= self.sides / 2).all(axis=1))
        return int(self._sites[boxes[0]]) if len(boxes) else None


def _boxes(landscape: Landscape) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The site, centre and sides of each, in order of site."""
    ground = landscape.ground
    if ground is not None and not ground.is_plain:
        rows, columns = np.nonzero(ground.site_of_cell >= 0)
        sites = ground.site_of_cell[rows, columns]
        if len(np.unique(sites)) == len(landscape):
            order = np.argsort(sites, kind="stable")
            cells = np.column_stack([ground.frame.x_of(columns), ground.frame.y_of(rows)])
            return sites[order], cells[order], np.tile(ground.frame.cell, (len(cells), 1))
    sites = np.arange(len(landscape))
    if landscape.outlines is not None:
        from agents_fear.landscape.shapes import inner_squares  # needs the gis extra

        return sites, *inner_squares(landscape)
    centres = np.column_stack([landscape.x, landscape.y])
    if landscape.cell:
        return sites, centres, np.tile(landscape.cell, (len(sites), 1))
    gaps = KDTree(centres).query(centres, 2)[0][:, 1]  # to the nearest other site
    is_apart = (gaps > 0) & np.isfinite(gaps)
    usual = np.median(gaps[is_apart]) if is_apart.any() else 1.0
    sides = 0.65 * np.where(is_apart, np.minimum(gaps, usual), usual)
    return sites, centres, np.column_stack([sides, sides])
