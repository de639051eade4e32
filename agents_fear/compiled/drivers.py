"""The loops that every mechanism shares: events at a single site, interventions and the census.

Each function here makes a kernel around a mechanism's own. Numba reads only plain variables from
a closure, so each first takes what it needs out of the SiteKernels.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.jit import Function
from agents_fear.compiled.pool import (
    DONE,
    NOBODY,
    NONE,
    PAUSED,
    REMOVED,
    Land,
    add_new_animal,
    animal_at,
    log_event,
    random_slot,
    remove_animal,
    site_at,
)
from agents_fear.compiled.site_kernels import SiteKernels, Tables


def single_site_loop(kernels: SiteKernels) -> Function:
    update_rates: Callable[..., int] = kernels.update_rates
    try_event: Callable[..., int] = kernels.try_event
    pass_time = kernels.pass_time
    meet_deadline = kernels.meet_deadline

    def advance(until: float, proposals: int, land: Land, tables: Tables, rng: Generator) -> int:
        """The hazard left before the next proposal is kept, so that pauses change nothing."""
        here = site_at(land, 0)
        state = here.state
        run = here.run
        for _ in range(proposals):
            status = update_rates(here, tables)
            if status != DONE:
                return status

            stop = max(min(until, state.deadline), state.now)
            hazard = state.event_rate * (stop - state.now)
            proposed = run.hazard_left < hazard
            if proposed:
                stop = state.now + run.hazard_left / state.event_rate
                run.hazard_left = rng.standard_exponential()
            else:
                run.hazard_left -= hazard
            pass_time(here, tables, stop - state.now)
            state.now = stop

            if proposed:
                status = try_event(here, tables, rng.random() * state.event_rate, rng)
                if status != DONE:
                    return status
            elif state.deadline > until:
                return DONE
            else:
                meet_deadline(here, tables)
        return PAUSED

    return advance


def intervention(kernels: SiteKernels) -> Function:
    on_arrival = kernels.on_arrival
    on_departure = kernels.on_departure
    pass_time = kernels.pass_time

    def add_or_remove(
        species: int,
        morph: int,
        due: np.ndarray,
        most: int,
        now: float,
        land: Land,
        tables: Tables,
        rng: Generator,
    ) -> int:
        """Adds `due[site]` animals of a morph or, if that is NONE, removes so many at random."""
        for site in range(len(due)):
            here = site_at(land, site)
            in_transit = site == len(land.states) - 1
            if not in_transit:
                pass_time(here, tables, now - here.state.now)
            here.state.now = now
            here.state.rates_valid = False
            while due[site]:
                if not most:
                    return PAUSED
                due[site] -= 1
                most -= 1
                if morph != NONE:
                    add_new_animal(here, species, morph, NOBODY)
                    on_arrival(here, tables, species, here.populations[species].count - 1)
                else:
                    slot = random_slot(here, species, rng.random())
                    log_event(here, animal_at(here, species, slot), NOBODY, REMOVED, False)
                    if not in_transit:
                        on_departure(here, tables, species, slot, False)
                    remove_animal(here, species, slot)
        return DONE

    return add_or_remove


def census(kernels: SiteKernels) -> Function:
    report = kernels.report
    pass_time = kernels.pass_time

    def report_all(now: float, land: Land, tables: Tables, out: np.ndarray) -> int:
        for site in range(len(out)):
            here = site_at(land, site)
            pass_time(here, tables, now - here.state.now)
            here.state.now = now
            report(here, tables, out[site])
        return DONE

    return report_all


def rate_update(kernels: SiteKernels) -> Function:
    update_rates = kernels.update_rates

    def update_from(first_site: int, land: Land, tables: Tables) -> int:
        for site in range(first_site, len(land.states) - 1):
            land.run[0].site = site
            status: int = update_rates(site_at(land, site), tables)
            if status != DONE:
                return status
        return DONE

    return update_from
