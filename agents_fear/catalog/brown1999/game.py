"""Connects the patch games' parameters to the solver of their ESS."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf, log
from typing import Any

import numpy as np

from agents_fear.errors import InputError
from agents_fear.mechanisms.stalks.ess import Play, Player, Replies, by_bisection
from agents_fear.mechanisms.stalks.mind import Hunt
from agents_fear.model.community import Community
from agents_fear.model.parameters import Behaviour
from agents_fear.strategies.base import Fixed, Strategy, Values, reads, strategy
from agents_fear.strategies.fixed_point import settle, settle_all

CITATION = (
    "Brown, J. S., Laundré, J. W. and Gurung, M. 1999. The ecology of fear: optimal foraging, game "
    "theory, and trophic interactions. Journal of Mammalogy 80: 385-399."
)

# (densities, parameters, what residents do for each behaviour) -> the players and their hunts
Cast = Callable[[Any, Any, dict[str, float | None]], tuple[list[Player], list[Hunt]]]


def apprehension(name: str, species: str, ess: Callable[..., float]) -> Behaviour:
    return Behaviour(
        name,
        "ess",
        f"encounter rate that {species} expects while it has no sign of a predator",
        species=species,
        label="apprehension",
        range="[0, inf)",
        strategies={"ess": strategy("ESS", rule=ess)},
        source="m', Fig. 5",
    )


def giving_up(name: str, species: str, ess: Callable[..., float]) -> Behaviour:
    return Behaviour(
        name,
        "ess",
        f"time after which {species} leaves a prey that it has not killed",
        species=species,
        label="giving_up",
        range="(0, inf)",
        strategies={"ess": strategy("ESS", rule=ess), "never": Fixed(inf)},
        source="eq. 12",
    )


def patience(impatience: float) -> float:
    """The outlook holds 1 / giving-up time, which stays finite for a hunter that never leaves."""
    return 1 / impatience if impatience > 0 else inf


class PatchGame:
    """The others reply to the commonest strategy of each behaviour. A minority that follows the
    ESS does what it would if its whole species did.

    The outlook begins with an entry for each behaviour that has an ESS, in their order.
    """

    def __init__(
        self, community: Community, cast: Cast, outlook: Callable[[Play], Sequence[float]]
    ) -> None:
        self._names, self._cast, self._outlook = community.model.names, cast, outlook
        self._p = Values(**community.numbers)
        self._residents: dict[str, Strategy | None] = {}
        self._minorities: dict[int, PatchGame] = {}
        for entry, behaviour in enumerate(community.model.behaviours):
            choice = community.parameters[behaviour.name]
            mix = choice if isinstance(choice, dict) else {choice: 1}
            # A tie goes to the ESS, and never to the order of typing.
            choice = max(mix, key=lambda each: (mix[each], each == "ess", behaviour.named(each)))
            resident = behaviour.strategy(choice)
            # A rule that reads the ESS cannot be evaluated before it is found.
            follows_ess = not resident.numeric or bool(
                reads(resident.rule) & set(community.model.outlook)
            )
            self._residents[behaviour.name] = None if follows_ess else resident
            if "ess" in mix and not follows_ess:
                parameters = {**community.parameters, behaviour.name: "ess"}
                everyone = replace(community, parameters=parameters)
                self._minorities[entry] = PatchGame(everyone, cast, outlook)
        self._last: np.ndarray | None = None
        # Alarm takes about apprehension / (learning x M) to matter, and the grid must resolve that.
        # It is set once, so that the solution is a smooth function of the densities.
        self._panels = 12
        typical = [species.start for species in community.model.species]
        replies = self._replies(typical)
        settle(replies, replies.guess(0.5))
        self._panels = max(self._panels_for(replies, i) for i in range(len(replies.hunts)))

    @staticmethod
    def _panels_for(replies: Replies, i: int) -> int:
        hunt = replies.hunts[i]
        victim = replies.players[hunt.victim]
        if victim.learning in (0, inf):
            return 1
        span = min(replies.play.giving_up[i], 25 * (hunt.k + hunt.b) / (hunt.M + 1e-9))
        onset = max(victim.food or 0, 1e-6) * hunt.k**2 / (hunt.b + 1e-9)
        steep = span * victim.learning * (1 + hunt.M / onset)
        return int(np.clip(log(1 + steep, 4) + 1, 3, 12))

    def _replies(self, densities: Sequence[float]) -> Replies:
        n = Values(**dict(zip(self._names, map(float, densities), strict=True)))
        residents = {
            name: None if each is None else each.rule(each.trait, n, self._p)
            for name, each in self._residents.items()
        }
        return Replies(*self._cast(n, self._p, residents), self._panels)

    def solve(self, densities: Sequence[float], warm: bool = False) -> np.ndarray:
        replies = self._replies(densities)
        found = settle(replies, self._last) if warm and self._last is not None else None
        found = settle(replies, replies.guess(0.5)) if found is None else found
        play = replies.play if found is not None else self._stubborn(replies)
        if play is None:
            place = ", ".join(f"{k} {x:.4g}" for k, x in zip(self._names, densities, strict=True))
            raise InputError(f"No ESS was found at {place}: the best replies do not settle.")
        self._last = found if warm else self._last
        return self._read(play, densities, warm)

    def _read(self, play: Play, densities: Sequence[float], warm: bool = False) -> np.ndarray:
        outlook = np.array(self._outlook(play))
        for entry, game in self._minorities.items():
            outlook[entry] = game.solve(densities, warm)[entry]
        return outlook

    def _stubborn(self, replies: Replies) -> Play | None:
        return by_bisection(replies.players, replies.hunts, self._panels)

    def solutions(self, densities: Sequence[float]) -> list[np.ndarray]:
        replies, outlooks = self._replies(densities), []
        for found in settle_all(replies, [replies.guess(fear) for fear in (0.5, 0, 0.25, 0.75, 1)]):
            replies(found)
            outlooks.append(self._read(replies.play, densities))
        if not outlooks and (play := self._stubborn(replies)):
            outlooks.append(self._read(play, densities))
        return outlooks
