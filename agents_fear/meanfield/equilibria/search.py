"""Finds the equilibria of every subset of the community, by Newton's method from many starts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import singledispatch
from itertools import combinations

import numpy as np
from scipy.optimize import root
from scipy.stats import qmc

from agents_fear.errors import InputError
from agents_fear.meanfield.field import MeanField, log_slopes

AT_REST = 1e-11  # a per-capita growth rate that counts as zero
# First guesses: the invaders' share of their usual density, and the share of residents left.
INVASIONS = ((1e-3, 0.999), (0.03, 0.997), (0.03, 0.97), (0.3, 0.7), (1, 0.2), (10, 0.02))
MOST_MORPHS = 10  # the search visits every subset


@dataclass(frozen=True)
class Rest:
    """A state in which nothing grows. If it is one of a continuum, `line` is set, and `free`
    lists the morphs that may rest at any higher density too (`anywhere`: or any lower)."""

    densities: np.ndarray
    line: bool = False
    free: tuple[int, ...] = ()
    anywhere: tuple[int, ...] = ()


@singledispatch
def find_equilibria(field: MeanField) -> list[Rest]:
    """All that the search finds, from the empty community up."""
    region = field.region
    morphs = len(region.morphs)
    if morphs > MOST_MORPHS:
        raise InputError(f"Equilibria are found for at most {MOST_MORPHS} species and strategies.")
    scale = np.array([region.model.species[m.species].start or 1.0 for m in region.morphs])
    found: dict[tuple[int, ...], list[Rest]] = {}
    for richness in range(morphs + 1):
        for present in combinations(range(morphs), richness):
            if not set(np.flatnonzero(field.lasting[:morphs])) <= set(present):
                continue
            poorer = [
                rest.densities[:morphs]
                for others, rests in found.items()
                if others and set(others) < set(present)
                for rest in rests
            ]
            rests: list[Rest] = []
            for guess in _guesses(list(present), scale, poorer):
                rest = settle(field, adjusted(field, guess))
                if region.local.gradual and not rest:
                    rest = settle(field, adjusted(field, _behaviour_held(field, guess)))
                if rest and not any(same(rest, other) for other in rests):
                    rests.append(rest)
            found[present] = sorted(rests, key=lambda rest: tuple(rest.densities))
    return [rest for rests in found.values() for rest in rests]


def adjusted(field: MeanField, densities: np.ndarray) -> np.ndarray:
    """The state with these densities in which each gradual behaviour has come to rest."""
    region = field.region
    state = np.append(densities[: len(region.morphs)], region.densities[len(region.morphs) :])
    for entry, top in enumerate(_tops(field), len(region.morphs)):
        low, high = 1e-12, top
        for _ in range(45):
            state[entry] = np.sqrt(low * high)
            low, high = (
                (state[entry], high) if field.growth(state)[entry] > 0 else (low, state[entry])
            )
    return state


def _behaviour_held(field: MeanField, guess: np.ndarray) -> np.ndarray:
    """Where densities would rest without gradual change. Near the end of its range, a gradual
    behaviour is too stiff for Newton's method to move with them."""
    state, present = adjusted(field, guess), np.flatnonzero(guess)

    def growth(logs: np.ndarray) -> np.ndarray:
        state[present] = np.exp(np.clip(logs, -60, 60))
        return field.growth(state)[present]

    if len(present):
        growth(root(growth, np.log(guess[present]), options={"factor": 1}).x)
    return state


def _tops(field: MeanField) -> list[float]:
    """The highest value of each gradual behaviour."""
    model, morphs = field.region.model, field.region.morphs
    species = [model.names[morphs[i].species] for i in field.region.local.gradual]
    return [min(b.bounds[1], 1e12) for name in species for b in model.behaviours_of(name).values()]


@singledispatch
def settle(field: MeanField, guess: np.ndarray) -> Rest | None:
    """The equilibrium near a guess that has the same morphs present, if there is one."""
    present = guess > 0

    def expand(logs: np.ndarray) -> np.ndarray:
        densities = np.zeros(len(guess))
        densities[present] = np.exp(np.clip(logs, -60, 60))
        return densities

    def growth(densities: np.ndarray) -> np.ndarray:
        try:
            return field.balance(densities)[present]
        except (InputError, OverflowError):  # a rule that fails far from where animals live
            return np.full(present.sum(), np.nan)

    if not present.any():
        return Rest(guess)
    options = {"xtol": 1e-13, "factor": 1, "maxfev": 60 * len(guess), "diag": [1] * present.sum()}
    # MINPACK sizes its first step by the unknowns, so they are measured from a point one away.
    origin = np.log(guess[present]) - 1
    solution = root(lambda y: growth(expand(origin + y)), np.ones(len(origin)), options=options)
    densities = expand(origin + solution.x)
    if not np.abs(solution.fun).max() < 1e-7 or np.abs(origin + solution.x).max() > 25:
        return None
    if (densities[len(field.region.morphs) :] > _tops(field)).any():
        return None

    def at_rest(densities: np.ndarray) -> bool:
        return bool(np.abs(growth(densities)).max() < AT_REST)

    def scaled(morph: int, factor: float) -> np.ndarray:
        return densities * np.where(np.arange(len(guess)) == morph, factor, 1)

    free = [
        i
        for i in np.flatnonzero(present).tolist()
        if at_rest(scaled(i, 2)) and at_rest(scaled(i, 9))
    ]
    anywhere = [morph for morph in free if at_rest(scaled(morph, 1e-9))]
    for morph in anywhere:
        densities[morph] = field.region.densities[morph] or 1.0
    for morph in set(free) - set(anywhere):
        low, high = 0.0, 2.0
        for _ in range(60):
            middle = (low + high) / 2
            exactly = (
                np.abs(growth(scaled(morph, middle))).max()
                <= np.abs(growth(scaled(morph, 2))).max()
            )
            low, high = (low, middle) if exactly else (middle, high)
        edge = low * densities[morph]
        tidy = float(f"{edge:.9g}")
        densities[morph] = tidy if abs(tidy - edge) < 1e-13 * edge else edge
    if free:
        return Rest(densities, line=True, free=tuple(free), anywhere=tuple(anywhere))

    slopes = log_slopes(growth, densities)[:, present]
    if not np.isfinite(slopes).all():
        return None
    # A root that is only approached as a density falls to zero leaves a long step still to take.
    lengths = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    step, _, rank, _ = np.linalg.lstsq(slopes / lengths, growth(densities), rcond=1e-8)
    if np.abs(step / lengths).max() > 1e-7 or lengths.min() < 1e-9:
        return None
    if rank < present.sum():
        return Rest(densities, line=True) if at_rest(densities) else None
    return Rest(densities)


def same(one: Rest, other: Rest) -> bool:
    return (one.line and other.line) or np.allclose(one.densities, other.densities, 1e-5, 0)


def _guesses(
    present: list[int], scale: np.ndarray, poorer: list[np.ndarray]
) -> Iterator[np.ndarray]:
    """Points spread over the orders of magnitude, and invasions of each poorer equilibrium."""
    mask = np.isin(np.arange(len(scale)), present)
    if not present:
        yield mask * scale
        return
    if len(present) == 1:
        yield from (mask * scale * 10.0**power for power in np.arange(-6, 6.1, 0.5))
        return
    for point in qmc.Halton(len(scale), scramble=False).random(13)[1:]:
        yield mask * scale * 10 ** (3 * point - 2)
    for residents in poorer:
        # Invaders depress the residents, which also moves the guess off any line of equilibria.
        for invaders, left in INVASIONS:
            yield mask * np.where(residents > 0, residents * left, scale * invaders)
