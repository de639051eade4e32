"""A survivor's fitness from its energy (Brown, Kotler and Bouskila 2001, eqs. 8 and 13)."""

from math import sqrt
from typing import Any

import numpy as np

MANY = 1e5  # finds, beyond which luck makes no difference


def fitness(player: Any, energy: Any) -> Any:
    """How many animals a survivor leaves for the next bout, itself included."""
    condition = np.maximum(1 + player.scale * energy, 0.0)
    return condition if player.exponent == 1 else condition**player.exponent


def is_straight(player: Any, spent: float) -> bool:
    """Whether fitness is a straight line in the food of one that has spent this much, even down to
    no food at all. Its mean is then that of the mean food, and luck makes no difference."""
    return bool(player.exponent == 1 and not player.carry_over and player.scale * spent < 1)


def luck(intake: float, morsel: float) -> tuple[np.ndarray, np.ndarray]:
    """The amounts that an animal may find, and their chances. Finds are a Poisson process."""
    if not 0 < intake < MANY * morsel:
        return np.array([intake]), np.ones(1)
    mean = intake / morsel
    reach = 9 * sqrt(mean) + 12
    finds = np.arange(max(int(mean - reach), 0), int(mean + reach) + 1.0)
    logs = np.zeros(len(finds))
    np.cumsum(np.log(mean / finds[1:]), out=logs[1:])
    chances = np.exp(logs - logs.max())
    return finds * morsel, chances / chances.sum()


def stakes(player: Any, energies: np.ndarray, chances: np.ndarray) -> tuple[float, float]:
    """The price of risk, F / F', and the worth of food. Food that comes in morsels is not worth
    quite the same as energy saved, unless fitness is straight."""
    expected, condition = fitness(player, energies), 1 + player.scale * energies
    slope = player.exponent * player.scale * chances @ (expected / np.maximum(condition, 1e-300))
    if not slope > 1e-300:
        return 0.0, 1.0
    if len(energies) == 1:
        return float(expected[0] / slope), 1.0
    gain = chances @ (fitness(player, energies + player.morsel) - expected) / player.morsel
    return float(chances @ expected / slope), float(gain / slope)
