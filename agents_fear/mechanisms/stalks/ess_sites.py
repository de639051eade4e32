"""Follows the solution of a stalk game at many sites, as their densities change.

`Solver` first tries a hunter that never leaves, and then one that refuses at once. One of the two
is nearly always the solution, so here all sites try them together, with no Python between.
"""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from agents_fear.mechanisms.stalks.ess import INDIFFERENCE, PRECISION, Solver, stays_in_vain
from agents_fear.mechanisms.stalks.solver.records import Tables
from agents_fear.mechanisms.stalks.solver.replies import state_size
from agents_fear.mechanisms.stalks.solver.rounds import MOST_ROUNDS, Rounds

ROUGH = 1e-4  # a precision that settles the sign of a surplus,
CLEAR = 0.02  # if it is this far from 0
NEAR = 0.003  # a relative change in densities that is too small to turn a clear sign


class Solvers:
    """One for each site. `players` and `hunts` have a row for each, which its tables share."""

    def __init__(
        self,
        players: np.ndarray,
        hunts: np.ndarray,
        panels: Sequence[int],
        play_rounds: Callable[..., object],
    ) -> None:
        tables = list(map(Tables.around, players, hunts, panels))
        size = state_size(tables[0])
        self._rounds = Rounds.empty(size)
        self.each = [Solver(each, play_rounds, self._rounds) for each in tables]
        self._densities = players["density"]
        self._hunts = hunts
        self._play_rounds = play_rounds
        self._last: np.ndarray | None = None  # [site]: the state of its last solution
        self._if_staying = np.zeros((len(tables), size))  # and of its last try at never leaving
        self._refused = np.zeros(len(tables), bool)  # whether the last solution was to refuse
        self._clear_at = np.zeros(players.shape)  # the densities when staying was clearly worse
        self._held = np.zeros(hunts.shape, bool)
        for held, solver in zip(self._held, self.each, strict=True):
            held[solver.ways_to_hold[0]] = True
        self._holds_one = self._held.sum(axis=1) == 1

    def follow(self) -> int | None:
        """Solves each game from its last solution. Returns a site that has none, if any."""
        states = np.zeros(self._if_staying.shape)
        solved = np.zeros(len(states), bool)
        if self._last is not None:
            states[:] = self._last
            solved = self._at_either_end(states)
        for site in np.flatnonzero(~solved).tolist():
            solver = self.each[site]
            if not solver.solve(None if self._last is None else self._last[site]):
                return site
            states[site] = solver.state
        self._last = states
        return None

    def _at_either_end(self, states: np.ndarray) -> np.ndarray:
        """Which sites are solved by hunters that stay or refuse. It moves their `states` there."""
        hunts = self._hunts
        hunts["held"] = self._held
        near = (np.abs(self._densities - self._clear_at) < NEAR * self._clear_at).all(axis=1)
        leaves = self._refused & near
        stays = np.zeros(len(states), bool)
        if not leaves.all():
            stays, leaves = self._try_staying(states, leaves)
        self._refused = leaves & self._holds_one
        if self._refused.any():
            hunts["giving_up"][self._held & self._refused[:, None]] = 0.0
            self._refused = self._settle(self._refused, states, PRECISION)
            self._refused &= self._surplus_below(-INDIFFERENCE)
        in_vain = stays_in_vain(hunts, self.each[0].may_refuse).any(axis=1)
        return np.asarray((stays | self._refused) & ~in_vain)

    def _try_staying(self, states: np.ndarray, leaves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where hunters would stay and where they would leave, given where they are known to."""
        self._hunts["giving_up"][self._held] = inf
        staying = np.where(self._refused[:, None], self._if_staying, states)
        if (doubtful := self._refused & ~leaves).any():
            clear = self._settle(doubtful, staying, ROUGH) & self._surplus_below(-CLEAR)
            self._clear_at[clear] = self._densities[clear]
            leaves = leaves | clear
        at_rest = self._settle(~leaves, staying, PRECISION)
        leaves = leaves | (at_rest & self._surplus_below(0.0))
        stays = at_rest & ~leaves
        self._if_staying = staying
        states[stays] = staying[stays]
        return stays, leaves

    def _surplus_below(self, level: float) -> np.ndarray:
        """At each site, whether that of any held giving-up time is."""
        return np.asarray((self._held & (self._hunts["surplus"] < level)).any(axis=1))

    def _settle(self, sites: np.ndarray, states: np.ndarray, precision: float) -> np.ndarray:
        """Plays rounds at the sites that are marked, and marks those that come to rest."""
        at_rest = np.zeros(len(sites), bool)
        for site in sites.nonzero()[0].tolist():
            tables = self.each[site].tables
            arguments = (states[site], MOST_ROUNDS, precision, self._rounds, tables)
            at_rest[site] = self._play_rounds(arguments)
        return at_rest
