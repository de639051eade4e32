"""How long a finite community lasts whole, and what it is like until then."""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from agents_fear.meanfield.finite.master import Master
from agents_fear.meanfield.finite.states import States, TooLarge
from agents_fear.meanfield.slopes import Function
from agents_fear.model.model import Model

MOST_LOST = 1e-6  # the chance of reaching the edge before the first extinction
WIDEST_CUT = 1800  # states across the middle of them all; the work goes as its cube
RARELY = 1e-9  # a rate of reaching the edge that leaves the distribution as it is


@dataclass(frozen=True)
class Persistence:
    counts: list[np.ndarray]  # for each species, the quasi-stationary chance of each count
    mean_time: float  # to the first extinction
    exact: bool  # if not, that is a lower bound


@dataclass(frozen=True)
class _Whole:
    """The runs that have lost no species. Each array has a value for every state."""

    settled: np.ndarray  # the quasi-stationary distribution
    mean_time: float  # until an extinction or the edge
    reached: np.ndarray  # the chance that a run ends at this state of the edge


def persistence(master: Master) -> Persistence:
    """Of the species that are there at the start, and that immigrants do not restore."""
    states = master.states
    members = master.field.region.local.membership
    kinds = _with_all_stages(master.field.region.model) @ members
    watched = kinds[(kinds @ master.start > 0) & (kinds @ master.field.always_arrives == 0)]
    start = states.row(master.start)
    most = 2 * len(states) + 20_000
    while True:
        whole = _until_first_extinction(states, start, watched)
        lost = whole.reached.sum()
        rate_of_loss = lost / whole.mean_time
        enough = len(states) > most or not len(watched) or rate_of_loss < 1e-290
        if lost < MOST_LOST or (rate_of_loss < RARELY and enough):
            break
        states.widen(whole.reached, max(MOST_LOST / 10, lost * 1e-5))
    totals = (members @ states.counts.T).astype(int)
    counts = [np.bincount(each, whole.settled) for each in totals]
    if not len(watched):
        return Persistence(counts, inf, exact=True)
    return Persistence(counts, whole.mean_time, exact=lost < MOST_LOST)


def _with_all_stages(model: Model) -> np.ndarray:
    """[kind of animal, species]. One stage of life can be empty without an extinction."""
    links = np.zeros((len(model.names),) * 2)
    for origin, destination in model.stage_links:
        links[model.index(origin), model.index(destination)] = 1
    kinds, labels = connected_components(links, directed=False)
    return np.asarray(np.equal.outer(range(kinds), labels), float)


def _until_first_extinction(states: States, start: int, watched: np.ndarray) -> _Whole:
    """By inverse iteration from the start. The iterates add up to the time spent in each state.

    A slight shift keeps the matrix regular however long that is. The rate of decay is summed from
    the flows out, where an eigenvalue would drown in rounding.
    """
    is_whole = (states.counts @ watched.T > 0).all(axis=1)
    edge = states.edge
    inside = np.flatnonzero(is_whole & ~edge)
    morphs = watched.shape[1]
    if len(inside) ** (1 - 1 / morphs) > WIDEST_CUT:
        raise TooLarge(f"They would need {len(inside):,} states or more.")
    rates = states.rates()[:, inside]
    leaving = rates.sum(axis=0)
    ending = (~is_whole | edge) @ rates
    shift = 1e-9 * (leaving.max() or 1)
    solve = _solver(sparse.diags_array(leaving + shift) - rates[inside])

    settled = (inside == start).astype(float)
    time_spent = np.zeros(len(inside))
    weight = 1 / shift
    for _ in range(500):
        before = settled
        settled = solve(settled)
        weight *= shift * settled.sum()
        settled /= settled.sum()
        time_spent += weight * settled
        change = np.abs(settled - before)
        if change.sum() < 1e-9 and ending @ change <= 1e-8 * (ending @ settled):
            break
    decay = float(ending @ settled)
    time_spent += weight * shift / max(decay, 1e-300) * settled
    reached = np.where(is_whole & edge, rates @ time_spent, 0)
    mean_time = float(time_spent.sum()) if decay else inf
    return _Whole(np.bincount(inside, settled, len(states)), mean_time, reached)


def _solver(matrix: sparse.csr_array) -> Function:
    """Its diagonal dominates, so it needs no pivoting, which would make the factors far larger."""
    options = {"SymmetricMode": True}
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    solve: Function = factors.solve
    return solve
