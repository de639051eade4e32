"""How fast rare mutants grow among the residents of a bout model, whatever their schedule.

A rare animal changes nothing in the night, so its growth depends only on the food, the time out and
the hazard of the moments in which it forages. The best schedule takes the moments with the most
profit for their hazard. Nothing here uses the stakes or the thresholds of the ESS, so it can judge
them.
"""

from math import log

import numpy as np

from agents_fear.mechanisms.bouts.fitness import luck
from agents_fear.mechanisms.bouts.limit import Bouts
from agents_fear.mechanisms.bouts.records import Player
from agents_fear.mechanisms.bouts.reserves import lasting_fitness
from agents_fear.mechanisms.bouts.rules import BoutModel
from agents_fear.model.mechanism import Mutant
from agents_fear.model.region import Region

MOMENTS = 400
# Where fitness is curved, food found by luck is not worth quite the same as energy saved.
WORTHS = (0.25, 0.5, 0.7, 0.85, 1.0, 1.2, 1.5, 2.0, 4.0)


def best_mutants(model: BoutModel, region: Region) -> dict[str, Mutant]:
    length = region.local.numbers["T"]
    times = np.linspace(0, length, MOMENTS + 1)
    course = Bouts(region).course(region.densities, times.tolist())
    food = np.diff(course.food, axis=0)
    hazard = np.diff(course.hazard, axis=0)
    players = model.players(region.local.numbers).view(np.recarray)
    mutants = {}
    for behaviour in model.behaviours:
        species = model.index(behaviour.species)
        usual = sum(
            morph.share * growth
            for morph, growth in zip(region.morphs, course.growth, strict=True)
            if morph.species == species
        )
        best, out = _best_schedule(players[species], food[:, species], hazard[:, species], length)
        mutants[behaviour.name] = Mutant(max(best - float(usual), 0.0), f"{out:.0%} of the night")
    return mutants


def _best_schedule(
    player: Player, food: np.ndarray, hazard: np.ndarray, length: float
) -> tuple[float, float]:
    """Its growth rate, and the share of the night for which it is out."""
    cost = player.effort * length / MOMENTS
    curved = player.morsel > 0 and player.exponent != 1
    tried = []
    for worth in WORTHS if curved else (1.0,):
        order = np.argsort(np.arctan2(cost - worth * food, hazard + 1e-15))
        eaten = np.append(0, np.cumsum(food[order]))
        risked = np.append(0, np.cumsum(hazard[order]))
        for moments in range(MOMENTS + 1):
            found, chances = luck(eaten[moments], player.morsel)
            energies = found - cost * moments - player.upkeep * length
            growth = log(lasting_fitness(player, energies, chances) + 1e-300) - risked[moments]
            tried.append((float(growth), moments / MOMENTS))
    return max(tried)
