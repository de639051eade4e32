"""Reads the Mesa checkpoints of format 1. The run goes on from the same state, though not with the
same random numbers."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from agents_fear.animals.animals import Animal
from agents_fear.animals.events import State
from agents_fear.animals.site import Site
from agents_fear.strategies.base import Fixed, Strategy

if TYPE_CHECKING:
    from agents_fear.animals.world import World


def migrated(world: World, values: State) -> State:
    """The state as `snapshot` takes it today."""
    kinds = _strategy_classes(world)
    saved = {each["own"]["unique_id"]: each for each in values["animals"]}
    animals = {unique_id: _animal(world, each, kinds) for unique_id, each in saved.items()}
    journeys = []
    for unique_id in values["travellers"]:
        arrival, goal = saved[unique_id]["journey"]
        on_clock = not world.region.model.discrete
        journeys.append((animals[unique_id], world.sites[goal], arrival if on_clock else inf))

    at_site: dict[int, list[State]] = {site.index: [] for site in world.sites}
    for each in saved.values():
        if "died" not in each["own"] and not each["journey"]:
            at_site[each["site"]].append(each["own"])
    sites = [
        _site(site, old, at_site[site.index], animals, values["now"])
        for site, old in zip(world.sites, values["sites"], strict=True)
    ]
    return {
        "events": values["events"],
        "last_id": values["last_id"],
        "random": values["rng"],
        "rng": None,
        "movements": world.movements,
        "living": [animal for animal in animals.values() if animal.alive],
        "history": list(animals.values()) if world.history.kept else [],
        "moves": [tuple(move) for move in values["whereabouts"]],
        "last_reports": {},
        "journeys": journeys,
        "callbacks": [],
        "sites": sites,
        "mechanism": _mechanism(values),
        "added": {},
    }


def _strategy_classes(world: World) -> list[type[Strategy]]:
    """In the order by which that format numbered them. Models offered fewer strategies then."""
    offered = [
        strategy
        for behaviour in world.region.model.behaviours
        for word, strategy in behaviour.strategies.items()
        if not (behaviour.source and (word == "uninvadable" or _added_later(behaviour.name, word)))
    ]
    return list(dict.fromkeys(map(type, [Fixed(), *offered, *world.first_region.strategies])))


def _added_later(behaviour: str, word: str) -> bool:
    return (behaviour, word) == ("giving_up_N", "ess")


def _animal(world: World, saved: State, kinds: list[type[Strategy]]) -> Animal:
    own = {key: value for key, value in saved["own"].items() if key not in ("berth", "slot")}
    species = world.region.model.names[world.region.morphs[own["morph"]].species]
    strategies = {}
    for name, (kind, held) in saved["strategies"].items():
        strategies[name] = object.__new__(kinds[kind])
        vars(strategies[name]).update(held)
    animal = object.__new__(world.classes[species])
    animal.__dict__.update(own, _strategies=strategies)
    animal.model = world
    animal.population = world.sites[saved["site"]].populations[species]
    animal.movement = world.movements[species]
    return animal


def _site(
    site: Site, old: State, here: list[State], animals: dict[int, Animal], now: float
) -> State:
    present = [animals[each["unique_id"]] for each in here]
    populations = []
    for name, counts in zip(site.populations, old["populations"], strict=True):
        members = [animal for animal in present if animal.species == name]
        populations.append((members, counts["left"], counts["killed"], counts["emptied"]))

    drifting = []
    for population, levels in zip(site.populations.values(), old["adjusted"], strict=True):
        for repertoire in population.repertoires.values():
            strategies = [each.strategy for each in repertoire.drifting.values()]
            drifting.append(list(zip(strategies, levels, strict=False)))
    own = old["own"]
    mechanism = {  # each mechanism takes its own keys
        "last_step": own.get("_followed"),
        "last_census": now,
        "drifting": drifting,
        "searching": {
            name: [animals[unique_id] for unique_id in ids]
            for name, ids in old.get("searching", {}).items()
        },
        "stalks": [
            (kind, animals[hunter], animals[victim], began, giving_up_time)
            for kind, hunter, victim, began, giving_up_time in old.get("pursuits", ())
        ],
        "readings": old.get("readings"),
        "stakes": old.get("stakes"),
        "left_at_dawn": None,
    }
    return {
        "populations": populations,
        "hazard": (own["fuse"], 0.0, now),
        "parameters": {},
        "mechanism": mechanism,
        "added": {"last_carcass": own["last_carcass"]},
    }


def _mechanism(values: State) -> State:
    finished = values["ended"]
    for site in values["sites"]:
        for kind, _, _, began, _ in site.get("pursuits", ()):
            finished[kind][2] += began  # it had been taken off for each stalk under way
    return {"bout": values.get("bout"), "finished": finished, "past": values.get("past")}
