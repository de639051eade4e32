"""Equilibria on a landscape: those that Newton's method or the passing of time can reach."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria.invaders import (
    feeding_groups,
    usual_densities,
    with_those_fed,
)
from agents_fear.meanfield.equilibria.rest import NEUTRAL, Invaders, Rest, Stability
from agents_fear.meanfield.equilibria.search import subsets

if TYPE_CHECKING:
    from agents_fear.meanfield.spatial.field import Spatial

DENSE = 1500  # entries, up to which every eigenvalue is found


def within_reach(field: Spatial) -> list[Rest]:
    """Each equilibrium of the average site is tried at every site. Where that finds none for a set
    of morphs, they are left to settle by themselves."""
    morphs = len(field.region.morphs)
    average = [rest.densities for rest in field.average.equilibria()]
    found: list[Rest] = []
    for present in subsets(morphs):
        alike = [x for x in average if tuple(np.flatnonzero(x[:morphs])) == present]
        rests = [field.settle(_at_every_site(field, x)) for x in alike]
        if not any(rests) and (alike or len(present) == morphs):
            rests = [_left_to_settle(field, present)]
        for rest in rests:
            if rest and not any(map(rest.same_as, found)):
                found.append(rest)
    return found


def _left_to_settle(field: Spatial, present: tuple[int, ...]) -> Rest | None:
    model = field.region.model
    usual = usual_densities(field)
    local = field.community.densities
    local[: len(usual)] = np.where(np.isin(range(len(usual)), present), usual, 0)
    start = _at_every_site(field, local)
    try:
        end = field.trajectory(start, model.times(10 * model.until, 1))[-1]
    except InputError:
        return None
    return field.settle(with_those_fed(field, np.where(end > 1e-7 * start, end, 0), end))


def _at_every_site(field: Spatial, local: np.ndarray) -> np.ndarray:
    region = field.region
    rows = np.tile(local, (region.sites, 1))
    if region.travels:
        rows = np.hstack([rows, field.traffic.usual_travellers(rows)])
    return rows.ravel()


def near_guess(field: Spatial, guess: np.ndarray) -> Rest | None:
    rest = _by_newton(field, guess) if guess.any() else Rest(guess.copy())
    return None if rest is None or field.fed(rest.densities).any() else rest


def _by_newton(field: Spatial, guess: np.ndarray) -> Rest | None:
    present = np.flatnonzero(guess)
    state = guess.copy()
    for _ in range(25):
        try:
            change = field.change(state)[present]
            slopes = field.sparse_jacobian(state)[np.ix_(present, present)]
        except (InputError, OverflowError):
            return None
        with warnings.catch_warnings(action="ignore"):  # it may be singular
            step = linalg.spsolve(slopes.tocsc(), change) / state[present]
        if np.abs(change / state[present]).max() < 1e-9:
            if (state[present] < 1e-9 * guess[present]).any():
                return None
            # The end of a line has a kink, which hides the line from the eigenvalues.
            beyond = field.change(1.001 * state)[present] / state[present]
            line = bool(np.abs(beyond).max() < 1e-9 or _singular(slopes))
            return Rest(state, line) if line or np.abs(step).max() < 1e-5 else None
        if not np.isfinite(step).all():
            return None
        state[present] *= 1 - step / max(1, 1.5 * np.abs(step).max())
    return None


def _singular(slopes: sparse.csc_array) -> bool:
    """Whether an eigenvalue is within 1e-7 of zero, by inverse iteration."""
    entries = slopes.shape[0]
    solve = linalg.splu((slopes - 1e-9 * sparse.eye_array(entries)).tocsc()).solve
    mode = solve(solve(_uneven(entries)))
    return bool(np.abs(solve(mode)).max() > 1e7 * np.abs(mode).max())


def _uneven(entries: int) -> np.ndarray:
    """A start with a part along every mode, and the same each time."""
    return np.random.default_rng(0).random(entries)


def stability_at(field: Spatial, rest: Rest) -> Stability:
    """An absent morph's growth while rare is the leading rate of its spread over the empty sites,
    together with any others that it feeds and is fed by."""
    state = rest.densities
    slopes = field.sparse_jacobian(state)
    present, empty = _present_and_empty(field, state)
    if len(state) <= DENSE / 20 and field.hidden_at_rest(state).size:
        residents = field.eigenvalues(state)
    else:
        residents = _modes(field, slopes, present)
    if rest.line and residents.real.min() <= NEUTRAL:
        residents[np.abs(residents).argmin()] = 0

    absent = list(empty)
    feeds = np.zeros((len(absent), len(absent)))
    for i, j in np.ndindex(feeds.shape):
        if field.may_arrive[absent[i]]:
            feeds[i, j] = abs(slopes[np.ix_(empty[absent[i]], empty[absent[j]])]).sum()
    invaders = []
    for group in feeding_groups(feeds):
        morphs = [absent[i] for i in group]
        entries = np.concatenate([empty[morph] for morph in morphs])
        if rest.line:
            rate = _growth_by_trial(field, state, entries)
        else:
            rate = _modes(field, slopes, entries).real.max()
        invaders.append(Invaders(morphs, np.array([rate])))
    return Stability(residents, invaders)


def _present_and_empty(
    field: Spatial, state: np.ndarray
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """The entries in play, and the others of each morph that is missing from some site."""
    occupied = field.rows(state) > 0
    entries = field.rows(np.arange(len(state)))
    first_traveller = len(field.community.densities)
    empty = {}
    morphs = len(field.region.morphs)
    for morph, delays in enumerate(field.traffic.delays.T):
        on_way = first_traveller + morph + morphs * np.flatnonzero(delays)
        # Nobody may be on the way at rest, and yet after any push.
        occupied[:, on_way] = occupied[:, [morph]]
        columns = [morph, *on_way]
        if not occupied[:, morph].all():
            empty[morph] = entries[:, columns][~occupied[:, columns]]
    return np.flatnonzero(occupied), empty


def _modes(field: Spatial, slopes: sparse.csc_array, entries: np.ndarray) -> np.ndarray:
    """The rates among these entries: all of them, or on a large landscape the leading two."""
    block = slopes[np.ix_(entries, entries)]
    if len(entries) <= DENSE:
        return field.rates(np.linalg.eigvals(block.toarray()))
    # A map's leading mode has the largest multiplier. The shift also keeps the precision, which is
    # relative, within reach for a rate near zero.
    shifted = block + sparse.eye_array(len(entries))
    leading = "LM" if field.region.model.discrete else "LR"
    try:
        found, _ = linalg.eigs(
            shifted, 2, which=leading, ncv=40, v0=_uneven(len(entries)), tol=1e-9, maxiter=2000
        )
    except linalg.ArpackNoConvergence:
        raise InputError("Stability cannot be judged on so many sites. Coarsen them.") from None
    return field.rates(found - 1)


def _growth_by_trial(field: Spatial, state: np.ndarray, empty: np.ndarray) -> float:
    """From letting a few invaders in. On a line, residents answer even those in full."""
    model = field.region.model
    start = state.copy()
    start[empty] = 1e-6 * state.max()
    times = model.times(model.until / 4, 2)
    totals = field.trajectory(start, times)[:, empty].sum(axis=1) + 1e-300
    return float(np.log(totals[2] / totals[1]) / (times[2] - times[1]))
