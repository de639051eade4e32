"""What has lately happened to each animal, and its state in words."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, NamedTuple, cast
from weakref import WeakKeyDictionary

from agents_fear.animals.animals import Animal
from agents_fear.animals.world import World

if TYPE_CHECKING:
    from agents_fear.mechanisms.stalks.agents import Pursuit

KILL, GIVING_UP = "kill", "giving up"
MOST_ENTRIES = 8  # for each animal
MOST_INCIDENTS = 60


class Incident(NamedTuple):
    """Something to mark on the map, where its victim is."""

    kind: str
    victim: Animal


class Diary:
    """It only looks on, so the run is the same with it and without."""

    def __init__(self, world: World) -> None:
        self._entries: WeakKeyDictionary[Animal, deque[tuple[float, str]]] = WeakKeyDictionary()
        self._incidents: deque[Incident] = deque(maxlen=MOST_INCIDENTS)
        world.onlooker = self._note

    def new_incidents(self) -> list[Incident]:
        """Since this was last asked."""
        incidents = list(self._incidents)
        self._incidents.clear()
        return incidents

    def history(self, animal: Animal) -> list[str]:
        """The latest first."""
        entries = self._entries.get(animal, ())
        return [f"{time:.2f}: {words}" for time, words in reversed(entries)]

    def _note(self, animal: Animal, hook: str, arguments: tuple[object, ...]) -> None:
        words = _in_words(animal, hook, arguments)
        if words:
            entries = self._entries.setdefault(animal, deque(maxlen=MOST_ENTRIES))
            entries.append((animal.model.now, words))
        if hook == "on_kill":
            self._incidents.append(Incident(KILL, cast(Animal, arguments[0])))
        if hook == "on_stalk_end":
            stalk = cast("Pursuit", arguments[0])
            if stalk.outcome == "gave up" and animal is stalk.hunter:
                self._incidents.append(Incident(GIVING_UP, stalk.victim))


def _in_words(animal: Animal, hook: str, arguments: tuple[object, ...]) -> str:
    match hook:
        case "on_birth":
            return "arrived" if animal.parent is None else "was born"
        case "on_death":
            return f"died ({animal.cause})"
        case "on_transition":
            return f"became {animal.species}"
        case "on_kill":
            return f"killed {_name(cast(Animal, arguments[0]))}"
        case "on_move":
            return f"reached site {animal.site.name}"
        case "on_dawn":
            return f"ended the night with energy {animal.energy:.3g}"
        case "on_stalk" | "on_stalk_end":
            return _stalk_in_words(animal, cast("Pursuit", arguments[0]))
    return ""


def _stalk_in_words(animal: Animal, stalk: Pursuit) -> str:
    is_hunter = animal is stalk.hunter
    if stalk.outcome is None and is_hunter:
        return f"began to stalk {_name(stalk.victim)}"
    if stalk.outcome is None:
        return f"was found by {_name(stalk.hunter)}"
    if stalk.outcome == "gave up":
        return "gave up" if is_hunter else "outlasted its stalker"
    return "" if stalk.outcome == "kill" else f"the stalk ended: {stalk.outcome}"


def _name(animal: Animal) -> str:
    return f"{animal.species} {animal.unique_id}"


def portrait(animal: Animal) -> list[str]:
    """Its state, in short phrases."""
    facts = [_name(animal)]
    facts.append("a founder or newcomer" if animal.parent is None else f"young of {animal.parent}")
    if not animal.alive:
        killer = "" if animal.killer is None else f" by {animal.killer}"
        death = f"died at time {animal.died:.4g}, aged {animal.age:.3g}"
        return [*facts, death, f"cause: {animal.cause}{killer}"]
    facts.append(f"age {animal.age:.3g}")
    if animal.travelling:
        return [*facts, "on its way to another site"]
    if len(animal.model.sites) > 1:
        facts.append(f"at site {animal.site.name}")
    return [*facts, *animal.model.describe(animal)]
