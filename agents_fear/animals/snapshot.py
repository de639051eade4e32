"""The whole state of a Mesa world between two records, as plain values."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from agents_fear.animals.animals import Animal
from agents_fear.errors import InputError
from agents_fear.mechanisms.stalks.agents import Pursuit
from agents_fear.strategies.base import Fixed, Strategy

WORLD = ("now", "events", "bout", "past", "whereabouts", "last_id")
SITE = ("fuse", "rate", "since", "last_carcass", "_stale", "_followed", "_counted")
POPULATION = ("left", "killed", "emptied")
# Of an animal, these are rebuilt. Whatever else it or its strategy holds is stored as it is.
LINKS = {
    "model",
    "population",
    "_strategies",
    "movement",
    "stalking",
    "stalked",
    "outing",
    "_habit",
}


def taken(world: Any) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    kinds = _kinds(world)

    def described(animal: Animal) -> dict[str, Any]:
        strategies = {
            name: (kinds.index(type(each)), {k: v for k, v in vars(each).items() if k != "key"})
            for name, each in animal.strategies.items()
        }
        arrival, goal = world.travellers.get(animal, (None, None))
        own = {key: value for key, value in vars(animal).items() if key not in LINKS}
        return {
            "own": own,
            "site": animal.site.index,
            "strategies": strategies,
            "journey": goal and (arrival, goal.index),
        }

    values = _some(world, WORLD) | {
        "rng": world.random.getstate(),
        "animals": list(map(described, world.agents if world.everyone is None else world.everyone)),
        "travellers": _ids(world.travellers),
        "sites": list(map(_of_site, world.sites)),
        "ended": getattr(world, "ended", np.zeros(0)).tolist(),
    }
    try:
        return json.loads(json.dumps(values, default=np.generic.item)), {}
    except TypeError:
        raise InputError(
            "A checkpoint holds only numbers, text, lists and dicts, and an animal or its strategy "
            "keeps something else."
        ) from None


def _kinds(world: Any) -> list[type[Strategy]]:
    offered = [s for each in world.region.model.behaviours for s in each.strategies.values()]
    return list(dict.fromkeys(map(type, [Fixed(), *offered, *world.first_strategies])))


def _some(thing: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(thing, name) for name in names if hasattr(thing, name)}


def _ids(animals: Any) -> list[int]:
    return [animal.unique_id for animal in animals]


def _of_site(site: Any) -> dict[str, Any]:
    populations = site.populations.values()
    state: dict[str, Any] = {
        "own": _some(site, SITE),
        "populations": [_some(each, POPULATION) for each in populations],
        "adjusted": [
            list(each.first.adjusted.values()) if each.first else [] for each in populations
        ],
        "switched": list(getattr(site, "_switched", {}).values()),
    }
    if hasattr(site, "pursuits"):
        state["searching"] = {name: _ids(each.members) for name, each in site._searching.items()}
        state["pursuits"] = [
            (each.kind, *_ids([each.hunter, each.victim]), each.began, each.queue[1])
            for roster in site.pursuits
            for each in roster.members
        ]
    if getattr(site, "_readings", None) is not None:
        state |= {"readings": site._readings.tolist(), "stakes": site._night.stakes.tolist()}
    return state


def restore(world: Any, values: Mapping[str, Any], arrays: Any) -> None:
    """Into a world that was built alike and has not yet run."""
    for animal in list(world.agents):
        animal.remove()
    while world.stages and world.stages[0].time <= values["now"]:
        world.take_up(world.stages.pop(0).region)
    everyone, kinds = {}, _kinds(world)
    for saved in values["animals"]:
        strategies = {
            name: object.__new__(kinds[kind]) for name, (kind, _) in saved["strategies"].items()
        }
        for name, (_, held) in saved["strategies"].items():
            vars(strategies[name]).update(held)
        animal = world.settle(world.sites[saved["site"]], saved["own"]["morph"], strategies)
        if "died" in saved["own"]:
            animal.remove()
        elif saved["journey"]:
            animal.site.remove_agent(animal)
        everyone[saved["own"]["unique_id"]] = animal, saved
    for animal, saved in everyone.values():
        vars(animal).update(saved["own"])
    for animal, saved in map(everyone.__getitem__, values["travellers"]):
        world.travellers[animal] = saved["journey"][0], world.sites[saved["journey"][1]]
    animals = {number: animal for number, (animal, _) in everyone.items()}
    for site, saved in zip(world.sites, values["sites"], strict=True):
        _into_site(site, saved, animals)
    vars(world).update({name: values[name] for name in WORLD if name in values})
    if world.everyone is not None:
        world.everyone = list(animals.values())
    if hasattr(world, "ended"):
        world.ended[:] = values["ended"]
    version, state, gauss = values["rng"]
    world.random.setstate((version, tuple(state), gauss))


def _into_site(site: Any, saved: Mapping[str, Any], animals: Mapping[int, Any]) -> None:
    vars(site).update(saved["own"])
    site._agents.sort(key=lambda animal: animal.berth)
    for population, own, adjusted in zip(
        site.populations.values(), saved["populations"], saved["adjusted"], strict=True
    ):
        vars(population).update(own)
        population.animals.sort(key=lambda animal: animal.slot)
        if adjusted:
            population.first.adjusted.update(zip(population.first.adjusted, adjusted, strict=True))
    for record, kept in zip(
        getattr(site, "_switched", {}).values(), saved["switched"], strict=True
    ):
        record[:] = kept
    if "pursuits" in saved:
        searching = {name: [animals[i] for i in ids] for name, ids in saved["searching"].items()}
        pursuits = [
            (Pursuit(kind, animals[a], animals[b], began), trait)
            for kind, a, b, began, trait in saved["pursuits"]
        ]
        site.resume(searching, pursuits)
    if "readings" in saved:
        site._readings, site._night.stakes = np.array(saved["readings"]), np.array(saved["stakes"])
