"""Which site has the next event: a knock-out tournament of their times, with the winner at 1."""

from math import inf

import numpy as np

from agents_fear.compiled.records import zeros

STALE = -inf  # the time of a site that has changed, and must work out its next event anew
WINNER = 1


class Entrant:
    time: float
    site: int


def new_queue(sites: int) -> np.ndarray:
    """For so many sites and the animals in transit, all STALE."""
    leaves = 1 << sites.bit_length()
    times = np.where(np.arange(leaves) <= sites, STALE, inf)
    queue = zeros(2 * leaves, Entrant)
    queue["site"][leaves:] = range(leaves)
    queue["time"][leaves:] = times
    level = leaves
    while level > 1:
        queue[level // 2 : level] = queue[level : 2 * level : 2]
        level //= 2
    return queue


def schedule(queue: np.ndarray, site: int, time: float) -> None:
    """Gives a site a new time. Winners are found by arithmetic, as no branch could be predicted."""
    node = np.uint64(len(queue) // 2 + site)
    queue[node].time = time
    while node > WINNER:
        rival_time = queue[node ^ np.uint64(1)].time
        time = min(rival_time, time)
        winner = queue[node ^ np.uint64(rival_time == time)].site
        node >>= np.uint64(1)
        queue[node].time = time
        queue[node].site = winner
