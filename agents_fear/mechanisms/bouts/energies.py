"""The spread of energy among animals that each decide from their own."""

from typing import Any

import numpy as np

from agents_fear.mechanisms.bouts.fitness import luck
from agents_fear.model.parameters import Behaviour
from agents_fear.strategies.base import Strategy, Values

CLASSES = 240


class Energies:
    """Classes of animals, each with its share of those alive at dusk, its intake and its time out.
    Luck splits the classes at every spell, and those of nearly equal energy are merged again."""

    def __init__(self, player: Any, behaviour: Behaviour, strategy: Strategy) -> None:
        self._player, self._behaviour, self._strategy = player, behaviour, strategy
        self.shares, self.food, self.out, self.activity = np.array([[1.0], [0], [0], [0]])

    def mean(self, values: np.ndarray) -> float:
        return float(self.shares @ values / self.shares.sum())

    def energy(self, time: float) -> np.ndarray:
        return np.asarray(self.food - self._player.effort * self.out - self._player.upkeep * time)

    def decide(self, time: float, n: Values, p: Values) -> float:
        """Sets each class's activity for a spell, and gives the mean."""
        energies, strategy, chosen = self.energy(time), self._strategy, []
        n.mean_energy = self.mean(energies)
        n.energy_sd = self.mean((energies - n.mean_energy) ** 2) ** 0.5
        for n.energy in energies.tolist():  # noqa: B020
            chosen.append(strategy.rule(strategy.trait, n, p))
        self.activity = np.array(chosen, dtype=float)
        for extreme in (self.activity.min(), self.activity.max()):
            self._behaviour.checked(strategy, extreme)
        return self.mean(self.activity)

    def forage(self, time: float, food: float, hazard: float) -> None:
        """A spell of this length, in which one that is always out meets this food and hazard."""
        activity, morsel = self.activity, self._player.morsel
        self.shares = self.shares * np.exp(-np.minimum(activity * hazard, 3))
        self.out = self.out + activity * time
        possible = luck(food * activity.max(), morsel)[0]
        if len(possible) == 1:
            self.food = self.food + activity * food
            return
        finds = np.arange(possible[-1] / morsel + 1)
        means = np.maximum(activity * food / morsel, 1e-300)[:, None]
        logs = finds * np.log(means) - means - np.log(np.maximum(finds, 1)).cumsum()
        shares = (self.shares[:, None] * np.exp(logs)).ravel()
        kept = shares > 1e-13 * shares.sum()
        eaten = np.add.outer(self.food, finds * morsel).ravel()[kept]
        out, shares = np.repeat(self.out, len(finds))[kept], shares[kept]
        energy = eaten - self._player.effort * out
        classes = ((energy - energy.min()) / (np.ptp(energy) + 1e-300) * CLASSES).astype(int)
        merged = np.bincount(classes, shares)
        used = merged > 0
        self.shares = merged[used]
        self.food, self.out = (
            np.bincount(classes, shares * x)[used] / self.shares for x in (eaten, out)
        )
