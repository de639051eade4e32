"""Floors and ceilings on the rates of a monotone model, which hold for a whole box of counts.

A box runs from one square number to the next in each count. So the bands depend on the present
state alone, and neither a pause nor a checkpoint alters a run.
"""

from itertools import product
from math import inf
from typing import Any, NamedTuple

from agents_fear.animals.population import MANY_STRATEGIES
from agents_fear.model.processes import Immigration, between_two
from agents_fear.strategies.base import Values


class Bands(NamedTuple):
    edges: list[float]  # running sum of the processes' ceilings
    sure: list[float]  # in each band, a proposal below this is accepted with no rule evaluated


def bands_of(site: Any, roots: tuple[int, ...]) -> Bands | None:
    """`roots` are those of the box's lowest counts. None if anything in it is out of range."""
    model, size, p = site.community.model, site.size, site.parameters
    box = {
        name: (root**2 / size, root * (root + 2) / size)
        for name, root in zip(model.names, roots, strict=True)
    }
    shown = dict.fromkeys(model.names, (0.0, 0.0))
    for name, population in site.populations.items():
        if population.first and population.animals:
            keys, (low, high) = population.first.carriers, population.bounds
            if len(keys) > MANY_STRATEGIES or not all(
                key and key[0] in site.promised for key in keys
            ):
                return None
            values = [rule(trait, n, p) for n in _corners(box) for rule, trait in keys]
            if not all(low <= value <= high for value in values):
                return None
            shown[name] = min(values), max(values)
    means = {
        name: shown[model.names[i]] for name, i in zip(model.outlook, model.watched, strict=True)
    }
    corners, bands, edge = _corners(box | means), Bands([], []), 0.0
    for process in model.processes:
        actors, victims = process.species, getattr(process, "victim", None)
        fewest, most = (1.0, 1.0) if type(process) is Immigration else box[actors]
        if victims:
            fewest, most = fewest * box[victims][0], most * box[victims][1]
        rule, pairs = between_two(process), product({*shown[actors]}, {*shown.get(victims, [0.0])})
        rates = [rule(*pair, n, p) for pair in pairs for n in corners] if most else [0.0]
        if not all(0 <= rate < inf for rate in rates):
            return None
        bands.sure.append(edge + min(rates) * fewest * size)
        bands.edges.append(edge := edge + max(rates) * most * size)
    return bands


def _corners(box: dict[str, tuple[float, float]]) -> list[Values]:
    return [Values(**dict(zip(box, each, strict=True))) for each in product(*box.values())]
