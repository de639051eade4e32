"""What a mechanism gives the event loops: the functions that say what happens at one site."""

from typing import NamedTuple

from agents_fear.compiled.jit import Function
from agents_fear.compiled.pool import NONE

Tables = tuple[object, ...]  # a mechanism's own arrays, as a named tuple


def nothing(*arguments: object) -> int:
    return 0


def _nobody(*arguments: object) -> tuple[int, int]:
    return NONE, NONE


def _first_species(*arguments: object) -> tuple[int, int]:
    return 0, 0


def _always(*arguments: object) -> float:
    return 1.0


class SiteKernels(NamedTuple):
    """Each function takes a Site and the mechanism's tables, and then what its comment says."""

    species: int
    # -> status. Sets the site's event rate and deadline.
    update_rates: Function = nothing
    # (a uniform number below the event rate, rng) -> status. One proposal, which may be rejected.
    try_event: Function = nothing
    # (out[morph]). Fills in the readings of a census.
    report: Function = nothing
    # (species, morph) -> the fitness and the risk that such an animal would have here.
    prospects: Function = nothing
    # (time). So much is about to pass, with no event.
    pass_time: Function = nothing
    # -> the species and slot of an animal that has given up and may leave, or NONE.
    meet_deadline: Function = _nobody
    # (animal, occasion) -> a factor on its chance of moving.
    readiness_to_move: Function = _always
    # (species, slot). It has just come.
    on_arrival: Function = nothing
    # (species, slot, whether it is alive). It is about to go.
    on_departure: Function = nothing
    # (species, morph) -> whether the rates still hold, now that such an animal has come or gone.
    rates_still_valid: Function = nothing
    # Takes only (tables, site). That site's turn is near.
    prefetch_site: Function = nothing
    # (a number as for `try_event`) -> the species that would lose an animal, and the one that would
    # gain one. It is only for prefetching, so any species will do, and it may prefetch tables.
    likely_change: Function = _first_species
