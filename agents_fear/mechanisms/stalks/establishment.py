"""The chance that one newcomer founds a population among the residents of a stalk model.

Its prospects depend on whom it is stalking or stalked by, and for how long. So each chain that
holds it is a kind in the branching process.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from agents_fear.meanfield.finite.branching import all_end, lasting_chances
from agents_fear.mechanisms.stalks.chains import Chain, Chains


class Breeding(NamedTuple):
    """An event at which the newcomer has young, which are born free."""

    before: Chain
    after: Chain
    rate: float
    young: float  # on average


def chance_of_establishing(
    chains: Chains, rates: np.ndarray, state: np.ndarray, morph: int, numbers: Mapping[str, float]
) -> float:
    """`rates` and `state` are those of the residents at rest."""
    own = np.flatnonzero(chains.members[morph])  # the free animal comes first
    kind = {chains.chains[index]: place for place, index in enumerate(own)}
    mean_change = chains.jacobian(rates[None], state[None])[0][np.ix_(own, own)]
    breedings = list(_breedings(chains, rates, morph, numbers))
    before = np.array([kind[each.before] for each in breedings])
    after = np.array([kind[each.after] for each in breedings])
    breeding = np.array([each.rate for each in breedings])
    young = np.array([each.young for each in breedings])

    def excess(lasting: np.ndarray) -> np.ndarray:
        """The mean change adds up the chances of a parent and its young, where one is enough."""
        parent = lasting[after]
        any_lasts = 1 - (1 - parent) * all_end(young, lasting[0])
        overcounted = breeding * (parent + young * lasting[0] - any_lasts)
        return np.asarray(lasting @ mean_change - np.bincount(before, overcounted, len(own)))

    return float(lasting_chances(excess, len(own))[0])


def _breedings(
    chains: Chains, rates: np.ndarray, morph: int, numbers: Mapping[str, float]
) -> Iterator[Breeding]:
    rate_of = dict(zip(chains.keys, rates.tolist(), strict=True))
    for chain in chains.chains:
        for place, link in enumerate(chain):
            if link.morph != morph:
                continue
            yield Breeding(chain, chain, rate_of["birth", link], young=1.0)
            for victim in chain[place + 1 : place + 2]:
                eaten, young = chains.model.stalks[victim.lane[0]].meal(numbers)
                meals = eaten * rate_of["kill", link, victim]
                yield Breeding(chain, chain[: place + 1], meals, young)
