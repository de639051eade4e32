"""The fitness and the risk that an animal can expect at a site, from what is on show there.

It knows the densities and the mean behaviour of each species. Of stalks it reckons as the paper
does: a hunter's time is split between searching and stalking.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from agents_fear.model.model import Model
from agents_fear.model.processes import Birth, Death, Predation, brood, brood_size
from agents_fear.strategies.base import Values, reads

Array = np.ndarray
Shown = float | Sequence[float]  # an animal's behaviour or, where it may have several, each of them
# (species, its own behaviour, mean behaviours, densities, meals, n, p) -> (fitness, risk)
Prospect = Callable[[int, Shown, Array, Array, Array, Values, Values], tuple[float, float]]
SEARCH, EATEN, YOUNG = range(3)  # the columns of `meals`


def meals_of(model: Model, numbers: Mapping[str, float]) -> np.ndarray:
    """[predation] is (search, eaten, young). The model's broods follow, each as so many young."""
    rows = [(each.search_rate(numbers), *each.meal(numbers)) for each in model.predations]
    rows += [(0.0, 1.0, brood_size(each, numbers)) for each in model.broods]
    return np.array(rows, float).reshape(-1, 3)


def read_by_meals(model: Model) -> set[str]:
    """The parameters on which `meals_of` may depend."""
    amounts = [amount for each in model.predations for amount in each.amounts]
    amounts += map(brood, model.broods)
    return {str(name) for each in amounts for name in (reads(each) if callable(each) else [each])}


@lru_cache(maxsize=64)
def prospector(model: Model) -> Prospect:
    """Built from one small function for each process, so that Numba can compile it too."""
    terms = [_from_vital_rate(model, each) for each in model.vital_processes]
    terms += [_from_predation(model, each, row) for row, each in enumerate(model.predations)]
    return _summed(terms)


def _summed(terms: list[Prospect]) -> Prospect:
    if not terms:
        return lambda species, own, means, density, meals, n, p: (0.0, 0.0)
    first = terms[0]
    if len(terms) == 1:
        return first
    rest = _summed(terms[1:])

    def both(
        species: int, own: Shown, means: Array, density: Array, meals: Array, n: Values, p: Values
    ) -> tuple[float, float]:
        fitness, risk = first(species, own, means, density, meals, n, p)
        more_fitness, more_risk = rest(species, own, means, density, meals, n, p)
        return fitness + more_fitness, risk + more_risk

    return both


def _from_vital_rate(model: Model, process: Birth | Death) -> Prospect:
    actor = model.index(process.species)
    sign = 1.0 if isinstance(process, Birth) else -1.0
    rate = model.as_run(process).rate
    with_meals: list[object] = [*model.predations, *model.broods]
    has_litters = process in with_meals
    row = with_meals.index(process) if has_litters else 0

    def term(
        species: int, own: Shown, means: Array, density: Array, meals: Array, n: Values, p: Values
    ) -> tuple[float, float]:
        fitness = sign * rate(own, n, p) if species == actor else 0.0
        if has_litters:
            fitness *= meals[row, YOUNG]
        return fitness, 0.0

    return term


def _from_predation(model: Model, process: Predation, row: int) -> Prospect:
    hunter = model.index(process.species)
    victim = model.index(process.victim)
    rate = model.as_run(process).rate
    takes_time = process.takes_time

    def attack_rate(
        mine: Shown, theirs: Shown, victims: float, search: float, n: Values, p: Values
    ) -> float:
        hazard = float(rate(mine, theirs, n, p))
        return search * hazard / (hazard + search * victims + 1e-300) if takes_time else hazard

    def term(
        species: int, own: Shown, means: Array, density: Array, meals: Array, n: Values, p: Values
    ) -> tuple[float, float]:
        search = meals[row, SEARCH]
        victims = density[victim]
        catch = 0.0
        risk = 0.0
        if species == hunter and victims > 0:
            catch = attack_rate(own, means[victim], victims, search, n, p) * victims
        if species == victim and density[hunter] > 0:
            risk = attack_rate(means[hunter], own, victims, search, n, p) * density[hunter]
        return catch * meals[row, EATEN] * meals[row, YOUNG] - risk, risk

    return term
