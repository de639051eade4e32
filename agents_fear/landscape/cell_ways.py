"""Dispersal and least-cost distances between sites that are cells, or blocks of cells."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from agents_fear import limits
from agents_fear.landscape import dispersal
from agents_fear.landscape.crs import Ruler
from agents_fear.landscape.dispersal import REACH
from agents_fear.landscape.ground import Ground
from agents_fear.landscape.least_cost import ZIGZAG, Terrain
from agents_fear.landscape.ways import Ways

NO_SITE = -1
TILE = 16  # the most sites along the side of a square whose paths are sought together
AT_ONCE = 4e6  # the most numbers in a working array


class Offsets(NamedTuple):
    """From a site to others, in rows and columns of sites."""

    down: np.ndarray
    right: np.ndarray


class Cells:
    def __init__(self, ground: Ground, x: np.ndarray, y: np.ndarray, ruler: Ruler) -> None:
        self._ground = ground
        self._ruler = ruler
        self._block = ground.block or 1
        self._frame = ground.frame.coarsened(self._block)
        self._rows, self._columns = self._frame.cell_at(x, y)
        self._site_at = np.full((self._frame.rows, self._frame.columns), NO_SITE, np.int32)
        self._site_at[self._rows, self._columns] = np.arange(len(x))
        self._widths, self._heights = ruler.sides(self._frame.cell, np.unique(y))
        self._side = float(max(self._widths.max(), self._heights.max()))
        self._terrain = None
        if ground.resistance is not None:
            self._terrain = Terrain(ground.frame, ground.resistance, ruler)

    # Dispersal.

    def check_size(self, means: set[float]) -> None:
        """Refuses, before any work, dispersal that would take too much memory or time."""
        needed = sum(map(self._work, means))
        estimate = f"A dispersal of {max(means):g} means about {needed:.2g} ways between cells"
        limits.check("ways", needed, estimate, "Merge cells with a larger coarsen, crop the map")

    def _work(self, mean: float) -> float:
        offsets = self._offsets(mean)
        sites = len(self._rows)
        if self._ground.wrap:
            return sites * len(offsets.down)
        overlaps = (self._frame.rows - np.abs(offsets.down)) / self._frame.rows
        overlaps *= (self._frame.columns - np.abs(offsets.right)) / self._frame.columns
        searched = self._block**2 if self._terrain else 1  # paths run over the cells as given
        return float(sites * overlaps.sum() * searched)

    def _reach(self, mean: float) -> float:
        """In a straight line. It always takes in the next site."""
        least = self._terrain.least_resistance if self._terrain else 1
        return (REACH * mean / least + self._side) * (1 + 1e-9)

    def _offsets(self, mean: float) -> Offsets:
        def span(count: int, side: float) -> np.ndarray:
            most = int(min(self._reach(mean) / side, count - 1))
            if self._ground.wrap:  # each site once, by the shorter way round
                return np.arange(-min(most, (count - 1) // 2), min(most, count // 2) + 1)
            return np.arange(-most, most + 1)

        width, height = self._widths.min(), self._heights.min()
        down = span(self._frame.rows, height)[:, None]
        right = span(self._frame.columns, width)
        within = np.hypot(down * height, right * width) <= self._reach(mean)
        return Offsets(*(np.broadcast_to(each, within.shape)[within] for each in (down, right)))

    def ways(self, mean: float, areas: np.ndarray) -> Ways:
        offsets = self._offsets(mean)
        reach = self._reach(mean)
        sides = (float(np.median(each)) for each in (self._widths, self._heights))
        staying = dispersal.log_staying(mean / self._resistances, *sides).astype(np.float32)
        most_cost = None
        if self._terrain:  # a block's paths start and end away from its centre
            slack = self._side * (1 if self._block == 1 else 3)
            most_cost = ZIGZAG * (REACH * mean + slack * self._resistances)

        room = len(areas) * len(offsets.down)  # what is never written takes no memory
        room = min(room, len(areas) ** 2)
        goals = np.empty(room, np.int32)
        kernel = np.empty(room, np.float32)
        distances = np.empty(room, np.float32)
        first = np.zeros(len(areas) + 1, np.int64)
        tile = self._tile(reach, len(offsets.down))
        for sites in self._bands(tile if self._terrain else 1):
            ends = self._goals(sites, offsets)
            lengths = self._straight(sites, offsets)
            ends[lengths > reach] = NO_SITE
            if most_cost is not None:
                lengths *= self._resistance_on_way(sites, ends, reach, most_cost, tile)
            kept = (ends != NO_SITE) & np.isfinite(lengths)
            first[sites + 1] = first[sites[0]] + kept.sum(axis=1).cumsum()
            ways = slice(first[sites[0]], first[sites[-1] + 1])
            goals[ways] = ends[kept]
            distances[ways] = lengths[kept]
            # Values are relative to the two sites' own, so that none is too small for a float.
            own = np.repeat(staying[sites], kept.sum(axis=1)) + staying[goals[ways]]
            logs = dispersal.log_kernel(distances[ways], mean) - own / 2
            kernel[ways] = np.where(distances[ways] > 0, np.exp(logs.clip(max=0)), 1)
        used = slice(first[-1])
        return dispersal.balanced(Ways(first, goals[used], kernel[used], distances[used]), areas)

    def _bands(self, rows: int) -> Iterator[np.ndarray]:
        """The sites of so many rows at a time, in order."""
        breaks = np.flatnonzero(np.diff(self._rows // rows)) + 1
        yield from np.split(np.arange(len(self._rows)), breaks)

    def _goals(self, sites: np.ndarray, offsets: Offsets) -> np.ndarray:
        """[site, offset]."""
        rows = self._rows[sites, None] + offsets.down
        columns = self._columns[sites, None] + offsets.right
        if self._ground.wrap:
            return np.asarray(self._site_at[rows % self._frame.rows, columns % self._frame.columns])
        found = self._site_at.take(rows * self._frame.columns + columns, mode="clip")
        return np.where(self._frame.holds(rows, columns), found, NO_SITE)

    def _straight(self, sites: np.ndarray, offsets: Offsets) -> np.ndarray:
        """[site, offset]: the distance between centres."""
        rows, row_of_site = np.unique(self._rows[sites], return_inverse=True)
        y = self._frame.y_of(rows)[:, None]
        width, height = self._frame.cell
        by_row = self._ruler.distance(0, y, offsets.right * width, y - offsets.down * height)
        return np.asarray(by_row.astype(np.float32)[row_of_site])

    # Resistance.

    def resistance_between(self, links: np.ndarray) -> np.ndarray:
        """The mean along the cheapest path between neighbours; infinite if there is none."""
        if self._block == 1:
            return self._resistance_of_steps(links)
        order = np.argsort(links[:, 0], kind="stable")
        origins, others = links[order].T
        place = np.arange(len(links)) - np.searchsorted(origins, origins)
        goals = np.full((len(self._rows), place.max(initial=0) + 1), NO_SITE)
        goals[origins, place] = others
        # No path that is worth taking costs more than the dearest cell of each of four blocks.
        reach = 2 * self._side
        most_cost = 4 * self._side * self._highest_nearby()
        tile = self._tile(reach, goals.shape[1])
        bands = self._bands(tile)
        found = np.vstack(
            [self._resistance_on_way(s, goals[s], reach, most_cost, tile) for s in bands]
        )
        resistance = np.empty(len(links))
        resistance[order] = found[origins, place]
        return resistance

    def _resistance_of_steps(self, links: np.ndarray) -> np.ndarray:
        """Between single cells, the path is one step."""
        assert self._terrain is not None
        rows, to_rows = self._rows[links.T]
        columns, to_columns = self._columns[links.T]
        costs = self._terrain.step_cost(rows, columns, to_rows - rows, to_columns - columns)
        return np.asarray(costs / self._terrain.open_cost(rows, to_rows, to_columns - columns))

    def _highest_nearby(self) -> np.ndarray:
        """For each site, the highest resistance that can be passed in it or beside it."""
        resistance = self._ground.resistance
        assert resistance is not None
        passable = np.where(np.isfinite(resistance), resistance, 0)
        return np.asarray(maximum_filter(passable, 4 * self._block - 1)[self._anchors])

    @cached_property
    def _anchors(self) -> tuple[np.ndarray, np.ndarray]:
        """The row and column of the cell at which each site's paths start and end. It is the most
        central of the easier half of its cells, so a site that a barrier cuts is on one side."""
        resistance = self._ground.resistance
        if self._block == 1 or resistance is None:
            return self._rows, self._columns
        rows, columns = np.nonzero(self._ground.site_of_cell >= 0)
        sites = self._ground.site_of_cell[rows, columns]
        own = resistance[rows, columns]
        counts = np.bincount(sites)
        starts = counts.cumsum() - counts
        medians = own[np.lexsort((own, sites))][starts + (counts - 1) // 2]
        middle = (self._block - 1) / 2
        off_centre = np.hypot(rows % self._block - middle, columns % self._block - middle)
        chosen = np.lexsort((off_centre, own > medians[sites], sites))[starts]
        return rows[chosen], columns[chosen]

    @cached_property
    def _resistances(self) -> np.ndarray:
        """Of each site."""
        resistance = self._ground.resistance
        return np.ones(len(self._rows)) if resistance is None else resistance[self._anchors]

    def _tile(self, reach: float, goals: int) -> int:
        """The side of the largest square of sites whose working arrays are small enough."""
        margin = 2 * reach / min(self._widths.min(), self._heights.min())
        for tile in range(TILE, 1, -1):
            window = min((tile + margin) ** 2, self._site_at.size) * self._block**2
            if max(tile**2 * window, tile * self._frame.columns * goals) <= AT_ONCE:
                return tile
        return 1

    def _resistance_on_way(
        self, sites: np.ndarray, goals: np.ndarray, reach: float, most_cost: np.ndarray, tile: int
    ) -> np.ndarray:
        """The mean along the cheapest path to goals[site, any]. It is infinite for a path that
        costs more than the `most_cost` of either end."""
        terrain = self._terrain
        assert terrain is not None
        all_rows, all_columns = self._anchors
        found = np.empty(goals.shape, np.float32)
        squares = self._columns[sites] // tile
        for square in np.unique(squares):
            among = np.flatnonzero(squares == square)
            origins = sites[among]
            ends = np.where(goals[among] == NO_SITE, origins[:, None], goals[among])
            rows, columns = all_rows[origins], all_columns[origins]
            to_rows, to_columns = all_rows[ends], all_columns[ends]

            window = terrain.window(rows, columns, reach + self._side * (self._block > 1))
            costs = terrain.costs_from(window, window.number(rows, columns), most_cost[origins])
            numbers = window.number(to_rows, to_columns).clip(0, len(window) - 1)
            costs = np.take_along_axis(costs, numbers, axis=1)
            too_dear = costs > np.minimum(most_cost[origins, None], most_cost[ends])
            costs[too_dear | ~window.holds(to_rows, to_columns)] = np.inf
            open_costs = terrain.open_cost(rows[:, None], to_rows, to_columns - columns[:, None])
            found[among] = costs / np.where(open_costs > 0, open_costs, 1)
        return found
