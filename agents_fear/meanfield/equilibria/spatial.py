"""Equilibria on a landscape: those that Newton's method or the passing of time can reach."""

import warnings
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria.search import Rest, find_equilibria, same, settle
from agents_fear.meanfield.equilibria.stability import NEUTRAL, Stability, stability
from agents_fear.meanfield.spatial import Spatial

DENSE = 1500  # entries, up to which every eigenvalue is found


@settle.register
def _settle(field: Spatial, guess: np.ndarray) -> Rest | None:
    present, state = np.flatnonzero(guess), guess.copy()
    for _ in range(25 if len(present) else 0):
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
            beyond = np.abs(field.change(1.001 * state)[present] / state[present]).max() < 1e-9
            line = bool(beyond or _singular(slopes))
            return Rest(state, line) if line or np.abs(step).max() < 1e-5 else None
        if not np.isfinite(step).all():
            return None
        state[present] *= 1 - step / max(1, 1.5 * np.abs(step).max())
    return None if len(present) else Rest(state)


def _singular(slopes: Any) -> bool:
    """Whether an eigenvalue is within 1e-7 of zero, by inverse iteration."""
    solve = linalg.splu((slopes - 1e-9 * sparse.eye_array(slopes.shape[0])).tocsc()).solve
    mode = solve(solve(_uneven(slopes)))
    return bool(np.abs(solve(mode)).max() > 1e7 * np.abs(mode).max())


def _uneven(slopes: Any) -> np.ndarray:
    """A start with a part along every mode, and the same each time."""
    return np.random.default_rng(0).random(slopes.shape[0])


def _modes(field: Spatial, slopes: Any) -> np.ndarray:
    """All of them, or on a large landscape the leading two."""
    if slopes.shape[0] <= DENSE:
        return field.rates(np.linalg.eigvals(slopes.toarray()))
    # A map's leading mode has the largest multiplier. The shift also keeps the precision, which is
    # relative, within reach for a rate near zero.
    shifted = slopes + sparse.eye_array(slopes.shape[0])
    leading = "LM" if field.region.model.discrete else "LR"
    try:
        found, _ = linalg.eigs(
            shifted, 2, which=leading, ncv=40, v0=_uneven(slopes), tol=1e-9, maxiter=2000
        )
    except linalg.ArpackNoConvergence:
        raise InputError("Stability cannot be judged on so many sites. Coarsen them.") from None
    return field.rates(found - 1)


@stability.register
def _stability(field: Spatial, rest: Rest) -> Stability:
    """An absent morph's growth while rare is the leading rate of its spread over the empty
    sites."""
    region, state = field.region, rest.densities
    slopes, rows = field.sparse_jacobian(state), state.reshape(region.sites, -1) > 0
    if region.travels:  # nobody may be on the way at rest, and yet after any push
        delayed = [region.movement[region.model.names[m.species]].delay > 0 for m in region.morphs]
        rows[:, -len(delayed) :] = rows[:, : len(delayed)] & delayed
    present = np.flatnonzero(rows)
    stalks = any(each.takes_time for each in region.model.predations) and len(state) <= DENSE / 20
    residents = (
        field.eigenvalues(state) if stalks else _modes(field, slopes[np.ix_(present, present)])
    )
    if rest.line and residents.real.min() <= NEUTRAL:
        residents[np.abs(residents).argmin()] = 0
    entries, invasion = np.arange(len(state)).reshape(region.sites, -1), {}
    for morph, kind in enumerate(region.morphs):
        slow = region.movement[region.model.names[kind.species]].delay > 0
        own = entries[:, [morph, *[len(region.local.densities) + morph] * slow]].ravel()
        if not state[entries[:, morph]].all():
            empty = own[~rows.ravel()[own]]
            invasion[morph] = float(_modes(field, slopes[np.ix_(empty, empty)]).real.max())
            if rest.line:
                invasion[morph] = _tried(field, state, empty)
    values = np.array([*residents, *invasion.values()], dtype=complex)
    return Stability(values[np.lexsort((-values.imag, -values.real))], invasion, jumps=False)


def _tried(field: Spatial, state: np.ndarray, empty: np.ndarray) -> float:
    """An invader's growth, from letting a few in. On a line, residents answer even those in
    full."""
    start, model = state.copy(), field.region.model
    start[empty] = 1e-6 * state.max()
    times = model.times(model.until / 4, 2)
    totals = field.trajectory(start, times)[:, empty].sum(axis=1) + 1e-300
    return float(np.log(totals[2] / totals[1]) / (times[2] - times[1]))


@find_equilibria.register
def _find(field: Spatial) -> list[Rest]:
    """Each equilibrium of the average site is tried at every site. Where that finds none for a set
    of morphs, they are left to settle by themselves."""
    region, found = field.region, list[Rest]()
    own, morphs = len(region.local.densities), len(region.morphs)
    average = [rest.densities for rest in find_equilibria(field.average)]
    for richness in range(morphs + 1):
        for present in map(list, combinations(range(morphs), richness)):
            mask = np.isin(range(own), [*present, *range(morphs, own)])
            alike = [x for x in average if np.array_equal(x > 0, mask)]
            rests = [settle(field, _everywhere(field, x)) for x in alike]
            if not any(rests) and (alike or richness == morphs):
                usual = [region.model.species[m.species].start or 1.0 for m in region.morphs]
                start = _everywhere(field, mask * np.append(usual, region.local.densities[morphs:]))
                try:
                    end = field.trajectory(start, region.model.times(10 * region.model.until, 1))[
                        -1
                    ]
                except InputError:
                    continue
                rests = [settle(field, end * (end > 1e-7 * start))]
            for rest in filter(None, rests):
                twins = [
                    each for each in found if np.array_equal(each.densities > 0, rest.densities > 0)
                ]
                found += [] if any(same(rest, each) for each in twins) else [rest]
    return found


def _everywhere(field: Spatial, local: np.ndarray) -> np.ndarray:
    region = field.region
    rows = np.tile(local, (region.sites, 1))
    if region.travels:
        movers = [region.movement[region.model.names[m.species]] for m in region.morphs]
        on_way = np.outer(region.landscape.degrees, [m.rate * m.delay for m in movers])
        rows = np.hstack([rows, rows[:, : len(movers)] * on_way])
    return rows.ravel()
