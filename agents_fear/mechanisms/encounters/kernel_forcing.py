"""Adds smooth forcing to the kernels of an encounter model, and keeps time exact.

Each process's band is widened to hold for the rest of one piece of the forcing's curve, whose end
is the site's deadline. A proposal is then thinned to the rate at its own moment.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import inf

import numpy as np
from numpy.random import Generator

from agents_fear.compiled.bundles import each
from agents_fear.compiled.jit import Function
from agents_fear.compiled.pool import DONE, NONE, OUT_OF_BOUNDS, Site
from agents_fear.compiled.records import zeros
from agents_fear.compiled.site_kernels import SiteKernels
from agents_fear.mechanisms.encounters.forced import SHARES, ceiling_over, floor_under
from agents_fear.mechanisms.encounters.kernel_tables import (
    Clock,
    Forced,
    ForcedParameter,
    RateRange,
    Tables,
)
from agents_fear.mechanisms.encounters.rules import EncounterModel
from agents_fear.model.curves import TERMS
from agents_fear.model.forcing import Forcing
from agents_fear.model.processes import Amount, brood
from agents_fear.model.prospects import EATEN, YOUNG
from agents_fear.strategies.base import Values, reads

Entry = tuple[int, int]  # of a habitat's meals: the row, and EATEN or YOUNG


def forced_tables(forcing: Forcing, now: float, records: np.ndarray, processes: int) -> Forced:
    """`records` are the parameters of each habitat, which the kernels will overwrite."""
    curves = forcing.smooth_curves(now)
    parameters = zeros(len(curves), ForcedParameter)
    for parameter, (name, curve) in zip(parameters, curves.items(), strict=True):
        parameter["column"] = (records.dtype.names or ()).index(name)
        parameter["low"] = curve.low
        parameter["high"] = curve.high
    coefficients = [curve.coefficients for curve in curves.values()]
    breaks = next((curve.breaks for curve in curves.values()), np.zeros(0))
    clock = zeros(1, Clock)
    clock["now"] = now
    return Forced(
        parameters=parameters,
        breaks=breaks,
        coefficients=np.array(coefficients) if curves else np.zeros((0, 0, TERMS)),
        numbers=records.view(float).reshape(len(records), -1),
        clock=clock,
        widths=zeros(processes + 1, RateRange),
        floors=zeros(processes, RateRange),
    )


def forced_meals(model: EncounterModel, names: Sequence[str]) -> tuple[Entry, ...]:
    """Those that depend on these parameters."""
    return tuple(
        entry
        for entry, amount in _amounts(model).items()
        if set(names) & (reads(amount) if callable(amount) else {amount})
    )


def _amounts(model: EncounterModel) -> dict[Entry, Amount]:
    amounts = {}
    for row, process in enumerate(model.predations):
        amounts[row, EATEN] = process.eaten
        amounts[row, YOUNG] = process.young
    for row, adding in enumerate(model.broods, len(model.predations)):
        amounts[row, YOUNG] = brood(adding)
    return amounts


def _piece_at(forced: Forced, time: float) -> int:
    clock = forced.clock[0]
    while clock.piece > 0 and time < forced.breaks[clock.piece]:
        clock.piece -= 1
    while clock.piece < len(forced.breaks) - 2 and time >= forced.breaks[clock.piece + 1]:
        clock.piece += 1
    return int(clock.piece)


def _set_parameters(here: Site, forced: Forced, piece: int, time: float) -> None:
    begins = forced.breaks[piece]
    share = (time - begins) / (forced.breaks[piece + 1] - begins)
    for i in range(len(forced.parameters)):
        parameter = forced.parameters[i]
        value = 0.0
        for power in range(TERMS - 1, -1, -1):
            value = value * share + forced.coefficients[i, piece, power]
        value = min(max(value, parameter.low), parameter.high)
        forced.numbers[here.state.habitat, parameter.column] = value


def _amount_of(model: EncounterModel, amount: Amount) -> Callable[[np.ndarray, Values], float]:
    if callable(amount):
        rule = amount
        return lambda numbers, p: rule(p)
    names = [each.name for each in model.parameters if each not in model.behaviours]
    COLUMN = names.index(str(amount))
    return lambda numbers, p: numbers[COLUMN]


def _moment_setter(model: EncounterModel, meals: Sequence[Entry]) -> Function:
    MEALS = len(meals)
    ENTRIES = np.array([*meals, (NONE, NONE)])
    given = [_amounts(model)[entry] for entry in meals]
    amounts = each([*(_amount_of(model, amount) for amount in given), lambda numbers, p: 0.0])

    def set_moment(here: Site, tables: Tables, time: float) -> bool:
        """Sets the site's parameters and meals. False if a meal is impossible."""
        forced = tables.forced
        _set_parameters(here, forced, _piece_at(forced, time), time)
        possible = True
        if MEALS:
            found = amounts(forced.numbers[here.state.habitat], here.p)
            for i in range(MEALS):
                tables.meals[here.state.habitat, ENTRIES[i, 0], ENTRIES[i, 1]] = found[i]
                possible &= 0 <= found[i] <= (1 if ENTRIES[i, 1] == EATEN else here.run.litter)
        return possible

    return set_moment


def _rate_updater(update_rates: Function, PROCESSES: int) -> Function:
    def include(span: RateRange, value: float, is_first: bool) -> None:
        span.least = value if is_first else min(span.least, value)
        span.most = value if is_first else max(span.most, value)

    def try_moment(here: Site, tables: Tables, is_first: bool) -> int:
        here.state.rates_valid = False
        status: int = update_rates(here, tables)
        forced = tables.forced
        bands = tables.sites[here.state.index].bands
        for k in range(PROCESSES):
            include(forced.widths[k], bands[k + 1].edge - bands[k].edge, is_first)
            include(forced.floors[k], bands[k].floor, is_first)
        include(forced.widths[PROCESSES], here.state.event_rate - bands[PROCESSES].edge, is_first)
        return status

    def update_over_piece(here: Site, tables: Tables) -> int:
        state = here.state
        if state.rates_valid:
            return DONE
        forced = tables.forced
        piece = _piece_at(forced, state.now)
        ends = forced.breaks[piece + 1]
        for share in SHARES:
            _set_parameters(here, forced, piece, state.now + share * (ends - state.now))
            status = try_moment(here, tables, share == 0)
            if status != DONE:
                return status
        bands = tables.sites[state.index].bands
        edge = 0.0
        for k in range(PROCESSES):
            floor = floor_under(forced.floors[k].least, forced.floors[k].most)
            bands[k].edge = edge
            bands[k].floor = floor if tables.boxed else 0.0
            edge += ceiling_over(forced.widths[k].least, forced.widths[k].most)
        bands[PROCESSES].edge = edge
        state.event_rate = edge + forced.widths[PROCESSES].most
        state.deadline = ends if ends > state.now else inf
        return DONE

    return update_over_piece


def _end_of_piece(here: Site, tables: Tables) -> tuple[int, int]:
    here.state.rates_valid = False
    return NONE, NONE


@lru_cache(maxsize=64)
def with_forcing(kernels: SiteKernels, model: EncounterModel, *meals: Entry) -> SiteKernels:
    set_moment = _moment_setter(model, meals)
    try_event: Callable[..., int] = kernels.try_event
    prospects: Callable[..., tuple[float, float]] = kernels.prospects
    pass_time = kernels.pass_time

    def pass_forced_time(here: Site, tables: Tables, time: float) -> None:
        """All else follows this, and so finds the parameters of its own moment."""
        forced = tables.forced
        halfway = here.state.now + time / 2
        _set_parameters(here, forced, _piece_at(forced, halfway), halfway)
        pass_time(here, tables, time)
        now = forced.clock[0].now = here.state.now + time
        _set_parameters(here, forced, _piece_at(forced, now), now)

    def try_forced_event(here: Site, tables: Tables, chance: float, rng: Generator) -> int:
        if not set_moment(here, tables, here.state.now):
            here.run.culprit = NONE
            return OUT_OF_BOUNDS
        return try_event(here, tables, chance, rng)

    def prospects_now(here: Site, tables: Tables, species: int, morph: int) -> tuple[float, float]:
        set_moment(here, tables, tables.forced.clock[0].now)
        return prospects(here, tables, species, morph)

    return kernels._replace(
        update_rates=_rate_updater(kernels.update_rates, len(model.processes)),
        try_event=try_forced_event,
        prospects=prospects_now,
        pass_time=pass_forced_time,
        meet_deadline=_end_of_piece,
    )
