"""Every way in which animals can be tied by stalks, and the events that turn one into another.

A chain lists animals from the top hunter down, each stalking the next: one free animal, a pair,
or a top predator on an intermediate one on a prey. The limit has a density for each chain.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from agents_fear.mechanisms.stalks.ages import Ages
from agents_fear.mechanisms.stalks.rules import NO_STALK, StalkModel
from agents_fear.model.community import Community

Lane = tuple[int, int]  # a kind of stalk and the hunter's morph, which share a giving-up time


class Link(NamedTuple):
    """An animal, and how the one before it in the chain stalks it."""

    morph: int
    lane: Lane = (NO_STALK, -1)
    node: int = 0  # of the lane's ages


Chain = tuple[Link, ...]
Jump = dict[int, float]
CHANCE = ("birth", "death", "kill")  # the events that add noise


def _freed(chain: Chain) -> Chain:
    return (Link(chain[0].morph), *chain[1:]) if chain else ()


class Chains:
    """Rates are named by keys: ("birth", link), ("death", link), ("kill", hunter, victim), and
    ("ageing", lane) and ("stretching", lane), which are 1 / L and -L' / L."""

    def __init__(self, community: Community, ages: Mapping[Lane, Ages]) -> None:
        self.model, self.ages = cast(StalkModel, community.model), ages
        self.morphs = len(community.morphs)
        self._victims = [
            np.flatnonzero(community.membership[self.model.index(stalk.victim)]).tolist()
            for stalk in self.model.stalks
        ]
        self.chains: list[Chain] = [(Link(morph),) for morph in range(self.morphs)]
        for chain in self.chains:  # grows as it goes
            for lane in self._lanes_of(chain):
                for victim in self._victims[lane[0]]:
                    nodes = range(len(ages[lane].nodes))
                    self.chains += [(*chain, Link(victim, lane, node)) for node in nodes]
        self._index = {chain: i for i, chain in enumerate(self.chains)}
        self.links = sorted({link for chain in self.chains for link in chain})
        self.holds = np.array(
            [[link in chain for chain in self.chains] for link in self.links], float
        )
        self.owner = np.equal.outer(range(self.morphs), [link.morph for link in self.links]) * 1.0
        self.members = self.owner @ self.holds

        meals = [stalk.meal(community.numbers) for stalk in self.model.stalks]
        events = [event for chain in self.chains for event in self._events(chain, meals)]
        self.keys = sorted({key for key, *_ in events}, key=repr)
        place = {key: i for i, key in enumerate(self.keys)}
        entries = [
            (row * len(self.chains) + source, place[key], value)
            for key, source, jump, _ in events
            for row, value in jump.items()
        ]
        self._cells, self._rates, self._values = map(np.array, zip(*entries, strict=True))
        self._chance: list[Any] = [(place[key], *rest) for key, *rest in events if key[0] in CHANCE]

        # Giving up by a hunter that nobody stalks: (its morph, the chain, the key, a factor).
        self._weary = [
            (chain[0].morph, i, place[name, chain[1].lane], factor)
            for i, chain in enumerate(self.chains)
            if chain[1:] and not ages[chain[1].lane].ageless
            for name in ("ageing", "stretching")
            if (factor := ages[chain[1].lane].leaving[chain[1].node])
        ]

        meetings = list(self._meetings())
        kinds, hunters, victims, jumps = zip(*meetings, strict=True)
        self._hunters, self._found = list(hunters), list(victims)
        self._search = np.array(
            [self.model.stalks[k].search_rate(community.numbers) for k in kinds]
        )
        self._joining = np.transpose([self._vector(jump) for jump in jumps])

    def _lanes_of(self, chain: Chain) -> list[Lane]:
        return [lane for lane in self.ages if lane[1] == chain[-1].morph]

    def _jump(self, *changes: tuple[Chain, float]) -> Jump:
        jump: Jump = defaultdict(float)
        for chain, change in changes:
            if chain and change:
                jump[self._index[chain]] += change
        return jump

    def _vector(self, jump: Jump) -> np.ndarray:
        vector = np.zeros(len(self.chains))
        vector[list(jump)] = list(jump.values())
        return vector

    def _events(self, chain: Chain, meals: list[tuple[float, float]]) -> Iterator[tuple[Any, ...]]:
        """(key of the rate, the chain, its mean jump, (morph, variance of its number of young))."""
        source = self._index[chain]
        for i, link in enumerate(chain):
            loss = [(chain, -1.0), (chain[:i], 1.0), (_freed(chain[i + 1 :]), 1.0)]
            yield ("birth", link), source, {link.morph: 1.0}, (0, 0.0)
            yield ("death", link), source, self._jump(*loss), (0, 0.0)
            if not i:
                continue
            hunter, (eaten, young) = chain[i - 1], meals[link.lane[0]]
            variance = eaten * (young**2 + young % 1 * (1 - young % 1)) - (eaten * young) ** 2
            jump = self._jump(*loss, ((Link(hunter.morph),), eaten * young))
            yield ("kill", hunter, link), source, jump, (hunter.morph, variance)
            ages = self.ages[link.lane]
            for name in ("ageing", "stretching") * (not ages.ageless):
                moves = [
                    ((*chain[:i], link._replace(node=node), *chain[i + 1 :]), value)
                    for node, value in enumerate(getattr(ages, name)[:, link.node])
                ]
                parted = [
                    (part, ages.leaving[link.node]) for part in (chain[:i], _freed(chain[i:]))
                ]
                yield (name, link.lane), source, self._jump(*moves, *parted), (0, 0.0)

    def _meetings(self) -> Iterator[tuple[int, int, int, Jump]]:
        """The last animal of one chain finds the first of another."""
        for above in self.chains:
            for lane in self._lanes_of(above):
                for below in self.chains:
                    if below[0].morph in self._victims[lane[0]]:
                        joined = [
                            ((*above, Link(below[0].morph, lane, node), *below[1:]), share)
                            for node, share in enumerate(self.ages[lane].entering)
                        ]
                        jump = self._jump((above, -1), (below, -1), *joined)
                        yield lane[0], self._index[above], self._index[below], jump

    def linear(self, rates: np.ndarray) -> np.ndarray:
        """The matrix of all events but meetings, given the rate for each key."""
        n = len(self.chains)
        return np.bincount(self._cells, self._values * rates[self._rates], n * n).reshape(n, n)

    def meetings(self, state: np.ndarray) -> np.ndarray:
        return np.asarray(self._search * state[self._hunters] * state[self._found])

    def change(self, linear: np.ndarray, state: np.ndarray) -> np.ndarray:
        return np.asarray(linear @ state + self._joining @ self.meetings(state))

    def jacobian(self, linear: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Of `change`, with behaviour held still."""
        slopes, rows = np.zeros(self._joining.shape[::-1]), np.arange(len(self._search))
        slopes[rows, self._hunters] = self._search * state[self._found]
        slopes[rows, self._found] = self._search * state[self._hunters]
        return np.asarray(linear + self._joining @ slopes)

    def noise(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Ageing and giving up are certain, so they add none."""
        noise = (self._joining * self.meetings(state)) @ self._joining.T
        for key, source, jump, (morph, variance) in self._chance:
            rows, values, rate = list(jump), list(jump.values()), rates[key] * state[source]
            noise[np.ix_(rows, rows)] += rate * np.outer(values, values)
            noise[morph, morph] += rate * variance
        return np.asarray(noise)

    def weary(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        """For each morph, the rate at which hunters give up and are then free."""
        weary = np.zeros(self.morphs)
        for morph, chain, key, factor in self._weary:
            weary[morph] += rates[key] * factor * state[chain]
        return weary

    def kills(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Of each kind, per unit time."""
        kills = np.zeros(len(self.model.stalks))
        for key, source, *_ in self._chance:
            if self.keys[key][0] == "kill":
                kills[self.keys[key][2].lane[0]] += rates[key] * state[source]
        return kills
