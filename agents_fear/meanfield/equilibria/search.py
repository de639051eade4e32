"""Finds the equilibria of every subset of the community, by Newton's method from many starts."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import root

from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria.invaders import usual_densities
from agents_fear.meanfield.equilibria.rest import Rest
from agents_fear.meanfield.slopes import log_slopes

if TYPE_CHECKING:
    from agents_fear.meanfield.field import MeanField

AT_REST = 1e-11  # a per-capita growth rate that counts as zero
# First guesses: the invaders' share of their usual density, and the share of residents left.
INVASIONS = ((1e-3, 0.999), (0.03, 0.997), (0.03, 0.97), (0.3, 0.7), (1, 0.2), (10, 0.02))
MOST_MORPHS = 10  # the search visits every subset


def subsets(morphs: int) -> Iterator[tuple[int, ...]]:
    """From the empty one up."""
    for richness in range(morphs + 1):
        yield from combinations(range(morphs), richness)


def in_every_subset(field: MeanField) -> list[Rest]:
    morphs = len(field.region.morphs)
    if morphs > MOST_MORPHS:
        raise InputError(f"Equilibria are found for at most {MOST_MORPHS} species and strategies.")
    never_absent = set(np.flatnonzero(field.always_arrives))
    found: dict[tuple[int, ...], list[Rest]] = {}
    for present in subsets(morphs):
        if never_absent <= set(present):
            poorer = [
                rest.densities[:morphs]
                for others, rests in found.items()
                if others and set(others) < set(present)
                for rest in rests
            ]
            found[present] = _from_guesses(field, _guesses(present, usual_densities(field), poorer))
    return [rest for rests in found.values() for rest in rests]


def _from_guesses(field: MeanField, guesses: Iterator[np.ndarray]) -> list[Rest]:
    rests: list[Rest] = []
    for guess in guesses:
        rest = field.settle(_with_behaviour_at_rest(field, guess))
        if field.community.gradual and not rest:
            rest = field.settle(_with_behaviour_at_rest(field, _behaviour_held(field, guess)))
        if rest and not any(map(rest.same_as, rests)):
            rests.append(rest)
    return sorted(rests, key=lambda rest: tuple(rest.densities))


def _guesses(
    present: tuple[int, ...], usual: np.ndarray, poorer: list[np.ndarray]
) -> Iterator[np.ndarray]:
    """Points spread over the orders of magnitude, and invasions of each poorer equilibrium."""
    from scipy.stats import qmc  # slow to load

    mask = np.isin(np.arange(len(usual)), present)
    if not present:
        yield np.zeros(len(usual))
        return
    if len(present) == 1:
        yield from (mask * usual * 10.0**power for power in np.arange(-6, 6.1, 0.5))
        return
    for point in qmc.Halton(len(usual), scramble=False).random(13)[1:]:
        yield mask * usual * 10 ** (3 * point - 2)
    for residents in poorer:
        # Invaders depress the residents, which also moves the guess off any line of equilibria.
        for invaders, left in INVASIONS:
            yield mask * np.where(residents > 0, residents * left, usual * invaders)


def _with_behaviour_at_rest(field: MeanField, densities: np.ndarray) -> np.ndarray:
    """The state with these densities in which each gradual behaviour has come to rest."""
    morphs = len(field.region.morphs)
    state = np.append(densities[:morphs], field.region.densities[morphs:])
    for entry, high in enumerate(_highest_behaviours(field), morphs):
        low = 1e-12
        for _ in range(45):
            state[entry] = np.sqrt(low * high)
            if field.growth(state)[entry] > 0:
                low = state[entry]
            else:
                high = state[entry]
    return state


def _behaviour_held(field: MeanField, guess: np.ndarray) -> np.ndarray:
    """Where densities would rest without gradual change. Near the end of its range, a gradual
    behaviour is too stiff for Newton's method to move with them."""
    state = _with_behaviour_at_rest(field, guess)
    present = np.flatnonzero(guess)

    def growth(logs: np.ndarray) -> np.ndarray:
        state[present] = _from_logs(logs)
        return np.take(field.growth(state), present)

    if len(present):
        state[present] = _from_logs(root(growth, np.log(guess[present]), options={"factor": 1}).x)
    return state


def _from_logs(logs: np.ndarray) -> np.ndarray:
    densities: np.ndarray = np.exp(np.clip(logs, -60, 60))
    return densities


def _highest_behaviours(field: MeanField) -> list[float]:
    """Of each gradual behaviour."""
    highest = {each.name: each.bounds[1] for each in field.region.model.behaviours}
    return [min(highest[field.region.morphs[i].drifting], 1e12) for i in field.community.gradual]


def near_guess(field: MeanField, guess: np.ndarray) -> Rest | None:
    residents = _Residents(field, guess > 0)
    densities = residents.root_from(guess) if guess.any() else guess
    if densities is None or field.fed(densities).any():
        return None
    if not guess.any():
        return Rest(guess)
    if (densities[len(field.region.morphs) :] > _highest_behaviours(field)).any():
        return None
    return residents.end_of_line(densities) or residents.confirmed(densities)


class _Residents:
    """The growth rates of the morphs that are present, and the search for their zeros."""

    def __init__(self, field: MeanField, present: np.ndarray) -> None:
        self._field = field
        self._present = present

    def _growth(self, densities: np.ndarray) -> np.ndarray:
        try:
            with np.errstate(invalid="ignore", over="ignore"):
                growth: np.ndarray = self._field.balance(densities)[self._present]
        except (InputError, OverflowError):  # a rule that fails far from where animals live
            return np.full(self._present.sum(), np.nan)
        return growth

    def _unrest(self, densities: np.ndarray, morph: int = 0, factor: float = 1) -> float:
        """The largest growth rate in size, once one morph's density is multiplied."""
        scaled = densities.copy()
        scaled[morph] *= factor
        return float(np.abs(self._growth(scaled)).max())

    def root_from(self, guess: np.ndarray) -> np.ndarray | None:
        # MINPACK sizes its first step by the unknowns, so they are measured from a point one away.
        origin = np.log(guess[self._present]) - 1

        def densities_at(unknowns: np.ndarray) -> np.ndarray:
            densities = np.zeros(len(guess))
            densities[self._present] = _from_logs(origin + unknowns)
            return densities

        options = {"xtol": 1e-13, "factor": 1, "maxfev": 60 * len(guess), "diag": [1] * len(origin)}
        found = root(lambda y: self._growth(densities_at(y)), np.ones(len(origin)), options=options)
        if not np.abs(found.fun).max() < 1e-7 or np.abs(origin + found.x).max() > 25:
            return None
        return densities_at(found.x)

    def end_of_line(self, densities: np.ndarray) -> Rest | None:
        """If some morphs would rest at any higher density too, the lowest point of that line."""

        def rests(morph: int, factor: float) -> bool:
            return self._unrest(densities, morph, factor) < AT_REST

        free = [i for i in np.flatnonzero(self._present).tolist() if rests(i, 2) and rests(i, 9)]
        if not free:
            return None
        anywhere = [morph for morph in free if rests(morph, 1e-9)]
        for morph in anywhere:
            densities[morph] = self._field.region.densities[morph] or 1.0
        for morph in sorted(set(free) - set(anywhere)):
            densities[morph] = self._lowest_at_rest(densities, morph)
        return Rest(densities, line=True, free=tuple(free), anywhere=tuple(anywhere))

    def _lowest_at_rest(self, densities: np.ndarray, morph: int) -> float:
        on_line = self._unrest(densities, morph, 2)
        low, high = 0.0, 2.0
        for _ in range(60):
            middle = (low + high) / 2
            if self._unrest(densities, morph, middle) <= on_line:
                high = middle
            else:
                low = middle
        edge = float(low * densities[morph])
        tidy = float(f"{edge:.9g}")
        return tidy if abs(tidy - edge) < 1e-13 * edge else edge

    def confirmed(self, densities: np.ndarray) -> Rest | None:
        """A root that is only approached as a density falls to zero is no equilibrium. It shows
        in a long step of Newton's method that is still to take."""
        slopes = log_slopes(self._growth, densities)[:, self._present]
        if not np.isfinite(slopes).all():
            return None
        lengths = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
        step, _, rank, _ = np.linalg.lstsq(slopes / lengths, self._growth(densities), rcond=1e-8)
        if np.abs(step / lengths).max() > 1e-7 or lengths.min() < 1e-9:
            return None
        if rank < self._present.sum():
            return Rest(densities, line=True) if self._unrest(densities) < AT_REST else None
        return Rest(densities)
