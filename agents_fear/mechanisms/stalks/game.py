"""Connects a stalk model's parameters and strategies to the solver of its game."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, log

import numpy as np

from agents_fear.compiled.jit import compiled, itself
from agents_fear.compiled.records import zeros
from agents_fear.errors import InputError
from agents_fear.mechanisms.stalks.ess import Solver
from agents_fear.mechanisms.stalks.ess_sites import Solvers
from agents_fear.mechanisms.stalks.outlook import Play
from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.mechanisms.stalks.solver.records import (
    ESS,
    FIXED,
    UNINVADABLE,
    Hunt,
    Player,
    Tables,
)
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

    def __init__(self, model: StalkModel, communities: Sequence[Community]) -> None:
        """There is a community for each site. They differ only in their numbers."""
        self._model = model
        self._communities = communities
        self._player = model.upwards.index  # the solver works from the bottom of the food chain
        self._species_of_players = np.array(list(map(model.index, model.upwards)))
        self._players_of_species = np.argsort(self._species_of_players)
        self.parameters = [Values(**each.numbers) for each in communities]
        self._residents = {each.name: _resident(each, communities[0]) for each in model.behaviours}
        self._minorities = self._games_of_minorities()
        self._processes = model.vital_processes
        places = [2 * self._player(x.species) + isinstance(x, Death) for x in self._processes]
        # [births or deaths of a player, process]: whether it is one of them.
        self._totals = np.equal.outer(range(2 * len(model.names)), places) * 1.0
        self._players = zeros((len(communities), len(model.names)), Player)
        self._hunts = zeros((len(communities), len(model.stalks)), Hunt)
        for site in range(len(communities)):
            self._describe_constants(site)

        # The grid of ages is set once, so that the solution is a smooth function of the densities.
        self.describe(np.tile([each.start for each in model.species], (len(communities), 1)))
        finest = self._solvers_with([MOST_PANELS] * len(communities))
        self._solvers = self._solvers_with(list(map(_panels_needed, finest.each)))

    def solve(self, densities: Sequence[float]) -> np.ndarray:
        """The model's `outlook` at a lone site. It does not depend on earlier calls."""
        self.describe(np.array([densities], float))
        if not self._solvers.each[0].solve():
            raise self._unsettled(densities)
        return self._outlook(Play.described_by(self._players[0], self._hunts[0]), densities)

    def solutions(self, densities: Sequence[float]) -> list[np.ndarray]:
        """Every outlook that a search from far-apart starts finds, with that of `solve` first."""
        self.describe(np.array([densities], float))
        return [self._outlook(play, densities) for play in self._solvers.each[0].solutions()]

    def follow(self, densities: np.ndarray) -> np.ndarray:
        """The outlook at each site, given [site, species]. Each is found from the last."""
        self.describe(densities)
        if (site := self._solvers.follow()) is not None:
            raise self._unsettled(densities[site])
        outlooks = self._model.tabulation.of(Play.described_by(self._players, self._hunts))
        for entries, game in self._minorities:
            outlooks[:, entries] = game.follow(densities)[:, entries]
        return outlooks

    @property
    def vital_rates(self) -> np.ndarray:
        """At the densities last described, [site, species] is the birth rate with no vigilance and
        with full vigilance, and then the same two death rates."""
        return np.asarray(self._vital_rates.take(self._players_of_species, axis=1))

    def _unsettled(self, densities: Sequence[float]) -> InputError:
        pairs = zip(self._model.names, densities, strict=True)
        place = ", ".join(f"{name} {density:.4g}" for name, density in pairs)
        return InputError(f"No ESS was found at {place}: the best replies do not settle.")

    def _outlook(self, play: Play, densities: Sequence[float]) -> np.ndarray:
        outlook = self._model.tabulation.of(play)
        for entries, game in self._minorities:
            outlook[entries] = game.solve(densities)[entries]
        return outlook

    def _games_of_minorities(self) -> "list[tuple[list[int], Game]]":
        """For each, the entries of the outlook that it reads, and the game that it plays."""
        games = []
        for behaviour in self._model.behaviours:
            mix = as_mix(self._communities[0].parameters[behaviour.name])
            for word, rule in RULES.items():
                if word in mix and rule != self._residents[behaviour.name].rule:
                    read = reads(behaviour.strategy(word).rule)
                    entries = [i for i, name in enumerate(self._model.outlook) if name in read]
                    everyone = [each.having({behaviour.name: word}) for each in self._communities]
                    games.append((entries, Game(self._model, everyone)))
        return games

    def _solvers_with(self, panels: list[int]) -> Solvers:
        tables = Tables.around(self._players[0], self._hunts[0], 1)
        example = (np.zeros(1), 1, 0.0, Rounds.empty(2), tables)
        kernel = compiled(itself, (play_rounds,), example, self._communities[0])
        return Solvers(self._players, self._hunts, panels, kernel)

    def _describe_constants(self, site: int) -> None:
        model = self._model
        numbers = self._communities[site].numbers
        players = self._players[site]
        for hunt, stalk in zip(self._hunts[site], model.stalks, strict=True):
            eaten, young = stalk.meal(numbers)
            hunt["hunter"] = self._player(stalk.species)
            hunt["victim"] = self._player(stalk.victim)
            hunt["search"] = stalk.search_rate(numbers)
            hunt["M"], hunt["k"], hunt["b"] = stalk.hazard_terms(numbers)
            hunt["young"] = max(eaten * young, FEWEST_YOUNG)
            hunt["rule"] = self._residents[stalk.giving_up].rule
            players[hunt["hunter"]]["hunts"] += 1
            players[hunt["victim"]]["threats"] += 1
        for wary in model.wary:
            player = players[self._player(wary.species)]
            player["learning"] = wary.learning(self.parameters[site])
            player["rule"] = self._residents[wary.apprehension].rule

    def describe(self, densities: np.ndarray) -> None:
        """Writes into the solvers' tables all that depends on the densities[site, species]."""
        model = self._model
        players = self._players
        rows = np.maximum(densities, ABSENT).tolist()
        seen = [Values(**dict(zip(model.names, row, strict=True))) for row in rows]
        sites = list(zip(seen, self.parameters, strict=True))
        rates = (self._totals @ _at_both_ends(self._processes, sites)).reshape(len(sites), -1, 4)
        self._vital_rates = rates
        players["density"] = densities.take(self._species_of_players, axis=1)
        players["births"] = rates[..., 0]
        players["births_lost"] = rates[..., 0] - rates[..., 1]
        players["deaths"] = rates[..., 2]
        players["deaths_saved"] = rates[..., 2] - rates[..., 3]
        for wary in model.wary:
            choices = self._residents[wary.apprehension].choices(sites)
            players["apprehension"][:, self._player(wary.species)] = choices
        for kind, stalk in enumerate(model.stalks):
            self._hunts["giving_up"][:, kind] = self._residents[stalk.giving_up].choices(sites)


def _panels_needed(solver: Solver) -> int:
    """Alarm takes about onset / (learning x M) to matter, and the grid must resolve that."""
    players, hunts = solver.tables.players, solver.tables.hunts
    panels = 4 if UNINVADABLE in [*players["rule"], *hunts["rule"]] else 1
    gradual = [hunt for hunt in hunts if 0 < players["learning"][hunt["victim"]] < inf]
    if gradual:
        solver.solve()
    for hunt in gradual:
        victim = players[hunt["victim"]]
        span = HORIZON * (hunt["k"] + hunt["b"]) / (hunt["M"] + 1e-9)
        if players[hunt["hunter"]]["hunts"] == 1:  # one with a choice may refuse only here
            span = min(span, hunt["giving_up"])
        food = victim["births_lost"] - victim["deaths_saved"]
        onset = max(food, 1e-6) * hunt["k"] ** 2 / (hunt["b"] + 1e-9)
        steepness = span * victim["learning"] * (1 + hunt["M"] / onset)
        panels = max(panels, int(np.clip(log(1 + steepness, 4) + 1, 3, MOST_PANELS)))
    return panels


def _at_both_ends(
    processes: Sequence[Birth | Death], sites: list[tuple[Values, Values]]
) -> np.ndarray:
    """[site, process] is its rate with no vigilance and with full vigilance. The game needs it
    straight between."""
    rules = [each.rate for each in processes]
    found = [rule(u, n, p) for n, p in sites for rule in rules for u in (0.0, 0.3, 1.0)]
    rates = np.array(found, float).reshape(len(sites), len(rules), 3)
    ends = rates[..., ::2]
    possible = (ends >= 0) & (ends < inf)
    if not possible.all():
        site, process, end = np.argwhere(~possible)[0]
        raise bad_rate(processes[process], float(ends[site, process, end]))
    straight = np.abs(rates @ (-0.7, 1, -0.3)) <= ends @ (1e-9, 1e-9)
    if not straight.all():
        site, process = np.argwhere(~straight)[0]
        unwary, between, wary = rates[site, process]
        raise InputError(
            f"The rate of {processes[process].identity} must be linear in the vigilance u, as "
            f"(1 - u) x food is. At u = 0, 0.3 and 1 it is {unwary:.4g}, {between:.4g} and "
            f"{wary:.4g}."
        )
    return ends


@dataclass(frozen=True)
class Resident:
    """What the others take a behaviour to be."""

    rule: int
    strategy: Strategy

    def choices(self, sites: list[tuple[Values, Values]]) -> list[float] | float:
        """Its value at each (n, p), if it is fixed. Otherwise the solver finds that."""
        if self.rule != FIXED:
            return 0.0
        return [self.strategy.rule(self.strategy.trait, n, p) for n, p in sites]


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
