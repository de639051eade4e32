"""Between two nights of a bout model in the compiled engine: the survivors breed, and then move."""

from collections.abc import Sequence
from functools import cache

from numpy.random import Generator

from agents_fear.compiled.jit import Function
from agents_fear.compiled.moves import Network, moves_of, random_way
from agents_fear.compiled.pool import (
    BAD_CHANCE,
    DONE,
    NOBODY,
    NONE,
    PAUSED,
    PER_TIER,
    Land,
    Site,
    give_birth,
    log_event,
    remove_animal,
    site_at,
)
from agents_fear.compiled.site_kernels import SiteKernels
from agents_fear.mechanisms.bouts.fitness import fitness
from agents_fear.mechanisms.bouts.kernel import Forager, Tables, animal_at, tally
from agents_fear.mechanisms.bouts.records import Tables as NightTables
from agents_fear.mechanisms.bouts.rules import STARVATION

CHOOSE, SET_OFF, ARRIVE = range(3)  # the stages of dispersal


def _start_afresh(here: Site, tables: Tables, species: int, slot: int) -> None:
    animal = animal_at(here, species, slot)
    animal.food = animal.out = animal.activity = animal.energy_kept = 0.0


def _last_to_come(here: Site, species: int) -> Forager:
    return animal_at(here, species, here.populations[species].count - 1)


def _prospects(here: Site, tables: Tables, species: int, morph: int) -> tuple[float, float]:
    foreseen = tables.prospects[here.state.index, morph]
    return foreseen[0], foreseen[1]


@cache
def site_kernels(species: int) -> SiteKernels:
    """Those that interventions and moves need. Nights have a loop of their own."""
    return SiteKernels(species, prospects=_prospects, on_arrival=_start_afresh)


def _leave_descendants(
    count: int, kept: float, here: Site, tables: Tables, species: int, slot: int, rng: Generator
) -> None:
    """So many, itself included. With none, it starves."""
    animal = animal_at(here, species, slot)
    _start_afresh(here, tables, species, slot)
    animal.energy_kept = kept
    if count == 0:
        log_event(here, animal, NOBODY, STARVATION, False)
        remove_animal(here, species, slot)
    for _ in range(count - 1):
        give_birth(here, species, animal, rng)
        _start_afresh(here, tables, species, here.populations[species].count - 1)


def breed(
    room: int, land: Land, site: int, night: NightTables, tables: Tables, rng: Generator
) -> int:
    """Each survivor leaves the whole number of animals just below or above its fitness.

    Slots are visited from the last, so that neither the young nor the starved disturb the order.
    """
    here = site_at(land, site)
    progress = tables.progress[0]
    while progress.species < len(here.populations):
        species = progress.species
        if progress.slot == NONE:
            progress.slot = here.populations[species].count
        while progress.slot > 0:
            slot = progress.slot - 1
            animal = animal_at(here, species, slot)
            food, out, energy = tally(animal, night, tables)
            kept = night.players[species].carry_over * energy
            expected = fitness(night.players[species], energy - kept)
            if expected + 1 > room:
                progress.room_needed = int(min(expected, 1e15)) + 2
                return PAUSED
            sums = tables.dawn_sums[animal.morph]
            sums.survivors += 1
            sums.food += food
            sums.out += out
            descendants = int(expected + rng.random())
            _leave_descendants(descendants, kept, here, tables, species, slot, rng)
            events = abs(descendants - 1)
            room -= events
            here.run.events += events
            progress.slot = slot
        progress.species += 1
        progress.slot = NONE
    return DONE


def dispersal(kernels: SiteKernels, rules: Sequence[Function]) -> Function:
    """All choose, then those who chose to go set off, and then travellers arrive. So nobody's
    choice depends on another's move."""
    SPECIES = kernels.species
    chance_of_going, depart, arrive = moves_of(kernels, rules)

    def choose_goals(land: Land, tables: Tables, network: Network, rng: Generator) -> int:
        for site in range(len(land.states) - 1):
            here = site_at(land, site)
            for s in range(SPECIES):
                considering = network.movers[s].rate_per_link * here.populations[s].exit_weight
                for slot in range(here.populations[s].count - 1, -1, -1):
                    animal = animal_at(here, s, slot)
                    animal.goal = NONE
                    if rng.random() >= considering:
                        continue
                    way = random_way(here, network, s, rng.random())
                    goal = int(network.goals[way])
                    chance = chance_of_going(land, tables, network, site, goal, s, animal.morph)
                    if not 0 <= chance <= 1:
                        here.run.culprit = s
                        here.run.bad_value = chance
                        return BAD_CHANCE
                    if rng.random() < chance:
                        animal.goal = way  # until it sets off
        return DONE

    def set_off(most: int, land: Land, tables: Tables, network: Network, rng: Generator) -> int:
        transit = site_at(land, len(land.states) - 1)
        for site in range(len(land.states) - 1):
            here = site_at(land, site)
            for s in range(SPECIES):
                for slot in range(here.populations[s].count - 1, -1, -1):
                    way = animal_at(here, s, slot).goal
                    if way == NONE:
                        continue
                    if not most:
                        return PAUSED
                    most -= 1
                    kept = animal_at(here, s, slot).energy_kept
                    if depart(here, transit, tables, network, s, slot, way, rng) != NONE:
                        _last_to_come(transit, s).energy_kept = kept
        return DONE

    def end_journeys(land: Land, tables: Tables, network: Network, rng: Generator) -> int:
        transit = site_at(land, len(land.states) - 1)
        for s in range(SPECIES):
            for slot in range(transit.populations[s].count - 1, -1, -1):
                tier, goal = divmod(animal_at(transit, s, slot).goal, PER_TIER)
                if rng.random() * (1 + network.delays[s, tier]) < 1:
                    there = site_at(land, goal)
                    kept = animal_at(transit, s, slot).energy_kept
                    arrive(transit, there, tables, s, slot)
                    _last_to_come(there, s).energy_kept = kept
        return DONE

    def disperse(
        stage: int, most: int, land: Land, tables: Tables, network: Network, rng: Generator
    ) -> int:
        if stage == CHOOSE:
            return choose_goals(land, tables, network, rng)
        if stage == SET_OFF:
            return set_off(most, land, tables, network, rng)
        return end_journeys(land, tables, network, rng)

    return disperse
