"""Whole animals from densities."""

import numpy as np


def whole_numbers(amounts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Counts for amounts[site, kind], each within 1 of its amount, and right in total.

    What is left over at one site is carried to the next. Sites are taken in a random order, or the
    leftovers would make stripes on a map.
    """
    sites, kinds = amounts.shape
    order = np.arange(amounts.size).reshape(kinds, sites)
    fractional = np.abs(amounts - np.rint(amounts)) > 1e-9
    if (fractional.sum(axis=0) > 1).any():  # otherwise the order makes no difference
        order = rng.permuted(order, axis=1)
    running_total = np.rint(np.cumsum(amounts.T.ravel()[order.ravel()]))
    counts = np.zeros(amounts.size, np.int64)
    counts[order.ravel()] = np.diff(running_total, prepend=0)
    return counts.reshape(kinds, sites).T


def removals(shares: np.ndarray, counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """How many of counts[place, species] to take, given the share of each."""
    taken = [whole_numbers(amounts[:, None], rng) for amounts in (shares * counts).T]
    return np.hstack(taken).clip(0, counts)
