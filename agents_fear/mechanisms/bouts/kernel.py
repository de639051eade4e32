"""A night of a bout model in the compiled engine: the encounters, injuries and finds of individual
animals. What changes smoothly between them is in `night_kernel.py`."""

from collections.abc import Sequence
from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.bundles import switch
from agents_fear.compiled.jit import Function
from agents_fear.compiled.pool import (
    DONE,
    NOBODY,
    PAUSED,
    Animal,
    Land,
    Site,
    log_event,
    morph_of,
    random_slot,
    remove_animal,
    site_at,
)
from agents_fear.mechanisms.bouts import night_kernel
from agents_fear.mechanisms.bouts.night_kernel import (
    FINE,
    FORESIGHT,
    INTAKE,
    OUT,
    RESOURCE,
    Game,
    always_out_entry,
    group_entry,
)
from agents_fear.mechanisms.bouts.records import Link, Player
from agents_fear.mechanisms.bouts.records import Tables as NightTables
from agents_fear.mechanisms.bouts.rules import INJURY, PREDATION

NIGHT_FAILED = -1  # a status. The night's own is then the run's culprit


class Forager(Animal):
    """What is its own. What its whole group shares is kept by the night."""

    food: float
    out: float  # time
    activity: float  # in this spell, if its strategy is personal
    energy_kept: float  # from earlier nights


class Progress:
    """How far a site has got through a night and its dawn, so that a kernel can pause."""

    bout: int
    spell_length: float
    spell_began: float
    next_spell: int
    species: int  # whose turn it is to breed
    slot: int  # NONE before its first
    room_needed: int  # by the animal at which the dawn paused


class SpellMeans:
    """Over the animals of a morph, as a spell begins."""

    energy: float
    squared_energy: float
    activity: float


class DawnSums:
    """Over the survivors of a morph."""

    survivors: float
    food: float
    out: float


class Tables(NamedTuple):
    progress: np.ndarray  # one record
    # The running sum of the ceilings on each link's kills, each species' injuries, then its finds.
    edges: np.ndarray
    spell_means: np.ndarray  # [morph]
    dawn_sums: np.ndarray  # [morph]
    prospects: np.ndarray  # [site, morph] is (fitness, risk), as foreseen after dawn


def animal_at(here: Site, species: int, slot: int) -> Forager:
    animal: Forager = here.animals[np.uint64(here.populations[species].start + slot)]
    return animal


def tally(animal: Forager, night: NightTables, tables: Tables) -> tuple[float, float, float]:
    """Its food and time out so far tonight, and its energy."""
    group = night.groups[animal.morph]
    player = night.players[group.species]
    time = night.clock[0].time
    if group.personal:
        grazed = animal.activity * night.state[always_out_entry(group.species, INTAKE, night)]
        recently_out = animal.activity * (time - tables.progress[0].spell_began)
    else:
        grazed = night.state[group_entry(animal.morph, INTAKE)]
        recently_out = night.state[group_entry(animal.morph, OUT)]
    food = animal.food + (0.0 if player.morsel > 0 else grazed)
    out = animal.out + recently_out
    return food, out, animal.energy_kept + food - player.effort * out - player.upkeep * time


def _spell_starter(species: int, strategies: Sequence[Function]) -> Function:
    decide = switch(strategies)

    def average_energies(here: Site, night: NightTables, tables: Tables) -> None:
        for means in tables.spell_means:
            means.energy = means.squared_energy = means.activity = 0.0
        for s in range(species):
            for slot in range(here.populations[s].count):
                animal = animal_at(here, s, slot)
                if night.groups[animal.morph].personal:
                    _, _, energy = tally(animal, night, tables)
                    means = tables.spell_means[animal.morph]
                    means.energy += energy / here.morph_counts[animal.morph]
                    means.squared_energy += energy * energy / here.morph_counts[animal.morph]

    def choose_activity(animal: Forager, here: Site, night: NightTables, tables: Tables) -> bool:
        group = night.groups[animal.morph]
        means = tables.spell_means[animal.morph]
        food, out, energy = tally(animal, night, tables)
        n = night.known[0]
        n.ess = night.players[group.species].ess
        n.energy = energy
        n.mean_energy = means.energy
        # The margin keeps rounding from giving equal animals a spread.
        n.energy_sd = sqrt(max(means.squared_energy - means.energy**2 * (1 + 1e-9), 0.0))
        activity = decide(group.rule, group.trait, n, night.parameters[0])
        if not 0 <= activity <= 1:
            night.clock[0].culprit = animal.morph
            night.clock[0].bad_value = activity
            return False
        animal.food = food
        animal.out = out
        animal.activity = activity
        means.activity += activity / here.morph_counts[animal.morph]
        return True

    def start_spell(here: Site, night: NightTables, tables: Tables) -> bool:
        """Each animal with a personal strategy decides anew. False if a choice is invalid."""
        average_energies(here, night, tables)
        for s in range(species):
            for slot in range(here.populations[s].count):
                animal = animal_at(here, s, slot)
                personal = night.groups[animal.morph].personal
                if personal and not choose_activity(animal, here, night, tables):
                    return False
        for g in range(len(night.groups)):
            night.groups[g].held = tables.spell_means[g].activity
        for s in range(species):
            night.state[always_out_entry(s, INTAKE, night)] = 0.0
        tables.progress[0].spell_began = night.clock[0].time
        return True

    return start_spell


def _set_edges(here: Site, night: NightTables, edges: np.ndarray) -> float:
    """Events are proposed as if everyone were out and searching. Gives their total rate."""
    populations = here.populations
    links = len(night.links)
    species = len(night.players)
    total = 0.0
    for k in range(links):
        link = night.links[k]
        hunters = populations[link.hunter].count
        total += link.search * hunters * populations[link.victim].count * here.state.per_area
        edges[k] = total
    for s in range(species):
        total += night.players[s].injury * populations[s].count
        edges[links + s] = total
    for s in range(species):
        total += _rate_of_finds(s, here, night)
        edges[links + species + s] = total
    return total


def _rate_of_finds(species: int, here: Site, night: NightTables) -> float:
    player: Player = night.players[species]
    if not (player.grazes and player.morsel > 0):
        return 0.0
    resource = exp(night.state[RESOURCE])
    busy = 1 + player.search * player.handling * resource
    return float(here.populations[species].count * player.search * resource / busy / player.morsel)


def _is_out(animal: Forager, species: int, here: Site, night: NightTables, chance: float) -> bool:
    group = night.groups[morph_of(here, species, animal)]
    return bool(chance < (animal.activity if group.personal else group.activity))


def _die(species: int, slot: int, here: Site, night: NightTables) -> None:
    animal = animal_at(here, species, slot)
    morph = morph_of(here, species, animal)
    group = night.groups[morph]
    others = here.morph_counts[morph] - 1
    if group.personal:
        group.held += (group.held - animal.activity) / max(others, 1)
    group.density = others * here.state.per_area
    remove_animal(here, species, slot)


def _find_morsel(animal: Forager, here: Site, night: NightTables) -> None:
    morsel = night.players[night.groups[animal.morph].species].morsel
    animal.food += morsel
    left = exp(night.state[RESOURCE]) - morsel * here.state.per_area
    night.state[RESOURCE] = log(max(left, 1e-300))


def _try_kill(link: Link, hunter: Forager, here: Site, night: NightTables, rng: Generator) -> bool:
    """It fails if the victim is in, or the hunter is busy with an earlier one."""
    player = night.players[link.hunter]
    victims = link.victim
    slot = random_slot(here, victims, rng.random())
    victim = animal_at(here, victims, slot)
    if not _is_out(victim, victims, here, night, rng.random()) or rng.random() * player.busy >= 1:
        return False
    eaten = link.always_eats > 0 or rng.random() < link.eaten
    if eaten:
        hunter.food += 1
    log_event(here, victim, hunter.id, PREDATION, eaten)
    here.populations[victims].killed += 1
    _die(victims, slot, here, night)
    return True


def _try_event(
    chance: float, edges: np.ndarray, here: Site, night: NightTables, rng: Generator
) -> bool:
    """True if it happens."""
    k = 0
    for edge in range(len(edges) - 1):  # counted, as a search would branch unpredictably
        k += 1 if edges[edge] <= chance else 0
    injuries = len(night.links)  # where they begin
    finds = injuries + len(night.players)
    if k < injuries:
        species = night.links[k].hunter
    elif k < finds:
        species = k - injuries
    else:
        species = k - finds
    slot = random_slot(here, species, rng.random())
    animal = animal_at(here, species, slot)
    if not _is_out(animal, species, here, night, rng.random()):
        return False
    if k >= finds:
        # Others may have grazed the resource down since the find was proposed.
        if chance - edges[k - 1] >= _rate_of_finds(species, here, night):
            return False
        _find_morsel(animal, here, night)
    elif k >= injuries:
        log_event(here, animal, NOBODY, INJURY, False)
        _die(species, slot, here, night)
    elif not _try_kill(night.links[k], animal, here, night, rng):
        return False
    here.run.events += 1
    return True


def night_loop(game: Game) -> Function:
    flow = night_kernel.kernel(game)
    start_spell = _spell_starter(game.species, game.strategies)

    def forage(
        until: float,
        proposals: int,
        land: Land,
        site: int,
        night: NightTables,
        tables: Tables,
        rng: Generator,
    ) -> int:
        """`until` is counted from dusk, in the night's own unit of time. A night that is only
        foreseen has no events, and runs here too so that `flow` is compiled once."""
        here = site_at(land, site)
        run = here.run
        clock = night.clock[0]
        progress = tables.progress[0]
        foreseen = clock.mode == FORESIGHT
        for _ in range(proposals):
            event_rate = 0.0 if foreseen else _set_edges(here, night, tables.edges)
            spell_due = progress.next_spell * progress.spell_length
            began = clock.time
            stop = until if foreseen else min(until, spell_due)
            proposed = run.hazard_left < event_rate * (stop - began)
            if proposed:
                stop = began + run.hazard_left / event_rate
            run.culprit = flow(stop, night)
            run.hazard_left -= event_rate * (clock.time - began)
            if run.culprit != FINE:
                return NIGHT_FAILED
            if foreseen:
                return DONE
            here.state.now = progress.bout + stop / clock.length

            if proposed:
                run.hazard_left = rng.standard_exponential()
                happened = _try_event(rng.random() * event_rate, tables.edges, here, night, rng)
                clock.slope_known = 0 if happened else 1
                continue
            clock.slope_known = 0
            if stop >= spell_due and spell_due < clock.length * (1 - 1e-12):  # not at dawn
                if not start_spell(here, night, tables):
                    run.culprit = night_kernel.BAD_ACTIVITY
                    return NIGHT_FAILED
            elif stop == until:
                return DONE
            progress.next_spell += 1
        return PAUSED

    return forage


def survey(
    land: Land, site: int, night: NightTables, tables: Tables, species: int, found: np.ndarray
) -> int:
    """Fills a row for each animal of a species, as `tally` gives it."""
    here = site_at(land, site)
    for slot in range(len(found)):
        row = found[slot]
        row[0], row[1], row[2] = tally(animal_at(here, species, slot), night, tables)
    return DONE
