"""The whole state of a Mesa world between two records, in JSON's types.

Animals, strategies and movements are listed once each, and everything else refers to them by their
place in that list. Whatever a user has added to one of them, to a site or to the model is kept.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from types import MethodType
from typing import TYPE_CHECKING

from agents_fear.animals.animals import Animal
from agents_fear.animals.encoding import Decoder, Encoder, Json, Unstorable, seeded
from agents_fear.animals.events import State
from agents_fear.animals.first_layout import migrated
from agents_fear.animals.journey import Journey, Pace
from agents_fear.animals.site import Site
from agents_fear.animals.timetable import Appointment, Turn
from agents_fear.errors import InputError
from agents_fear.strategies.base import Fixed, Strategy
from agents_fear.strategies.movement import Movement

if TYPE_CHECKING:
    from agents_fear.animals.world import World

LAYOUT = 2
# These are rebuilt, or follow from the rest.
REBUILT = {
    "model",
    "population",
    "journey",
    "stalking",
    "stalked",
    "outing",
    "index_in_site",
    "key",
    "_no_choice",
}
OF_A_SITE = {
    *("world", "community", "size", "index", "name", "x", "y", "parameters", "density", "events"),
    *("populations", "_agents", "own_numbers", "empty", "neighborhood"),
}


def taken(world: World) -> dict[str, Json]:
    return _Writer(world).written()


def restore(world: World, values: State) -> None:
    """Into a world that was built alike and has not yet run."""
    if values.get("layout", 1) > LAYOUT:
        raise InputError("A later version of agents-fear wrote this checkpoint. Upgrade it.")
    for animal in list(world.agents):
        if animal.journey:
            animal.journey.end()
        else:
            animal.site.remove_agent(animal)
        world.deregister_agent(animal)
    while world.stages and world.stages[0].time <= values["now"]:
        world.take_up(world.stages.pop(0))
    world.forget_plans()
    world.now = values["now"]
    world.follow_forcing()
    _put_back(world, _read(world, values) if "layout" in values else migrated(world, values))


def _state(world: World) -> dict[str, object]:
    """In terms of live objects."""
    return {
        "events": world.event_count,
        "last_id": world.last_id,
        "random": world.random.getstate(),
        "rng": world.rng.bit_generator.state,
        "movements": world.movements,
        "living": list(world.agents),
        "history": world.history.animals,
        "moves": world.history.moves,
        "transitions": world.history.transitions,
        "last_reports": world.history.last_reports,
        "journeys": [
            (each.animal, each.goal, each.next_event, *each.pace) for each in world.journeys
        ],
        "callbacks": [
            (each.next_event, each.function)
            for each in world.timetable
            if isinstance(each, Appointment) and each.turn[0] == Turn.CALLBACK
        ],
        "sites": [_site_state(site) for site in world.sites],
        "mechanism": world.mechanism_state(),
        "added": {
            key: each for key, each in vars(world).items() if key not in world.own_attributes
        },
    }


def _site_state(site: Site) -> dict[str, object]:
    numbers = site.community.numbers
    return {
        "populations": [
            (list(each.animals), each.left, each.killed, each.emptied)
            for each in site.populations.values()
        ],
        "hazard": (site.events.hazard_left, site.events.event_rate, site.events.since),
        "parameters": site.own_numbers
        | {name: value for name, value in vars(site.parameters).items() if name not in numbers},
        "mechanism": site.events.state(),
        "added": {key: value for key, value in vars(site).items() if key not in OF_A_SITE},
    }


def _put_back(world: World, state: State) -> None:
    for animal in state["living"]:
        unique_id = animal.unique_id
        world.register_agent(animal)
        animal.unique_id = unique_id
    for site, saved in zip(world.sites, state["sites"], strict=True):
        _put_back_site(site, saved)
    for animal, goal, arrival, *saved_pace in state["journeys"]:
        pace = Pace(*saved_pace) if saved_pace else Pace(animal.movement.delay)
        animal.journey = Journey(animal, goal, arrival, pace)
    world.movements = state["movements"]
    world.event_count = state["events"]
    world.last_id = state["last_id"]
    world.history.animals = state["history"]
    world.history.moves = state["moves"]
    world.history.transitions = state.get("transitions", [])
    world.history.last_reports = state["last_reports"]
    world.restore_mechanism(state["mechanism"])
    world.__dict__.update(state["added"])
    world.make_appointments()
    for time, callback in state["callbacks"]:
        world.at(time, callback)
    seeded(world.random, state["random"])
    if state["rng"]:
        world.rng.bit_generator.state = state["rng"]


def _put_back_site(site: Site, saved: State) -> None:
    for name, value in saved["parameters"].items():
        setattr(site.parameters, name, value)
    for population, kept in zip(site.populations.values(), saved["populations"], strict=True):
        animals, population.left, population.killed, population.emptied = kept
        for animal in animals:
            site.add_agent(animal)
    events = site.events
    events.hazard_left, events.event_rate, events.since = saved["hazard"]
    events.restore(saved["mechanism"])
    events.changed()
    site.__dict__.update(saved["added"])


class _Writer:
    def __init__(self, world: World) -> None:
        self._world = world
        self._class_names = {kind: name for name, kind in _classes(world).items()}
        self._encoder = Encoder(self._refer_to)
        self._objects: list[Animal | Strategy | Movement] = []
        self._places: dict[int, int] = {}

    def written(self) -> dict[str, Json]:
        state = self._attributes(_state(self._world), "The model")
        objects = []
        for each in self._objects:  # it grows as we go
            own = {key: value for key, value in vars(each).items() if key not in REBUILT}
            entry = {"class": self._class_names[type(each)]}
            if isinstance(each, Animal):
                entry |= {"site": each.site.index, "species": each.species}  # type: ignore[dict-item]
            objects.append(entry | {"attributes": self._attributes(own, type(each).__name__)})
        return {"layout": LAYOUT, "now": self._world.now, "state": state, "objects": objects}

    def _attributes(self, attributes: Mapping[str, object], owner: str) -> dict[str, Json]:
        written = {}
        for name, value in attributes.items():
            try:
                written[name] = self._encoder.encode(value)
            except Unstorable as problem:
                raise InputError(
                    f"{owner} keeps a {problem} in `{name}`. A checkpoint holds only numbers, "
                    "text, arrays, animals, sites and Python's own containers of these."
                ) from None
        return written

    def _refer_to(self, value: object) -> Json:
        if value is self._world:
            return ["model"]
        if isinstance(value, Site):
            return ["site", value.index]
        if isinstance(value, partial) and value.args == (self._world,) and not value.keywords:
            return self._refer_to(value.func)  # `at` gives it the model again
        if isinstance(value, MethodType) and isinstance(value.__self__, Animal | Strategy):
            return ["method", self._refer_to(value.__self__), value.__name__]
        known = type(value) in self._class_names and not hasattr(value, "__slots__")
        if not (known and isinstance(value, Animal | Strategy | Movement)):
            raise Unstorable(type(value).__name__)
        if id(value) not in self._places:
            self._places[id(value)] = len(self._objects)
            self._objects.append(value)
        return ["listed", self._places[id(value)]]


def _read(world: World, values: State) -> State:
    classes = _classes(world)
    for entry in values["objects"]:
        if entry["class"] not in classes:
            raise InputError(f"The checkpoint needs the class {entry['class']}. Define it again.")
    objects: list[object] = [object.__new__(classes[entry["class"]]) for entry in values["objects"]]

    def look_up(reference: Json) -> object:
        match reference:
            case ["model"]:
                return world
            case ["site", index]:
                return world.sites[index]
            case ["method", owner, name]:
                return getattr(look_up(owner), name)
        return objects[reference[1]]

    decoder = Decoder(look_up)
    state = {name: decoder.decode(value) for name, value in values["state"].items()}
    for each, entry in zip(objects, values["objects"], strict=True):
        vars(each).update({k: decoder.decode(value) for k, value in entry["attributes"].items()})
        if isinstance(each, Animal):
            each.model = world
            each.population = world.sites[entry["site"]].populations[entry["species"]]
    return state


def _classes(world: World) -> dict[str, type]:
    """Each class that an animal, a strategy or a movement may have, by a name that lasts."""
    # Of two with one name, as in a notebook that was run twice, the later is the one in use.
    classes = {kind.__qualname__: kind for base in (Strategy, Movement) for kind in _family(base)}
    classes["fixed"] = Fixed
    for behaviour in world.region.model.behaviours:
        for word, strategy in behaviour.strategies.items():
            classes[f"{behaviour.name} = {word}"] = type(strategy)
    for number, strategy in enumerate(world.first_region.own_strategies):
        classes[f"own strategy {number}"] = type(strategy)
    for species, kind in world.classes.items():
        classes[f"animal {species}"] = kind
        classes[f"movement of {species}"] = type(world.movements[species])
    return classes


def _family(kind: type[object]) -> Iterator[type]:
    yield kind
    for subclass in kind.__subclasses__():
        yield from _family(subclass)
