"""How a solution of the game reaches the animals: as named entries beside the densities in `n`.

Entries are named after species, and not after parameters. They are interpolated between densities,
so none is a time, which could be infinite.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from weakref import WeakKeyDictionary

import numpy as np

from agents_fear.model.terms import reader
from agents_fear.strategies.base import Rule, Strategy, Values, strategy

Link = tuple[str, str]  # a hunter and its victim
WORDS = {"ess": "ESS", "uninvadable": "Uninvadable"}  # each reads its own entry, so a mix has both
# For each rule that follows the solution: its entry, and what turns that into the behaviour.
FOLLOWED: WeakKeyDictionary[Rule, tuple[str, Callable[[float], float]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Play:
    """A solution of the game at some densities. Each field may have a further axis, for sites."""

    apprehension: np.ndarray  # for each species, up the food chain
    food: np.ndarray  # the growth that it takes full vigilance to cost, apart from its hunting
    intake: np.ndarray  # the young that its hunting brings, which vigilance costs too
    giving_up: np.ndarray  # for each kind of stalk
    weight: np.ndarray  # its share of the victim's apprehension

    @classmethod
    def described_by(cls, players: np.ndarray, hunts: np.ndarray) -> "Play":
        """From the solver's records."""
        return cls(
            apprehension=players["apprehension"].T.copy(),
            food=(players["births_lost"] - players["deaths_saved"]).T,
            intake=players["intake"].T.copy(),
            giving_up=hunts["giving_up"].T.copy(),
            weight=hunts["weight"].T.copy(),
        )

    def resembles(self, other: "Play") -> bool:
        ours = [*self.apprehension, *self.giving_up]
        return np.allclose(ours, [*other.apprehension, *other.giving_up], 1e-5, 1e-12)


def entry(what: str, *who: str) -> str:
    return "_".join([what, *who])


class Outlook:
    def __init__(self, upwards: Sequence[str], links: Sequence[Link]) -> None:
        self._upwards = upwards
        self._links = links
        self._hunters = [hunter for hunter, _ in links]
        self._victims = [victim for _, victim in links]
        self._sources = dict(self._entries())
        self.names = list(self._sources)
        self._chooses = np.array([self._has_a_choice(hunter) for hunter in self._hunters])

    def _entries(self) -> Iterator[tuple[str, tuple[str, int]]]:
        """The name of each, with the field of a Play and the place there that it comes from."""
        for place, species in enumerate(self._upwards):
            if species not in self._victims:
                continue
            for word in WORDS:
                yield entry(word, "apprehension", species), ("apprehension", place)
            yield entry("food", species), ("food", place)
            if species in self._hunters:
                yield entry("intake", species), ("intake", place)
        for kind, (hunter, victim) in enumerate(self._links):
            for word in WORDS:
                yield entry(word, "stay", hunter, victim), ("giving_up", kind)
            if self._victims.count(victim) > 1:
                yield entry("weight", hunter, victim), ("weight", kind)

    def of(self, play: Play) -> np.ndarray:
        """The entries, in the order of `names`. With sites, [site, entry]."""
        times = play.giving_up.T
        stays = np.where(self._chooses, _patience(times), _impatience(times))
        fields = vars(play) | {"giving_up": stays.T}
        return np.array([fields[field][place] for field, place in self._sources.values()]).T

    def apprehensions(self, species: str) -> dict[str, Strategy]:
        """The strategies that follow the solution, by their words."""
        return {word: _following(word, _as_it_is, "apprehension", species) for word in WORDS}

    def giving_up_times(self, hunter: str, victim: str) -> dict[str, Strategy]:
        time = _from_patience if self._has_a_choice(hunter) else _from_impatience
        return {word: _following(word, time, "stay", hunter, victim) for word in WORDS}

    def intake(self, species: str) -> Callable[[Values], float]:
        return reader(entry("intake", species) if species in self._hunters else 0.0)

    def weight(self, hunter: str, victim: str) -> Callable[[Values], float]:
        return reader(entry("weight", hunter, victim) if self._victims.count(victim) > 1 else 1.0)

    def _has_a_choice(self, hunter: str) -> bool:
        return self._hunters.count(hunter) > 1


def _following(word: str, behaviour: Callable[[float], float], *name: str) -> Strategy:
    tabulated = reader(entry(word, *name))

    def rule(trait: float, n: Values, p: Values) -> float:
        return behaviour(tabulated(n))

    FOLLOWED[rule] = entry(word, *name), behaviour
    return strategy(WORDS[word], rule=rule)


def _as_it_is(value: float) -> float:
    return value


def _impatience(times: np.ndarray) -> np.ndarray:
    """For a hunter that may never leave."""
    return np.asarray(1 / np.maximum(times, 1e-12))


def _from_impatience(impatience: float) -> float:
    return 1 / impatience if impatience > 0 else inf


def _patience(times: np.ndarray) -> np.ndarray:
    """For one that may also refuse at once, because it has other victims."""
    finite = np.minimum(times, 1e300)
    return np.asarray(finite / (1 + finite))


def _from_patience(patience: float) -> float:
    return patience / (1 - patience) if patience < 1 - 1e-12 else inf
