"""One night: its tables, what the animals foresee at dusk, and its smooth course."""

from functools import cached_property
from math import exp, inf, isnan, log, nan
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from agents_fear.compiled.interpreter import raise_excused
from agents_fear.compiled.jit import Function, compiled, record
from agents_fear.errors import InputError
from agents_fear.mechanisms.bouts import night_kernel as loop
from agents_fear.mechanisms.bouts.ess import break_even, prey_risk
from agents_fear.mechanisms.bouts.fitness import fitness, luck, stakes
from agents_fear.mechanisms.bouts.night_kernel import AGENTS, FORESIGHT, GROUPS, INTAKE, LIMIT, OUT
from agents_fear.mechanisms.bouts.rules import BoutModel
from agents_fear.model.community import Community
from agents_fear.strategies.activity import PERSONAL
from agents_fear.strategies.base import Strategy, reads
from agents_fear.strategies.fixed_point import accelerate, close_in

# The error allowed in a step, and in the stakes. The limit is differentiated, so needs more digits.
PRECISION = {AGENTS: (1e-8, 1e-5), LIMIT: (1e-12, 2e-10)}


def personal(strategy: Strategy) -> bool:
    """Whether animals with this strategy may differ in activity."""
    return not strategy.numeric or not reads(strategy.rule).isdisjoint(PERSONAL)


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
        self.tables = tables = loop.Tables(
            np.zeros(1, loop.CLOCK),
            model.players(community.numbers),
            np.array(rows, loop.GROUP),
            known,
            known.view(float),
            record(community.numbers),
            np.zeros(GROUPS + 3 * len(rows)),
            np.zeros((8, GROUPS + 3 * len(rows))),
        )
        self.clock, self.groups, self.state = tables.clock[0], tables.groups, tables.state
        self.totals = tables.state[GROUPS:].reshape(-1, 3)  # [group, DYING or INTAKE or OUT]
        self.species: list[int] = self.groups["species"].tolist()
        self.stakes = np.ones(2 * len(model.names))
        self.set_weather(community.numbers)
        self._flow = compiled(
            loop.kernel,
            (len(model.names), tuple(rules)),
            (0.0, tables),
            community,
            or_interpreted=True,
        )

    def __reduce__(self) -> tuple[object, ...]:
        """Its arrays are views of one another, which a plain copy would undo."""
        return Night, self._arguments, (self.numbers, self.stakes, list(self.tables))

    def __setstate__(self, state: tuple[dict[str, float], np.ndarray, list[np.ndarray]]) -> None:
        numbers, self.stakes, tables = state
        self.set_weather(numbers)
        for own, copied in zip(self.tables, tables, strict=True):
            own[...] = copied

    def set_weather(self, numbers: Any) -> None:
        self.numbers = numbers
        self.tables.players[:] = self.model.players(numbers)
        self.tables.parameters[0] = tuple(numbers.values())
        self.length = self.clock["length"] = numbers["T"]
        # Plain copies, as Python reads a NumPy record slowly.
        self.players = [self.player(s) for s in range(len(self.model.names))]

    def player(self, species: int) -> Any:
        players = self.tables.players
        fields = zip(players.dtype.names or (), players[species].item(), strict=True)
        return SimpleNamespace(**dict(fields))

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
        precision = PRECISION[self._mode][1]
        found = accelerate(self._foresee, self.stakes, precision, 12)
        self.stakes = close_in(self._foresee, self.stakes, precision) if found is None else found
        self._believe(self.stakes)
        self.begin(self._mode)

    def begin(self, mode: int) -> None:
        self.state[:] = 0
        self.state[0] = log(max(self.numbers["R0"], 1e-300))
        self.groups["held"] = 1
        precision = PRECISION[self._mode][0]
        self.tables.clock[0] = (0, self.length, self.length / 32, precision, 0, mode, -1)

    def _believe(self, stakes: np.ndarray) -> None:
        """`stakes` are each species' price of risk, scaled to be near 1, then its worth of food."""
        species, players = len(self.players), self.tables.players
        units = [1 / (each.scale * each.exponent) for each in self.players]
        players["price"][:species] = np.maximum(stakes[:species], 0) * units
        players["worth"][:species] = np.maximum(stakes[species:], 1e-9)

    def _foresee(self, believed: np.ndarray) -> np.ndarray:
        self._believe(believed)
        self.begin(FORESIGHT)
        self.flow(self.length)
        found = np.ones((2, len(self.players)))
        for group in self._players_of_ess:
            player = self.players[self.species[group]]
            price, worth = stakes(player, *self.prospects(group))
            found[:, self.species[group]] = price * player.scale * player.exponent, worth
        return found.ravel()

    @cached_property
    def _players_of_ess(self) -> list[int]:
        """For each species, the group whose energy at dawn sets the stakes: the first that follows
        the ESS, if any does."""
        order = np.lexsort((self.groups["personal"], -self.groups["follows"]))[::-1].tolist()
        return list({self.species[group]: group for group in order}.values())

    def prospects(self, group: int) -> tuple[np.ndarray, np.ndarray]:
        """The energies that a group's survivors have now in a large population, with shares."""
        player, totals = self.players[self.species[group]], self.totals[group].tolist()
        food, chances = luck(totals[INTAKE], player.morsel)
        return food - (player.effort * totals[OUT] + player.upkeep * self.time), chances

    def foreseen(self, densities: np.ndarray) -> np.ndarray:
        """[group] is (its growth rate, its risk of being killed) in a night of these densities."""
        self.dusk(densities)
        self.begin(FORESIGHT)
        self.flow(self.length)
        rows = []
        for group, (dying, _, out) in enumerate(self.totals.tolist()):
            player, (energies, shares) = self.players[self.species[group]], self.prospects(group)
            growth = log(shares @ fitness(player, energies) + 1e-300) - dying
            rows.append((growth, dying - player.injury * out))
        return np.array(rows)

    def flow(self, until: float) -> None:
        self.complain(self._flow((until, self.tables)))

    def complain(self, status: int) -> None:
        if status == loop.BAD_ACTIVITY:
            morph = self.community.morphs[self.clock["culprit"]]
            if isnan(self.clock["bad_value"]):
                raise_excused(morph.strategy.rule)
            behaviour: Any = self.model.behaviour_of(self.model.names[morph.species])
            raise behaviour.out_of_range(morph.strategy, self.clock["bad_value"])
        if status == loop.STUCK:
            raise InputError(
                f"The night cannot be followed past time {self.time:.4g}: a strategy switches back "
                "and forth without end."
            )

    def glimpse(self, time_out: np.ndarray) -> np.ndarray:
        """This moment, as the model's `course` names it, given each group's mean time out."""
        prey, hunter, top = map(self.player, range(3))
        risk = prey_risk(prey.active, hunter.active, top.active, hunter, top)
        members = np.equal.outer(range(len(self.players)), self.species) * self.groups["alive"]
        alive = members.sum(axis=1)
        with np.errstate(invalid="ignore"):
            activity, out = (members @ each / alive for each in (self.groups["activity"], time_out))
        quits = break_even(prey, risk)
        return np.array([self.resource, quits if quits < inf else nan, *alive, *activity, *out])

    def thresholds(self) -> dict[str, float]:
        """The paper's R', R'' and qN', at the numbers and stakes of this moment."""
        prey, hunter, top = map(self.player, range(3))
        alive = np.bincount(self.species, self.groups["alive"], 3).tolist()
        found = {
            "first": break_even(prey, prey_risk(alive[0], alive[1], alive[2], hunter, top)),
            "last": break_even(prey, 0),
        }
        hunters = zip(self.model.names[1:], (hunter, top), strict=False)
        return found | {name: break_even(player, 0) for name, player in hunters}
