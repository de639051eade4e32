"""The ESS of the game of stealth and fear at given densities, with stalks in their steady state.

A victim's baseline apprehension is its best reply to the share of its kind being stalked and to
how long those stalks last. A hunter gives up when its hazard falls to its long-run catch rate
(the marginal value theorem). Unlike the paper, this counts that a stalked patch cannot be found
and that either animal may die first.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import exp, inf, log

import numpy as np
from numpy.polynomial.legendre import Legendre, leggauss

from agents_fear.mechanisms.stalks.mind import TINY, Hunt, Mind
from agents_fear.strategies.fixed_point import settle
from agents_fear.strategies.stealth import unaware


@dataclass(frozen=True)
class Player:
    """A species at this moment."""

    density: float
    mortality: Callable[[float], float]  # at a mean vigilance, apart from being killed
    food: float | None = None  # the growth that full vigilance costs; None if that is its hunting
    learning: float = 0.0
    apprehension: float | None = None  # None for the ESS


@dataclass
class Play:
    """One round of best replies. Lists have an entry for each species, or for each hunt."""

    apprehension: list[float]
    vigilance: list[float]  # the mean over time
    risk: list[float]
    food: list[float]
    pairing: list[float]  # stalks under way / (hunters x victims)
    catch: list[float]  # kills per hunter and unit time / victims
    giving_up: list[float]
    surplus: list[float]  # the hazard at giving up, less the catch rate
    weight: list[float]  # each hunt's share of its victim's apprehension


def _quadrature(panels: int, order: int = 6) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes and weights on [0, 1], crowded towards 0 where alarm rises fastest, and the matrix
    that integrates from 0 to each node."""
    x, w = leggauss(order)
    basis = [Legendre.fit(x, row, order - 1, [-1, 1]).integ(lbnd=-1) for row in np.eye(order)]
    partial = np.transpose([each(x) for each in basis])
    edges = np.append(0, 4.0 ** np.arange(1 - panels, 1))
    half = np.diff(edges) / 2
    weights = np.outer(half, w).ravel()
    running = np.kron(np.tri(panels, k=-1), np.ones((order, order))) * weights
    return (
        (edges[:-1, None] + np.outer(half, x + 1)).ravel(),
        weights,
        running + np.kron(np.diag(half), partial),
    )


_GRIDS = [_quadrature(panels) for panels in range(1, 13)]


class Replies:
    """Maps the logarithms of a Play's numbers to those of the best replies to it."""

    def __init__(self, players: Sequence[Player], hunts: Sequence[Hunt], panels: int) -> None:
        self.players, self.hunts = players, hunts
        self.grid = _GRIDS[panels - 1]
        self.threats = {
            victim: [i for i, hunt in enumerate(hunts) if hunt.victim == victim]
            for victim in sorted({hunt.victim for hunt in hunts})
        }
        self.play = Play(
            *([0.0] * len(players) for _ in range(4)), *([0.0] * len(hunts) for _ in range(5))
        )
        self._unknowns = [(self.play.pairing, i) for i in range(len(hunts))]
        self._unknowns += [
            (self.play.catch, i)
            for i, hunt in enumerate(hunts)
            if hunt.giving_up is None and 0 < players[hunt.victim].learning < inf
        ]
        for victim in self.threats:
            self._unknowns += [(self.play.apprehension, victim), (self.play.vigilance, victim)]
            if players[victim].food is None:
                self._unknowns.append((self.play.risk, victim))

    def guess(self, fear: float) -> np.ndarray:
        """A start from fearless (0) to terrified (1)."""
        for i, hunt in enumerate(self.hunts):
            crowd = self.players[hunt.hunter].density + self.players[hunt.victim].density
            self.play.pairing[i] = (0.01 + 0.9 * fear) / (crowd + 1 / (hunt.search + TINY))
            self.play.catch[i] = TINY
            self.play.apprehension[hunt.victim] = hunt.M * 1e-4 ** (1 - fear)
            self.play.vigilance[hunt.victim] = self.play.risk[hunt.victim] = 0.0
        return self._pack()

    def _pack(self) -> np.ndarray:
        # Vigilance and risk may be zero, and matter only absolutely.
        return np.array(
            [v[i] if self._is_linear(v) else log(max(v[i], TINY)) for v, i in self._unknowns]
        )

    def _is_linear(self, values: list[float]) -> bool:
        return values is self.play.vigilance or values is self.play.risk

    def __call__(self, state: np.ndarray) -> np.ndarray:
        for (values, i), x in zip(self._unknowns, state.tolist(), strict=True):
            values[i] = max(x, 0.0) if self._is_linear(values) else exp(min(x, 200))
        for victim in self.threats:  # from the bottom of the food chain, which feeds the rest
            self._reply_to(victim)
        return self._pack()

    def _reply_to(self, victim: int) -> None:
        play, me, kinds = self.play, self.players[victim], self.threats[victim]
        hunts = [self.hunts[i] for i in kinds]
        shares = [play.pairing[i] * self.players[self.hunts[i].hunter].density for i in kinds]
        threat = [share * hunt.M for share, hunt in zip(shares, hunts, strict=True)]
        for i, part in zip(kinds, threat, strict=True):
            play.weight[i] = (part + TINY) / (sum(threat) + TINY * len(threat))
        if me.food is not None:
            play.food[victim] = me.food
        mind = Mind(play.food[victim], hunts, [play.weight[i] for i in kinds])
        # Beyond these, apprehension changes nothing, or exceeds any real encounter rate.
        highest = min(mind.at(1), max(hunt.M for hunt in hunts))
        lowest = min(mind.at(0), highest)
        if me.apprehension is not None:
            baseline = me.apprehension
        elif me.learning in (0, inf):
            baseline = sum(threat) if me.learning == 0 else 0.0
        else:
            baseline = min(max(play.apprehension[victim], lowest), highest)

        calm = mind.vigilance(baseline)
        vigilance, risk, gain, cost, free = 0.0, 0.0, 0.0, 0.0, 1.0
        for place, i in enumerate(kinds):
            mean, hazard, safer, dearer = self._stalk(i, mind, place, baseline)
            share = play.pairing[i] * self.players[hunts[place].hunter].density
            vigilance, risk, free = vigilance + share * mean, risk + share * hazard, free - share
            gain, cost = gain + share * safer, cost + share * dearer
        play.vigilance[victim], play.risk[victim] = vigilance + max(free, 0) * calm, risk
        if me.apprehension is None and 0 < me.learning < inf:
            # Below the level at which vigilance starts, more apprehension costs nothing. Above it,
            # the marginal safety over the marginal cost says by what factor to raise it.
            cost += max(free, 0) * mind.food * mind.slope(calm, baseline)
            baseline = min(max(baseline * gain / (cost + TINY), lowest), highest)
        play.apprehension[victim] = baseline

    def _stalk(self, i: int, mind: Mind, place: int, baseline: float) -> tuple[float, ...]:
        """Updates one hunt, and returns its means of vigilance, hazard, and the safety
        and cost that a little more apprehension brings."""
        play, hunt = self.play, self.hunts[i]
        hunter, victim = self.players[hunt.hunter], self.players[hunt.victim]
        keen = max(1 - play.vigilance[hunt.hunter], 0.0)
        broken = hunter.mortality(play.vigilance[hunt.hunter]) + play.risk[hunt.hunter]
        broken += victim.mortality(play.vigilance[hunt.victim])

        def vigilance(age: float) -> float:
            return mind.vigilance(baseline, place, unaware(victim.learning, age))

        def hazard(vigilance: float | np.ndarray) -> float | np.ndarray:
            return keen * hunt.M / (hunt.k + hunt.b * vigilance)

        limit = inf if hunt.giving_up is None else max(hunt.giving_up, 1e-12)
        last = float(hazard(vigilance(1e30)))
        if victim.learning in (0, inf):
            mean, rate, safer, dearer = vigilance(0), last, 0.0, 0.0
            ending = last + broken + TINY
            stay = -np.expm1(-ending * limit) / ending
        else:
            if hunt.giving_up is None and last < (catch := play.catch[i] * victim.density):
                # The hazard equals the catch rate at this vigilance, which sets the age.
                level = (keen * hunt.M / catch - hunt.k) / (hunt.b + TINY)
                limit = max(-log(mind.unaware_at(level, baseline, place)), 1e-9) / victim.learning
            nodes, weights, running = self.grid
            span = min(limit, 25 / (min(last, float(hazard(vigilance(0)))) + broken + 1e-9))
            ages = span * nodes
            u = np.array([vigilance(age) for age in ages.tolist()])
            going = span * weights * np.exp(-span * (running @ (hazard(u) + broken)))
            stay = going.sum()
            going /= stay
            left = np.exp(-victim.learning * ages)
            pull = going * left * mind.slope(u, baseline, place, left) * ((u > 0) & (u < 1))
            mean, rate = going @ u, going @ hazard(u)
            safer, dearer = (
                pull @ (hazard(u) * hunt.b / (hunt.k + hunt.b * u)),
                mind.food * pull.sum(),
            )

        # Stalks begin at search x (free hunters) x (free victims), and each lasts `stay`.
        others = [(j, other) for j, other in enumerate(self.hunts) if j != i]
        free = [
            max(
                1
                - sum(
                    play.pairing[j] * self.players[o.victim].density
                    for j, o in others
                    if o.hunter == hunt.hunter
                ),
                0,
            ),
            max(
                1
                - sum(
                    play.pairing[j] * self.players[o.hunter].density
                    for j, o in others
                    if o.victim == hunt.victim
                ),
                0,
            ),
        ]
        middle = (
            1 / (hunt.search * stay + TINY) + free[0] * hunter.density + free[1] * victim.density
        )
        both = free[0] * free[1]
        root = max(1 - 4 * both * hunter.density * victim.density / middle / middle, 0) ** 0.5
        play.pairing[i] = 2 * both / middle / (1 + root)
        play.catch[i], play.giving_up[i] = play.pairing[i] * rate, limit
        leaving = float(hazard(vigilance(min(limit, 1e30))))
        play.surplus[i] = leaving - play.catch[i] * victim.density
        if hunter.food is None and hunt.hunter in self.threats:
            per_stalk = hunt.M / (hunt.k + hunt.b * mean) if not keen else rate / keen
            play.food[hunt.hunter] = hunt.young * play.pairing[i] * victim.density * per_stalk
        return mean, rate, safer, dearer


def by_bisection(players: Sequence[Player], hunts: Sequence[Hunt], panels: int) -> Play | None:
    """The ESS where best replies cycle. Once a victim is fully vigilant its hazard stops falling,
    and a hunter may be indifferent to staying; the victims' reply then fixes the giving-up time."""
    from scipy.optimize import brentq

    free = [i for i, hunt in enumerate(hunts) if hunt.giving_up is None]
    hunts = [replace(hunt, giving_up=inf) if i in free else hunt for i, hunt in enumerate(hunts)]
    replies = Replies(players, hunts, panels)

    def surplus(log_time: float, i: int) -> float:
        hunts[i] = replace(hunts[i], giving_up=exp(log_time))
        if settle(replies, replies.guess(0.5)) is None:
            raise ValueError
        return replies.play.surplus[i]

    try:
        for i in free * (1 + 3 * (len(free) > 1)):
            surplus(brentq(surplus, -15, 25, (i,)) if surplus(25, i) < 0 else inf, i)
    except ValueError:
        return None
    return replies.play if free else None
