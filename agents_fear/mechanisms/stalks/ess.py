"""The behaviours that are best replies to each other in a stalk game, at given densities.

Most are found by repeating rounds of best replies. A hunter's choice among kinds of victim cannot
be: where the hazard does not fall with age, its best reply jumps from never leaving to refusing at
once. Such a giving-up time is held still while the rest settles, and searched for from outside. If
the hunter would leave when it stays and stay when it leaves, it ends at a finite time at which it
is indifferent: a partial preference.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from math import inf, sqrt

import numpy as np
from scipy.optimize import brentq

from agents_fear.mechanisms.stalks.outlook import Play
from agents_fear.mechanisms.stalks.solver import replies
from agents_fear.mechanisms.stalks.solver.records import FIXED, TINY, Tables
from agents_fear.mechanisms.stalks.solver.rounds import MOST_ROUNDS, Rounds
from agents_fear.strategies.fixed_point import settle

PRECISION = 1e-12
# A hunter turns from refusing to staying as its surplus crosses a band this wide about 0. Without
# the band, densities that slide along the point of indifference could not be integrated.
INDIFFERENCE = 5e-5
FEARS = (0.5, 0, 0.25, 0.75, 1)  # far-apart starts, from fearless to terrified
PATIENCES = (0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 1)  # at which solutions are bracketed


class Unsettled(Exception):
    """The best replies did not come to rest."""


class Solver:
    """Solves the game that `tables` describes at the time of each call."""

    def __init__(self, tables: Tables, play_rounds: Callable[..., object], rounds: Rounds) -> None:
        """What does not depend on the densities must be in the tables already."""
        self.tables = tables
        self._play_rounds = play_rounds
        self._state = np.zeros(replies.state_size(tables))
        self._rounds = rounds
        self._has_a_choice = tables.players["hunts"][tables.hunts["hunter"]] > 1
        self.may_refuse = self._has_a_choice & (tables.hunts["rule"] != FIXED)
        self.ways_to_hold = self._ways_to_hold()

    def solve(self, start: np.ndarray | None = None) -> bool:
        """Leaves a solution in the tables, or is False. Of several, it prefers the one in which
        hunters stay."""
        for held in self.ways_to_hold:
            if start is not None and self._attempt(held, start):
                return True
            if self._attempt(held, self._guess(FEARS[0])):
                return True
        return False

    def solutions(self) -> list[Play]:
        """All that a search from far-apart starts finds, beginning with that of `solve`."""
        for held in self.ways_to_hold:
            found = [self._play() for fear in FEARS if self._attempt(held, self._guess(fear))]
            for kind in held:
                found += self._solutions_along(kind, held)
            distinct: list[Play] = []
            for play in found:
                if not any(play.resembles(other) for other in distinct):
                    distinct.append(play)
            if distinct:
                return distinct
        return []

    @property
    def state(self) -> np.ndarray:
        """Of the last solution, from which a nearby game is solved faster."""
        return self._state

    def _ways_to_hold(self) -> list[list[int]]:
        """First only the giving-up times that must be held. If the rest do not settle, all: once a
        victim is fully vigilant its hazard stops falling, and a best reply can jump there too."""
        hunts = self.tables.hunts
        chosen = np.flatnonzero(hunts["rule"] != FIXED).tolist()
        needed = [kind for kind in chosen if self._has_a_choice[kind] and not self._falls(kind)]
        return [needed] if needed == chosen else [needed, chosen]

    def _falls(self, kind: int) -> bool:
        """Whether the hazard can fall with the age of a stalk."""
        return bool(0 < self.tables.players["learning"][self.tables.hunts["victim"][kind]] < inf)

    def _guess(self, fear: float) -> np.ndarray:
        players, hunts = self.tables.players, self.tables.hunts
        entries = np.zeros((len(players), replies.ENTRIES))
        entries[:, [replies.APPREHENSION, replies.INTAKE, replies.TIME_VALUE]] = np.log(TINY)
        apprehension = hunts["M"] * 1e-4 ** (1 - fear)
        entries[hunts["victim"], replies.APPREHENSION] = np.log(apprehension + TINY)
        crowd = players["density"][hunts["hunter"]] + players["density"][hunts["victim"]]
        pairing = (0.01 + 0.9 * fear) / (crowd + 1 / (hunts["search"] + TINY))
        return np.append(entries, np.log(pairing))

    def _attempt(self, held: list[int], state: np.ndarray) -> bool:
        self._begin(held, state)
        try:
            self._search(held)
        except Unsettled:
            return False
        return not stays_in_vain(self.tables.hunts, self.may_refuse).any()

    def _begin(self, held: list[int], state: np.ndarray) -> None:
        self._state = state
        self.tables.hunts["held"] = 0
        self.tables.hunts["held"][held] = 1

    def _search(self, held: Sequence[int]) -> None:
        """Finds the first held giving-up time, with the others found anew for each value tried."""
        if not held:
            return self._settle()
        surplus = self._surplus_of(held[0], held[1:])
        remembered = cache(surplus)
        if remembered(1.0) < 0 and remembered(0.0) > 0:
            surplus(brentq(remembered, 0.0, 1.0, xtol=PRECISION))

    def _solutions_along(self, kind: int, held: list[int]) -> list[Play]:
        """Those at which a hunter that stayed a little longer, or less long, would turn back."""
        self._begin(held, self._guess(FEARS[0]))
        surplus = self._surplus_of(kind, [other for other in held if other != kind])
        remembered = cache(surplus)
        plays = []
        try:
            found = [0.0] if remembered(0) <= 0 else []
            for low, high in pairwise(PATIENCES):
                if remembered(low) > 0 > remembered(high):
                    found.append(brentq(remembered, low, high, xtol=PRECISION))
            for patience in found:
                surplus(patience)
                plays.append(self._play())
        except Unsettled:
            pass
        return plays

    def _surplus_of(self, kind: int, others: Sequence[int]) -> Callable[[float], float]:
        """As a function of patience, which runs from 0 (refuse) to 1 (never leave)."""
        hunt = self.tables.hunts[kind]
        usual_stay = sqrt(hunt["k"] * (hunt["k"] + hunt["b"])) / (hunt["M"] + 1e-9)
        band = INDIFFERENCE if self._has_a_choice[kind] else 0.0

        def surplus(patience: float) -> float:
            hunt["giving_up"] = usual_stay * patience / (1 - patience) if patience < 1 else inf
            self._search(others)
            return float(hunt["surplus"]) + band * (1 - patience)

        return surplus

    def _settle(self) -> None:
        state = self._state.copy()
        at_rest = self._play_rounds((state, MOST_ROUNDS, PRECISION, self._rounds, self.tables))
        found = state if at_rest else settle(self._reply, self._state)
        if found is None:
            raise Unsettled
        self._state = found

    def _reply(self, state: np.ndarray) -> np.ndarray:
        after = state.copy()
        self._play_rounds((after, 1, PRECISION, self._rounds, self.tables))
        return after

    def _play(self) -> Play:
        return Play.described_by(self.tables.players, self.tables.hunts)


def stays_in_vain(hunts: np.ndarray, may_refuse: np.ndarray) -> np.ndarray:
    """Where a hazard that should have fallen did not, and a hunter had better refuse."""
    return np.asarray(may_refuse & (hunts["giving_up"] == inf) & (hunts["surplus"] < -INDIFFERENCE))
