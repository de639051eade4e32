"""The fitness and the risk that an animal can expect at a site, from what is on show there.

It knows the densities and the mean behaviour of each species. Of stalks it reckons as the paper
does: a hunter's time is split between searching and stalking.
"""

from functools import lru_cache
from typing import Any

from agents_fear.mechanisms.encounters.rules import Birth, Death, Predation
from agents_fear.mechanisms.stalks.rules import Stalk

Function = Any


def predations(model: Any) -> list[Predation]:
    return [
        each
        for each in (*model.processes, *getattr(model, "stalks", ()))
        if isinstance(each, Predation)
    ]


@lru_cache(maxsize=64)
def prospector(model: Any) -> Function:
    """A function of (species, own behaviour, mean behaviours, densities, meals, n, p) that gives
    (fitness, risk). `meals[k]` is (search, eaten, young) for the k-th predation."""
    terms = [_vital(model, each) for each in model.processes if isinstance(each, Birth | Death)]
    terms += [_hunt(model, each, k) for k, each in enumerate(predations(model))]
    return _summed(terms)


def _summed(terms: list[Function]) -> Function:
    first = terms[0]
    if len(terms) == 1:
        return first
    rest = _summed(terms[1:])

    def both(*arguments: Any) -> tuple[float, float]:
        one, other = first(*arguments), rest(*arguments)
        return one[0] + other[0], one[1] + other[1]

    return both


def _vital(model: Any, process: Birth | Death) -> Function:
    actor, sign, rate = (
        model.index(process.species),
        1.0 if isinstance(process, Birth) else -1.0,
        process.rate,
    )

    def term(species: int, own: float, means: Any, density: Any, meals: Any, n: Any, p: Any) -> Any:
        return (sign * rate(own, n, p) if species == actor else 0.0), 0.0

    return term


def _hunt(model: Any, process: Predation, k: int) -> Function:
    hunter, victim = model.index(process.species), model.index(process.victim)
    rate, stalked = process.rate, isinstance(process, Stalk)

    def attack(mine: float, theirs: float, victims: float, search: float, n: Any, p: Any) -> float:
        hazard = float(rate(mine, theirs, n, p))
        return search * hazard / (hazard + search * victims + 1e-300) if stalked else hazard

    def term(species: int, own: float, means: Any, density: Any, meals: Any, n: Any, p: Any) -> Any:
        gain = risk = 0.0
        if species == hunter and density[victim] > 0:
            gain = attack(own, means[victim], density[victim], meals[k, 0], n, p) * density[victim]
        if species == victim and density[hunter] > 0:
            risk = attack(means[hunter], own, density[victim], meals[k, 0], n, p) * density[hunter]
        return gain * meals[k, 1] * meals[k, 2] - risk, risk

    return term


def meals_of(model: Any, numbers: Any) -> list[tuple[float, float, float]]:
    return [
        (numbers.get(getattr(e, "search", ""), 0.0), *e.meal(numbers)) for e in predations(model)
    ]
