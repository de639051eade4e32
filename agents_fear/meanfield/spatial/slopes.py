"""Sparse Jacobians on a landscape, where a site affects only itself and its neighbours."""

from itertools import count

import numpy as np
from scipy import sparse

from agents_fear.meanfield.slopes import Function


class SparseSlopes:
    """Sites are coloured so that none is near two of one colour. All sites of a colour can then be
    nudged at once, and the cost in evaluations does not grow with the landscape."""

    def __init__(self, links: sparse.csr_array) -> None:
        near = (links + sparse.eye_array(links.shape[0])).tocsr()
        self._near = near.tocoo()
        self._colours = _colours((near @ near).tocsr())

    def __call__(self, function: Function, rows: np.ndarray) -> sparse.csc_array:
        """The Jacobian of a function that takes and gives a row for each site."""
        width = rows.shape[1]
        steps = nudges(rows)
        values, effects, causes = [], [], []
        for colour, entry in np.ndindex(self._colours.max() + 1, width):
            coloured = self._colours == colour
            nudge = np.zeros(rows.shape)
            nudge[coloured, entry] = steps[coloured, entry]
            above = rows + nudge
            below = np.where(rows != 0, rows - nudge, 0)
            response = function(above) - function(below)

            pairs = coloured[self._near.col]
            affected = self._near.row[pairs]
            nudged = self._near.col[pairs]
            values.append(response[affected] / (above - below)[nudged, entry, None])
            effects.append(affected[:, None] * width + np.arange(width))
            causes.append(np.repeat(nudged * width + entry, width))
        places = (np.concatenate(effects).ravel(), np.concatenate(causes))
        return sparse.csc_array((np.concatenate(values).ravel(), places), (rows.size, rows.size))


def nudges(rows: np.ndarray) -> np.ndarray:
    """The step in each entry by which a slope is found."""
    return np.where(rows != 0, 1e-6 * np.abs(rows), 1e-9 * (np.abs(rows).max() or 1))


def site_by_site(blocks: np.ndarray) -> sparse.csr_array:
    """The matrix with these blocks[site] along its diagonal."""
    sites, height, width = blocks.shape
    site, row, column = blocks.nonzero()
    places = (site * height + row, site * width + column)
    return sparse.csr_array((blocks[site, row, column], places), (sites * height, sites * width))


def picking(entries: np.ndarray, size: int) -> sparse.csr_array:
    """The matrix that takes these entries from a vector of this size."""
    places = (np.arange(entries.size), entries.ravel())
    return sparse.csr_array((np.ones(entries.size), places), (entries.size, size))


def _colours(rivals: sparse.csr_array) -> np.ndarray:
    """For each site in turn, the first colour that none of its rivals has."""
    colours = np.full(rivals.shape[0], -1)
    for site in range(len(colours)):
        others = rivals.indices[rivals.indptr[site] : rivals.indptr[site + 1]]
        taken = set(colours[others].tolist())
        colours[site] = next(colour for colour in count() if colour not in taken)
    return colours
