"""Every way in which animals can be tied by stalks, and the events that turn one into another.

A chain lists animals from the top hunter down, each stalking the next: one free animal, a pair,
or a top predator on an intermediate one on a prey. The limit has a density for each chain.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from agents_fear.mechanisms.stalks.ages import Ages
from agents_fear.mechanisms.stalks.rules import NO_STALK, StalkModel

Lane = tuple[int, int]  # a kind of stalk and the hunter's morph, which share a giving-up time


class Link(NamedTuple):
    """An animal, and how the one before it in the chain stalks it."""

    morph: int
    lane: Lane = (NO_STALK, -1)
    node: int = 0  # of the lane's ages


Chain = tuple[Link, ...]
Jump = dict[int, float]
Key = tuple[object, ...]  # the name of a rate, and whom it concerns


class Event(NamedTuple):
    key: Key
    source: int  # the chain to which it happens
    jump: Jump  # the change in the number of each chain
    found: int = -1  # at a meeting, the other chain


def _freed(chain: Chain) -> Chain:
    return (Link(chain[0].morph), *chain[1:]) if chain else ()


class Chains:
    """It holds no parameter, so all sites share it. `rates` is [site, key], and `state` is the
    density [site, chain]. The free animals come first, in the order of their morphs.

    The keys are, in order: ("birth", link), ("death", link), ("kill", hunter, victim), the same
    for the "young" that kills bring, ("search", kind), and ("ageing", lane) and ("stretching",
    lane), which are 1 / L and -L' / L.
    """

    def __init__(
        self, model: StalkModel, species: Sequence[int], ages: Mapping[Lane, Ages]
    ) -> None:
        """`species` is that of each morph."""
        self.model = model
        self.ages = ages
        self.aged = [lane for lane, each in ages.items() if not each.ageless]
        self.morphs = len(species)
        self._victims = [
            np.flatnonzero(np.equal(species, model.index(stalk.victim))).tolist()
            for stalk in model.stalks
        ]
        self.chains: list[Chain] = [(Link(morph),) for morph in range(self.morphs)]
        for chain in self.chains:  # grows as it goes
            for lane in self._lanes_of(chain):
                for victim in self._victims[lane[0]]:
                    nodes = range(len(ages[lane].nodes))
                    self.chains += [(*chain, Link(victim, lane, node)) for node in nodes]
        self._index = {chain: i for i, chain in enumerate(self.chains)}
        self.links = sorted({link for chain in self.chains for link in chain})
        self.pairs = sorted({pair for chain in self.chains for pair in pairwise(chain)})
        self.holds = np.array(
            [[link in chain for chain in self.chains] for link in self.links], float
        )
        self.owner = np.equal.outer(range(self.morphs), [link.morph for link in self.links]) * 1.0
        self.members = self.owner @ self.holds  # [morph, chain]
        self.tied = self.members[:, self.morphs :].copy()  # the same for chains of two or more
        kinds = [link.lane[0] for link in self.links]
        self.stalked = np.not_equal(kinds, NO_STALK)  # [link]
        self._under_way = np.equal.outer(range(len(model.stalks)), kinds) @ self.holds

        self.keys: list[Key] = [
            *((name, link) for name in ("birth", "death") for link in self.links),
            *((name, *pair) for name in ("kill", "young") for pair in self.pairs),
            *(("search", kind) for kind in range(len(model.stalks))),
            *((name, lane) for name in ("ageing", "stretching") for lane in self.aged),
        ]
        self.deaths = slice(len(self.links), 2 * len(self.links))  # among the keys
        self.stretching = slice(len(self.keys) - len(self.aged), len(self.keys))
        self.ageing = slice(self.stretching.start - len(self.aged), self.stretching.start)
        events = [event for chain in self.chains for event in self._events(chain)]
        self._meetings = slice(len(events), None)
        self._tabulate([*events, *self._meeting_events()])

    def _tabulate(self, events: list[Event]) -> None:
        place = {key: i for i, key in enumerate(self.keys)}
        self._keys = np.array([place[event.key] for event in events])
        self._sources = np.array([event.source for event in events])
        self._found = np.array([event.found for event in events[self._meetings]])
        entries = [(*each, i) for i, event in enumerate(events) for each in event.jump.items()]
        rows, values, columns = zip(*entries, strict=True)
        self._jumps = sparse.csr_array((values, (rows, columns)), (len(self.chains), len(events)))

        names = np.array([event.key[0] for event in events])
        self._by_chance = np.isin(names, ["birth", "death", "kill", "search"])
        self._kills = np.flatnonzero(names == "kill")
        killed = [self.pairs[key - 2 * len(self.links)] for key in self._keys[self._kills]]
        self._killers = np.array([hunter.morph for hunter, _ in killed])
        self._kinds_of_kills = np.array([victim.lane[0] for _, victim in killed])
        self._killings = np.zeros((len(self.model.stalks), len(events)))
        self._killings[self._kinds_of_kills, self._kills] = 1
        # Other events add and remove nobody, apart from rounding.
        self._gains = (
            self.members @ self._jumps * np.isin(names, ["birth", "death", "kill", "young"])
        )
        self._endings = -self._under_way @ self._jumps * (names != "search")

        # The flux of a meeting has a slope against each of its two chains.
        jumps = sparse.hstack([self._jumps, self._jumps[:, self._meetings]]).tocoo()
        cells = jumps.row * len(self.chains) + np.append(self._sources, self._found)[jumps.col]
        self._cells, places = np.unique(cells, return_inverse=True)
        self._to_cells = sparse.csr_array(
            (jumps.data, (places, jumps.col)), (len(self._cells), jumps.shape[1])
        )

    def _lanes_of(self, chain: Chain) -> list[Lane]:
        return [lane for lane in self.ages if lane[1] == chain[-1].morph]

    def _jump(self, *changes: tuple[Chain, float]) -> Jump:
        jump: Jump = defaultdict(float)
        for chain, change in changes:
            if chain and change:
                jump[self._index[chain]] += change
        return jump

    def _events(self, chain: Chain) -> Iterator[Event]:
        source = self._index[chain]
        for i, link in enumerate(chain):
            loss = self._jump((chain, -1.0), (chain[:i], 1.0), (_freed(chain[i + 1 :]), 1.0))
            yield Event(("birth", link), source, {link.morph: 1.0})
            yield Event(("death", link), source, loss)
            if not i:
                continue
            hunter = chain[i - 1]
            yield Event(("kill", hunter, link), source, loss)
            yield Event(("young", hunter, link), source, {hunter.morph: 1.0})
            ages = self.ages[link.lane]
            for name in ("ageing", "stretching") * (not ages.ageless):
                moves = [
                    ((*chain[:i], link._replace(node=node), *chain[i + 1 :]), value)
                    for node, value in enumerate(getattr(ages, name)[:, link.node].tolist())
                    if value
                ]
                parted = [
                    (part, ages.leaving[link.node]) for part in (chain[:i], _freed(chain[i:]))
                ]
                yield Event((name, link.lane), source, self._jump(*moves, *parted))

    def _meeting_events(self) -> Iterator[Event]:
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
                        key = ("search", lane[0])
                        yield Event(key, self._index[above], jump, self._index[below])

    # States.

    def scale(self, densities: np.ndarray) -> np.ndarray:
        """For each tied chain, the product of its members' densities."""
        return np.asarray(np.exp(np.log(densities) @ self.tied))

    def state(self, densities: np.ndarray, tied: np.ndarray) -> np.ndarray:
        """Whoever is in none of these tied chains is free."""
        return np.concatenate([densities - tied @ self.tied.T, tied], axis=-1)

    def possible(self, densities: np.ndarray) -> np.ndarray:
        """Which tied chains have no member that is absent."""
        return np.asarray((densities == 0) @ self.tied == 0)

    # Rates of change.

    def fluxes(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        """[site, event]: how often it happens, per unit area and time."""
        fluxes: np.ndarray = rates.take(self._keys, axis=1) * state.take(self._sources, axis=1)
        fluxes[:, self._meetings] *= state.take(self._found, axis=1)
        return fluxes

    def change(self, fluxes: np.ndarray) -> np.ndarray:
        """[site, chain]."""
        return np.asarray((self._jumps @ fluxes.T).T)

    def gains(self, fluxes: np.ndarray) -> np.ndarray:
        """[site, morph]: births less deaths."""
        return np.asarray(fluxes @ self._gains.T)

    def flows(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        """[site, kind of stalk] is the rate of endings, the rate of kills, and the density."""
        fluxes = self.fluxes(rates, state)
        kills = fluxes @ self._killings.T
        return np.stack([fluxes @ self._endings.T, kills, state @ self._under_way.T], axis=-1)

    def jacobian(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        """[site, chain, chain]: that of `change`, with behaviour held still."""
        by_source = rates.take(self._keys, axis=1)
        by_found = by_source[:, self._meetings] * state[:, self._sources[self._meetings]]
        by_source[:, self._meetings] *= state[:, self._found]
        slopes = np.zeros((len(state), len(self.chains) ** 2))
        slopes[:, self._cells] = (self._to_cells @ np.hstack([by_source, by_found]).T).T
        return slopes.reshape(len(state), len(self.chains), -1)

    def gain_slopes(self, rates: np.ndarray) -> np.ndarray:
        """[site, morph, chain]: the Jacobian of `gains`."""
        slopes = np.zeros((len(self.chains), len(rates), self.morphs))
        events = np.flatnonzero(self._gains.any(axis=0))
        each = rates[:, self._keys[events]].T[:, :, None] * self._gains.T[events, None]
        np.add.at(slopes, self._sources[events], each)
        return slopes.transpose(1, 2, 0)

    def by_tied(self, slopes: np.ndarray) -> np.ndarray:
        """From slopes against every chain: those against each tied one, if it takes its members
        from the free."""
        by_tied: np.ndarray = slopes[..., : self.morphs] @ -self.tied
        by_tied += slopes[..., self.morphs :]
        return by_tied

    def noise(
        self, effects: np.ndarray, fluxes: np.ndarray, numbers: Mapping[str, float]
    ) -> np.ndarray:
        """At one site, the covariance that events add to the quantities `effects @ state`. Ageing
        and giving up are certain, so they add none."""
        meals = np.array([stalk.meal(numbers) for stalk in self.model.stalks])
        eaten, young = meals[self._kinds_of_kills].T
        variance = eaten * (young**2 + young % 1 * (1 - young % 1)) - (eaten * young) ** 2
        of_one_young = effects[:, self._killers]
        jumps = effects @ self._jumps
        jumps[:, self._kills] += of_one_young * eaten * young
        of_litters = (of_one_young * variance * fluxes[self._kills]) @ of_one_young.T
        return np.asarray((jumps * fluxes * self._by_chance) @ jumps.T + of_litters)

    def leaving(self) -> np.ndarray:
        """[aged lane, chain]: times the rates of ageing and stretching, this is the rate at which
        a hunter that nobody stalks gives up, and is then free."""
        leaving = np.zeros((len(self.aged), len(self.chains)))
        for i, chain in enumerate(self.chains):
            if chain[1:] and (lane := chain[1].lane) in self.aged:
                leaving[self.aged.index(lane), i] = self.ages[lane].leaving[chain[1].node]
        return leaving


@lru_cache(maxsize=16)
def chains_of(
    model: StalkModel, species: tuple[int, ...], panels: tuple[tuple[Lane, int], ...]
) -> Chains:
    """With so many panels of ages in each lane."""
    return Chains(model, species, {lane: Ages(count) for lane, count in panels})
