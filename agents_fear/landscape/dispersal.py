"""Dispersal: where an animal goes when it sets off, by an exponential kernel.

The chance of ending on a unit of area falls with distance as exp(-2 distance / mean). On open
ground the mean distance is then `mean`, and the mean squared distance is 1.5 mean².
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from agents_fear.landscape.ways import Ways

REACH = 5  # mean distances, beyond which 1 journey in 2,000 would end
SQUARED_DISTANCE = 1.5  # its mean, in squared mean distances
BALANCE = 1e-5  # how near to 1 each site's weights must sum


def log_kernel(distance: np.ndarray, mean: float | np.ndarray) -> np.ndarray:
    return np.asarray(-2 * distance / mean)


def along_links(
    ends: np.ndarray, weights: np.ndarray, distances: np.ndarray, areas: np.ndarray, mean: float
) -> Ways:
    """`ends` is [way] = (origin, goal). A weight multiplies the kernel's value."""
    sites = len(areas)
    home = np.repeat(np.arange(sites), 2).reshape(-1, 2)
    # A link that runs one way is balanced as if it ran back too, and that way is then closed.
    back = ~np.isin(ends @ [1, sites], ends @ [sites, 1])
    ends = np.concatenate([ends, ends[back, ::-1], home])
    is_open = np.concatenate([np.ones(len(back)), np.zeros(back.sum()), np.ones(sites)])
    weights = np.concatenate([weights, weights[back], np.ones(sites)])
    distances = np.concatenate([distances, distances[back], np.zeros(sites)])
    kernel = weights * np.exp(log_kernel(distances, mean))
    scales = _balancing_scales(csr_array((kernel, tuple(ends.T)), (sites, sites)), areas)
    origins, goals = ends.T
    chances = kernel * scales[origins] * (scales * areas)[goals]
    chances *= is_open / np.bincount(origins, chances)[origins]
    ways = Ways.of(ends, chances, distances, sites)
    return replace(ways, dispersing=True)


def balanced(kernel: Ways, areas: np.ndarray) -> Ways:
    """Turns the kernel's values into chances, in place."""
    first = kernel.first.astype(np.int32) if len(kernel) < 2**31 else kernel.first
    matrix = csr_array((kernel.weights, kernel.goals, first), (kernel.sites,) * 2)
    areas = (areas / areas.mean()).astype(kernel.weights.dtype)
    scales = _balancing_scales(matrix, areas)
    pulls = scales * areas
    for ways, origins in kernel.batches():
        kernel.weights[ways] *= scales[origins] * pulls[kernel.goals[ways]]
    return replace(kernel, dispersing=True)


def _balancing_scales(kernel: csr_array, areas: np.ndarray) -> np.ndarray:
    """The chance of going from i to j is kernel[i, j] × areas[j] × scales[i] × scales[j].

    Dividing each site's chances by their sum would drain edges and small patches. So both ends of
    a way scale it alike (Sinkhorn's method). Then every site's chances sum to 1, and between sites
    of equal density as many animals go as come.
    """
    scales = 1 / np.sqrt(kernel @ areas)
    for _ in range(1000):
        sums = scales * (kernel @ (scales * areas))
        scales /= np.sqrt(sums)
        if np.abs(sums - 1).max() < BALANCE:
            break
    return np.asarray(scales)


def log_staying(means: np.ndarray, width: float, height: float) -> np.ndarray:
    """The logarithm of the kernel's value for a cell itself, at each of these mean distances.

    Between the centres of large cells the kernel is too coarse a sample. This value makes up for
    that, so that the mean squared distance is right at any size of cell.
    """
    nearest = min(width, height)
    fine = 6 * max(width, height)  # a mean beyond which the kernel's own value of 1 will do
    knots = np.geomspace(means.min(), max(min(means.max(), fine), means.min()), 200)
    knots = np.unique(knots.clip(max=fine))
    remainders = [_log_staying_remainder(mean, width, height) for mean in knots]
    remainder = np.interp(np.log(means), np.log(knots), remainders)
    return np.where(means < fine, remainder + log_kernel(np.array(nearest), means), 0.0)


def _log_staying_remainder(mean: float, width: float, height: float) -> float:
    """As a multiple of the value for the nearest cell, which may be too small for a float."""
    across, down = (int(12 * mean / side) + 1 for side in (width, height))
    x = width * np.arange(-across, across + 1)
    y = height * np.arange(-down, down + 1)
    distances = np.hypot(x, y[:, None])
    distances = distances[distances > 0]
    kernel = np.exp(log_kernel(distances - distances.min(), mean))
    whole = kernel @ distances**2 / (SQUARED_DISTANCE * mean**2)
    return float(np.log(whole - kernel.sum()))
