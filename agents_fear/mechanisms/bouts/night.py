"""One night: its tables, what the animals foresee at dusk, and its smooth course."""

from functools import cached_property
from math import exp, inf, isnan, log, nan
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from agents_fear.compiled.bundles import record
from agents_fear.compiled.interpreter import raise_excused
from agents_fear.compiled.jit import Function, compiled
from agents_fear.compiled.records import layout, zeros
from agents_fear.errors import InputError
from agents_fear.mechanisms.bouts import ess, guild_ess, runge_kutta
from agents_fear.mechanisms.bouts import night_kernel as loop
from agents_fear.mechanisms.bouts.broyden import Broyden
from agents_fear.mechanisms.bouts.fitness import is_straight, luck
from agents_fear.mechanisms.bouts.night_kernel import AGENTS, FORESIGHT, LIMIT, Game
from agents_fear.mechanisms.bouts.records import Clock, Group, Link, Player, Tables
from agents_fear.mechanisms.bouts.reserves import lasting_fitness, lasting_stakes
from agents_fear.mechanisms.bouts.rules import BoutModel
from agents_fear.model.community import Community
from agents_fear.strategies.activity import PERSONAL
from agents_fear.strategies.base import Strategy, reads
from agents_fear.strategies.fixed_point import accelerate, close_in, steep_fixed_point

# The error allowed in a step, and in the stakes. The limit is differentiated, so needs more digits.
PRECISION = {AGENTS: (1e-8, 1e-5), LIMIT: (1e-12, 2e-10)}


def personal(strategy: Strategy) -> bool:
    """Whether animals with this strategy may differ in activity."""
    return not strategy.numeric or not reads(strategy.rule).isdisjoint(PERSONAL)


def _plain_copy(fields: np.void) -> SimpleNamespace:
    """Python reads a NumPy record slowly."""
    return SimpleNamespace(**dict(zip(fields.dtype.names or (), fields.item(), strict=True)))


class Night:
    """Groups are the community's morphs. With `strays`, each species has one more, for animals
    that have left their morph's strategy."""

    def __init__(
        self, community: Community, mode: int, rules: list[Function], strays: bool = False
    ) -> None:
        self._arguments = community, mode, rules, strays
        self.community, self._mode = community, mode
        self.model = model = cast(BoutModel, community.model)
        rows = []
        for morph in community.morphs:
            strategy = morph.strategy
            own = personal(strategy) or strategy.rule not in rules
            follows = strategy.numeric and "ess" in reads(strategy.rule)
            rule = rules.index(strategy.rule) if strategy.numeric and strategy.rule in rules else 0
            rows.append((morph.species, rule, follows, own, strategy.trait, 0, 0, 1, 0))
        rows += [(s, 0, False, True, 0, 0, 0, 1, 0) for s in range(len(model.names) * strays)]
        known = record(dict.fromkeys([*model.names, *model.outlook], 0.0))
        species = len(model.names)
        players = model.players(community.numbers)
        links = model.link_records(community.numbers)
        self._upwards = [model.index(name) for name in model.upwards]
        entries = loop.group_entry(len(rows) + species, 0) + len(links)
        self.tables = tables = Tables(
            clock=zeros(1, Clock),
            players=players,
            links=links,
            groups=np.array(rows, layout(Group)),
            known=known,
            density=known.view(float),
            parameters=record(community.numbers),
            state=np.zeros(entries),
            stages=np.zeros((runge_kutta.ROWS, entries)),
            upwards=np.array(self._upwards),
            guild=guild_ess.guild_of(players, links, self._upwards),
            turnouts=guild_ess.new_turnouts(),
            mixed=np.zeros(species, int),
            equations=np.zeros((species, species + 1)),
        )
        self.is_guild = len(tables.guild) > 0
        play = guild_ess.play if self.is_guild else ess.play
        self.game = Game(species, len(links), play, tuple(rules))
        self.clock, self.groups, self.state = tables.clock[0], tables.groups, tables.state
        self.clock["precision"] = PRECISION[mode][0]
        self.clock["bisects"] = mode == LIMIT  # at the agents' precision it would save little
        self.totals, self.always_out, self.kills = self.parts_of(tables.state)
        self.species: list[int] = self.groups["species"].tolist()
        self.stakes = np.ones(2 * len(model.names))
        self._broyden = Broyden(len(self.stakes))
        self.set_weather(community.numbers)
        self._compile()

    def _compile(self) -> None:
        example = (0.0, self.tables)
        self._kernel = compiled(
            loop.kernel, (self.game,), example, self.community, or_interpreted=True
        )

    def _run_kernel(self, until: float) -> int:
        return int(self._kernel((until, self.tables)))

    def __reduce__(self) -> tuple[object, ...]:
        """Its arrays are views of one another, which a plain copy would undo."""
        return Night, self._arguments, (self.numbers, self.stakes, list(self.tables))

    def __setstate__(self, state: tuple[dict[str, float], np.ndarray, list[np.ndarray]]) -> None:
        numbers, self.stakes, tables = state
        self.set_weather(numbers)
        for own, copied in zip(self.tables, tables, strict=True):
            own[...] = copied

    def parts_of(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Views of it: [group, DYING or INTAKE or OUT], the same for an animal of each species
        that is always out, and the kills along each link."""
        first_kill = len(state) - len(self.tables.links)
        rows = state[1:first_kill].reshape(-1, 3)
        return rows[: len(self.groups)], rows[len(self.groups) :], state[first_kill:]

    def set_weather(self, numbers: Any) -> None:
        tables = self.tables
        self.numbers = numbers
        tables.players[:] = self.model.players(numbers)
        tables.links[:] = self.model.link_records(numbers)
        tables.guild[:] = guild_ess.guild_of(tables.players, tables.links, self._upwards)
        tables.parameters[0] = tuple(numbers.values())
        self.length = self.clock["length"] = numbers["T"]
        self.players = [self.player(s) for s in range(len(tables.players))]
        self.links = [cast(Link, _plain_copy(link)) for link in tables.links]

    def player(self, species: int) -> Player:
        """As it is at this moment."""
        return cast(Player, _plain_copy(self.tables.players[species]))

    @property
    def time(self) -> float:
        return float(self.clock["time"])

    @property
    def resource(self) -> float:
        return exp(self.state[0])

    def dusk(self, densities: np.ndarray) -> None:
        """Begin a night with these densities of the groups.

        The price of risk depends on an animal's energy at dawn, which depends on that price. The
        animals foresee the night of a large population, and take the price that confirms itself.
        """
        self.groups["density"] = densities
        self.stakes = self._confirmed_stakes()
        self._believe(self.stakes)
        self.begin(self._mode)

    def _confirmed_stakes(self) -> np.ndarray:
        precision = PRECISION[self._mode][1]
        if self.is_guild:
            found = None
            if self._mode == LIMIT:  # not for agents, whose checkpoints would need its slopes
                found = self._broyden.fixed_point(self._foresee, self.stakes, precision)
            if found is None:
                found = accelerate(self._foresee, self.stakes, precision, 12)
            return close_in(self._foresee, self.stakes, precision) if found is None else found
        # Two species that are alike trade places as their prices cross the band of indifference.
        precision = min(precision, ess.INDIFFERENCE / 100)
        found = accelerate(self._foresee, self.stakes, precision, 20)
        return steep_fixed_point(self._foresee, self.stakes, precision) if found is None else found

    def begin(self, mode: int) -> None:
        self.state[:] = 0
        self.state[0] = log(max(self.numbers["R0"], 1e-300))
        self.groups["held"] = 1
        clock = self.clock
        clock["time"] = 0
        clock["step"] = self.length / 32
        clock["mode"] = mode
        clock["culprit"] = -1
        clock["unsolved"] = clock["slope_known"] = 0

    def _believe(self, stakes: np.ndarray) -> None:
        """`stakes` are each species' price of risk, scaled to be near 1, then its worth of food."""
        prices, worths = stakes.reshape(2, -1).tolist()
        units = [1 / (each.scale * each.exponent) for each in self.players]
        players = self.tables.players
        players["price"] = [max(price, 0) * unit for price, unit in zip(prices, units, strict=True)]
        players["worth"] = [max(worth, 1e-9) for worth in worths]

    def _foresee(self, believed: np.ndarray) -> np.ndarray:
        self._believe(believed)
        self.begin(FORESIGHT)
        self.flow(self.length)
        prices = [1.0] * len(self.players)
        worths = [1.0] * len(self.players)
        for group in self._players_of_ess:
            species = self.species[group]
            prices[species], worths[species] = self._stakes_of(group)
        return np.array(prices + worths)

    def _stakes_of(self, group: int) -> tuple[float, float]:
        player = self.players[self.species[group]]
        food, spent = self._account(group)
        if is_straight(player, spent):  # the scaled price is then the fitness itself
            return 1 + player.scale * (food - spent), 1.0
        price, worth = lasting_stakes(player, *self.prospects(group))
        return price * player.scale * player.exponent, worth

    @cached_property
    def _players_of_ess(self) -> list[int]:
        """For each species, the group whose energy at dawn sets the stakes: the first that follows
        the ESS, if any does."""
        order = np.lexsort((self.groups["personal"], -self.groups["follows"]))[::-1].tolist()
        return list({self.species[group]: group for group in order}.values())

    def _account(self, group: int) -> tuple[float, float]:
        """The mean food of a group's survivors so far, and the energy that they have spent."""
        player = self.players[self.species[group]]
        _, food, time_out = self.totals[group].tolist()
        return food, player.effort * time_out + player.upkeep * self.time

    def prospects(self, group: int) -> tuple[np.ndarray, np.ndarray]:
        """The energy that a group's survivors have gained so far, with the share that has each."""
        food, spent = self._account(group)
        found, chances = luck(food, self.players[self.species[group]].morsel)
        return found - spent, chances

    def mean_fitness(self, group: int) -> float:
        """Of a group's survivors, if it were dawn."""
        player = self.players[self.species[group]]
        food, spent = self._account(group)
        if is_straight(player, spent):
            return 1 + player.scale * (food - spent)
        return lasting_fitness(player, *self.prospects(group))

    def foreseen(self, densities: np.ndarray) -> np.ndarray:
        """[group] is (its growth rate, its risk of being killed) in a night of these densities."""
        self.dusk(densities)
        self.begin(FORESIGHT)
        self.flow(self.length)
        rows = []
        for group, (dying, _, out) in enumerate(self.totals.tolist()):
            growth = log(self.mean_fitness(group) + 1e-300) - dying
            rows.append((growth, dying - self.players[self.species[group]].injury * out))
        return np.array(rows)

    def flow(self, until: float) -> None:
        self.clock["slope_known"] = 0  # the caller may have changed anything
        while (status := self._run_kernel(until)) != loop.FINE:
            self.respond(status)

    def respond(self, status: int) -> None:
        """Raises the error that a kernel's status stands for, or lets the kernel go on."""
        if status == loop.NO_ESS and self.game.play is guild_ess.play:
            # The closed form seldom fails, so the search is compiled only now.
            self.game = self.game._replace(play=guild_ess.play_or_search)
            self.clock["unsolved"] = self.clock["slope_known"] = 0
            self._compile()
            return
        if status == loop.BAD_ACTIVITY:
            morph = self.community.morphs[self.clock["culprit"]]
            if isnan(self.clock["bad_value"]):
                raise_excused(morph.strategy.rule)
            behaviour: Any = self.model.behaviour_of(self.model.names[morph.species])
            raise behaviour.out_of_range(morph.strategy, self.clock["bad_value"])
        if status == loop.NO_ESS:
            raise InputError(f"No ESS was found at time {self.time:.4g} of a night.")
        if status == loop.STUCK:
            raise InputError(
                f"The night cannot be followed past time {self.time:.4g}: a strategy switches back "
                "and forth without end."
            )

    def glimpse(self, time_out: np.ndarray) -> np.ndarray:
        """This moment, as the model's `course` names it, given each group's mean time out."""
        prey = self.player(self.model.index(self.model.first_grazer))
        members = np.equal.outer(range(len(self.players)), self.species) * self.groups["alive"]
        alive = members.sum(axis=1)
        with np.errstate(invalid="ignore"):
            activity, out = (members @ each / alive for each in (self.groups["activity"], time_out))
        quits = ess.break_even(prey, prey.search, prey.handling, prey.risk)
        return np.array([self.resource, quits if quits < inf else nan, *alive, *activity, *out])

    def thresholds(self) -> dict[str, float]:
        """The paper's R', R'' and qN' for the first grazer, at the numbers and stakes now."""
        species = self.model.index(self.model.first_grazer)
        all_out = self.tables.players.copy().view(np.recarray)
        all_out["active"] = np.bincount(self.species, self.groups["alive"])
        links = self.tables.links.view(np.recarray)
        ess.meet(self.resource, self.tables._replace(players=all_out, links=links))
        prey = self.player(species)
        found = {
            "first": ess.break_even(
                prey, prey.search, prey.handling, all_out["risk"].item(species)
            ),
            "last": ess.break_even(prey, prey.search, prey.handling, 0),
        }
        for link in self.links:
            if link.victim == species:
                enough = ess.break_even(
                    self.player(link.hunter), link.search * link.eaten, link.handling, 0
                )
                found[self.model.names[link.hunter]] = enough
        return found
