"""Connects a stalk model's parameters and strategies to the solver of its game."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, log

import numpy as np

from agents_fear.compiled.jit import compiled, itself
from agents_fear.errors import InputError
from agents_fear.mechanisms.stalks.ess import Solver
from agents_fear.mechanisms.stalks.outlook import Play
from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.mechanisms.stalks.solver.records import ESS, FIXED, UNINVADABLE, Tables
from agents_fear.mechanisms.stalks.solver.rounds import Rounds, play_rounds
from agents_fear.mechanisms.stalks.solver.stalks import HORIZON
from agents_fear.model.community import Community
from agents_fear.model.parameters import Behaviour, as_mix
from agents_fear.model.processes import Birth, Death, bad_rate
from agents_fear.strategies.base import Strategy, Values, reads

RULES = {"ess": ESS, "uninvadable": UNINVADABLE}
ABSENT = 1e-60  # stands in for a density of zero, by which a rate may divide
MOST_PANELS = 12
FEWEST_YOUNG = 1e-30  # so that a hunter whose kills bring no young still makes the most kills


class Game:
    """Works out from the densities what strategies need, at too great a cost for every event.

    The others reply to the commonest strategy of each behaviour. A minority that follows `ess` or
    `uninvadable` does what it would if its whole species did.
    """

    def __init__(self, model: StalkModel, community: Community) -> None:
        self._model = model
        self._community = community
        self._player = model.upwards.index  # the solver works from the bottom of the food chain
        self._p = Values(**community.numbers)
        self._residents = {each.name: _resident(each, community) for each in model.behaviours}
        self._minorities = self._games_of_minorities()
        self._last: np.ndarray | None = None
        # The grid of ages is set once, so that the solution is a smooth function of the densities.
        self._solver = self._solver_with(MOST_PANELS)
        self._solver = self._solver_with(self._panels_needed())

    def solve(self, densities: Sequence[float], warm: bool = False) -> np.ndarray:
        """The model's `outlook`. Unless `warm`, it does not depend on earlier calls."""
        self._describe(densities)
        play = self._solver.solve(self._last if warm else None)
        if play is None:
            pairs = zip(self._model.names, densities, strict=True)
            place = ", ".join(f"{name} {density:.4g}" for name, density in pairs)
            raise InputError(f"No ESS was found at {place}: the best replies do not settle.")
        if warm:
            self._last = self._solver.state
        return self._outlook(play, densities, warm)

    def solutions(self, densities: Sequence[float]) -> list[np.ndarray]:
        """Every outlook that a search from far-apart starts finds, with that of `solve` first."""
        self._describe(densities)
        return [self._outlook(play, densities) for play in self._solver.solutions()]

    def _outlook(self, play: Play, densities: Sequence[float], warm: bool = False) -> np.ndarray:
        outlook = np.array(list(self._model.tabulation.of(play).values()))
        for entries, game in self._minorities:
            outlook[entries] = game.solve(densities, warm)[entries]
        return outlook

    def _games_of_minorities(self) -> "list[tuple[list[int], Game]]":
        """For each, the entries of the outlook that it reads, and the game that it plays."""
        games = []
        for behaviour in self._model.behaviours:
            mix = as_mix(self._community.parameters[behaviour.name])
            for word, rule in RULES.items():
                if word in mix and rule != self._residents[behaviour.name].rule:
                    read = reads(behaviour.strategy(word).rule)
                    entries = [i for i, name in enumerate(self._model.outlook) if name in read]
                    everyone = self._community.having({behaviour.name: word})
                    games.append((entries, Game(self._model, everyone)))
        return games

    def _solver_with(self, panels: int) -> Solver:
        tables = Tables.empty(len(self._model.names), len(self._model.stalks), panels)
        self._describe_constants(tables)
        example = (np.zeros(1), 1, 0.0, Rounds.empty(2), tables)
        return Solver(tables, compiled(itself, (play_rounds,), example, self._community))

    def _describe_constants(self, tables: Tables) -> None:
        model, numbers = self._model, self._community.numbers
        for hunt, stalk in zip(tables.hunts, model.stalks, strict=True):
            eaten, young = stalk.meal(numbers)
            hunt["hunter"] = self._player(stalk.species)
            hunt["victim"] = self._player(stalk.victim)
            hunt["search"] = stalk.search_rate(numbers)
            hunt["M"], hunt["k"], hunt["b"] = stalk.hazard_terms(numbers)
            hunt["young"] = max(eaten * young, FEWEST_YOUNG)
            hunt["rule"] = self._residents[stalk.giving_up].rule
            tables.players[hunt["hunter"]]["hunts"] += 1
            tables.players[hunt["victim"]]["threats"] += 1
        for wary in model.wary:
            player = tables.players[self._player(wary.species)]
            player["learning"] = wary.learning(self._p)
            player["rule"] = self._residents[wary.apprehension].rule

    def _describe(self, densities: Sequence[float]) -> None:
        """Writes into the solver's tables all that depends on the densities."""
        model, p = self._model, self._p
        here = dict(zip(model.names, map(float, densities), strict=True))
        n = Values(**{name: max(density, ABSENT) for name, density in here.items()})
        players, hunts = self._solver.tables.players, self._solver.tables.hunts
        players["density"] = [here[name] for name in model.upwards]
        births, deaths = np.zeros((2, 2, len(players)))  # [vigilance of 0 or 1, species]
        for process in model.vital_processes:
            rates = births if isinstance(process, Birth) else deaths
            rates[:, self._player(process.species)] += _at_both_ends(process, n, p)
        players["births"] = births[0]
        players["births_lost"] = births[0] - births[1]
        players["deaths"] = deaths[0]
        players["deaths_saved"] = deaths[0] - deaths[1]
        for wary in model.wary:
            choice = self._residents[wary.apprehension].choice(n, p)
            players["apprehension"][self._player(wary.species)] = choice
        hunts["giving_up"] = [self._residents[each.giving_up].choice(n, p) for each in model.stalks]

    def _panels_needed(self) -> int:
        """Alarm takes about onset / (learning x M) to matter, and the grid must resolve that."""
        self._describe([species.start for species in self._model.species])
        self._solver.solve()
        players, hunts = self._solver.tables.players, self._solver.tables.hunts
        panels = 4 if UNINVADABLE in [*players["rule"], *hunts["rule"]] else 1
        for hunt in hunts:
            victim = players[hunt["victim"]]
            if victim["learning"] in (0, inf):
                continue
            span = HORIZON * (hunt["k"] + hunt["b"]) / (hunt["M"] + 1e-9)
            if players[hunt["hunter"]]["hunts"] == 1:  # one with a choice may refuse only here
                span = min(span, hunt["giving_up"])
            food = victim["births_lost"] - victim["deaths_saved"]
            onset = max(food, 1e-6) * hunt["k"] ** 2 / (hunt["b"] + 1e-9)
            steepness = span * victim["learning"] * (1 + hunt["M"] / onset)
            panels = max(panels, int(np.clip(log(1 + steepness, 4) + 1, 3, MOST_PANELS)))
        return panels


def _at_both_ends(process: Birth | Death, n: Values, p: Values) -> tuple[float, float]:
    """Its rate with no vigilance and with full vigilance. The game needs it straight between."""
    unwary, between, wary = (process.rate(u, n, p) for u in (0.0, 0.3, 1.0))
    for rate in (unwary, wary):
        if not 0 <= rate < inf:
            raise bad_rate(process, rate)
    if not abs(between - 0.7 * unwary - 0.3 * wary) <= 1e-9 * (unwary + wary):
        raise InputError(
            f"The rate of {process.identity} must be linear in the vigilance u, as (1 - u) x food "
            f"is. At u = 0, 0.3 and 1 it is {unwary:.4g}, {between:.4g} and {wary:.4g}."
        )
    return unwary, wary


@dataclass(frozen=True)
class Resident:
    """What the others take a behaviour to be."""

    rule: int
    strategy: Strategy

    def choice(self, n: Values, p: Values) -> float:
        """Its value if it is fixed. Otherwise the solver finds that."""
        return self.strategy.rule(self.strategy.trait, n, p) if self.rule == FIXED else 0.0


def _resident(behaviour: Behaviour, community: Community) -> Resident:
    mix = as_mix(community.parameters[behaviour.name])
    # A tie goes to a solved strategy, and never to the order of typing.
    commonest = max(mix, key=lambda each: (mix[each], each in RULES, behaviour.named(each)))
    strategy = behaviour.strategy(commonest)
    if behaviour.name in community.mutation and "uninvadable" in community.parameters.values():
        return Resident(UNINVADABLE, strategy)  # where evolution leads, and not where it began
    if not strategy.numeric:
        return Resident(ESS, strategy)
    # A rule that reads the solution cannot be evaluated before that is found.
    read = reads(strategy.rule) & set(community.model.outlook)
    if read & reads(behaviour.strategy("uninvadable").rule):
        return Resident(UNINVADABLE, strategy)
    return Resident(ESS if read else FIXED, strategy)
