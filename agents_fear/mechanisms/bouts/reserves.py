"""What a population grows by when its animals keep a share of their energy from night to night.

The mean field takes these reserves to have settled, as they would if every night were like this
one. The young begin with none, and those who starve take theirs with them.
"""

from math import sqrt

import numpy as np

from agents_fear.meanfield.finite.branching import all_end, lasting_chances
from agents_fear.mechanisms.bouts.fitness import fitness, stakes
from agents_fear.mechanisms.bouts.records import Player

CLASSES = 33  # of reserves
NUDGE = 1e-3  # to find slopes


def lasting_fitness(player: Player, gains: np.ndarray, chances: np.ndarray) -> float:
    """The mean number of animals that a survivor leaves, given the energy that a night may bring
    it. With reserves, that is the leading eigenvalue of the matrix that projects their classes."""
    if not player.carry_over:
        return float(chances @ fitness(player, gains))
    reserves = _classes(player, gains, chances)
    energies = np.add.outer(reserves, gains)
    left = fitness(player, (1 - player.carry_over) * energies)
    lives = np.minimum(left, 1)
    grown = _shared_out(player.carry_over * energies, lives * chances, reserves)
    young = _shared_out(np.zeros(energies.shape), (left - lives) * chances, reserves)
    return max(float(np.linalg.eigvals(grown + young).real.max()), 0.0)


def lasting_stakes(player: Player, gains: np.ndarray, chances: np.ndarray) -> tuple[float, float]:
    """As `stakes`, with energy valued for all the nights that it lasts."""
    if not player.carry_over:
        return stakes(player, gains, chances)
    step = NUDGE / player.scale
    more = lasting_fitness(player, gains + step, chances)
    less = lasting_fitness(player, gains - step, chances)
    slope = (more - less) / (2 * step)
    if not slope > 1e-300:
        return 0.0, 1.0
    usual = lasting_fitness(player, gains, chances)
    if len(gains) == 1:
        return usual / slope, 1.0
    with_a_find = np.append(gains, gains + player.morsel)
    luckier = lasting_fitness(player, with_a_find, np.outer([1 - NUDGE, NUDGE], chances).ravel())
    return usual / slope, (luckier - usual) / (NUDGE * player.morsel) / slope


def chance_of_establishing(
    player: Player, gains: np.ndarray, chances: np.ndarray, survival: float
) -> float:
    """For a rare newcomer with no reserve, which lives until dawn with the chance `survival`."""
    reserves = _classes(player, gains, chances)
    energies = np.add.outer(reserves, gains)
    left = fitness(player, (1 - player.carry_over) * energies)
    lives = np.minimum(left, 1)

    def excess(lasting: np.ndarray) -> np.ndarray:
        parent = lives * np.interp(player.carry_over * energies, reserves, lasting)
        young_end = all_end(left - lives, float(np.interp(0, reserves, lasting)))
        return np.asarray(survival * (1 - (1 - parent) * young_end) @ chances - lasting)

    return float(np.interp(0, reserves, lasting_chances(excess, CLASSES)))


def _classes(player: Player, gains: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Evenly spaced, from a newborn's reserve to that of the oldest, with room for luck."""
    kept = player.carry_over
    mean = float(chances @ gains)
    spread = sqrt(chances @ (gains - mean) ** 2 / (1 - kept**2))
    oldest = kept * mean / (1 - kept)
    room = kept * (5 * spread + 2 * player.morsel) + 1e-9
    return np.linspace(min(oldest, 0) - room, max(oldest, 0) + room, CLASSES)


def _shared_out(reserves: np.ndarray, animals: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """[class before, class after]. Animals go to the two nearest classes, keeping their mean."""
    places = np.interp(reserves, classes, np.arange(CLASSES))
    lower = np.minimum(places.astype(int), CLASSES - 2)
    cells = (lower + CLASSES * np.arange(CLASSES)[:, None]).ravel()
    to_upper = (animals * (places - lower)).ravel()
    matrix = np.bincount(cells, animals.ravel() - to_upper, CLASSES**2)
    matrix += np.bincount(cells + 1, to_upper, CLASSES**2)
    return matrix.reshape(CLASSES, CLASSES)
