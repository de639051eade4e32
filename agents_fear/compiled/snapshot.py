"""The state that every compiled world has, as named arrays for a checkpoint.

Only what cannot be worked out again is stored, and records are restored by field name. So a model
may gain a parameter, or an animal a field, and old checkpoints still resume. Each mechanism's world
adds its own arrays.
"""

from collections.abc import Mapping

import numpy as np

from agents_fear.compiled.allocation import living, sites_of_living, slots, starts_of
from agents_fear.compiled.pool import Land
from agents_fear.compiled.records import converted, fill, only, renamed
from agents_fear.compiled.site_sampler import Sampler

Arrays = Mapping[str, np.ndarray]

LAYOUT = 3  # a snapshot with no number has layout 1


def land_state(land: Land) -> dict[str, np.ndarray]:
    # Room is part of the state: a landscape pauses when it runs out, and then takes its sites in
    # another order.
    return {
        "animals": living(land),
        "populations": only(land.populations, "count", "room", "left", "killed", "emptied"),
        "site_states": only(
            land.states,
            "now",
            "event_rate",
            "bound",
            "deadline",
            "adjusted_at",
            "rates_valid",
            "queued",
        ),
        "run": only(land.run, "hazard_left", "events", "last_id", "litter"),
        "draws": land.draws.copy(),
    }


def restored_land(land: Land, arrays: Arrays) -> Land:
    populations = land.populations
    fill(populations, arrays["populations"])
    fill(land.states, arrays["site_states"])
    fill(land.run, arrays["run"])
    fill(land.draws, arrays["draws"])
    populations["start"] = starts_of(populations["room"])

    animals = converted(arrays["animals"], land.animals.dtype)
    pool = np.zeros(populations["room"].sum(), animals.dtype)
    pool[slots(populations["start"], populations["count"])] = animals
    land.morph_counts[...] = 0
    np.add.at(land.morph_counts, (sites_of_living(land), animals["morph"]), 1)
    return land._replace(animals=pool)


def sampler_state(sampler: Sampler) -> dict[str, np.ndarray]:
    return {
        "sampler": sampler.state.copy(),
        "sampler_table": sampler.table[: sampler.state["entries"][0]].copy(),
        "sampler_proposals": sampler.proposals.copy(),
        "sampler_draws": sampler.draws.copy(),
    }


def restore_sampler(sampler: Sampler, arrays: Arrays, now: float) -> None:
    """Before layout 3 the queue held every site's whole rate, just as it does under bounds of
    zero. So such a run goes on with a new sampler."""
    if "sampler" not in arrays:
        sampler.state["now"] = now
        return
    fill(sampler.state, arrays["sampler"])
    fill(sampler.table[: len(arrays["sampler_table"])], arrays["sampler_table"])
    fill(sampler.proposals, arrays["sampler_proposals"])
    fill(sampler.draws, arrays["sampler_draws"])


def from_layout_1(old: Arrays) -> dict[str, np.ndarray]:
    """Layout 1 held every array of the world whole, under the names that it then had."""
    stocks = old["land.stocks"]
    books = old["land.books"]
    arrays = {
        "animals": old["land.living"][slots(stocks["start"], stocks["count"])],
        "populations": only(stocks, "count", "room", "left", "killed", "emptied"),
        "site_states": renamed(
            old["land.ledgers"],
            now="now",
            event_rate="total",
            deadline="deadline",
            adjusted_at="bounded_at",
            rates_valid="bounded",
        ),
        "run": renamed(
            books, hazard_left="fuse", events="events", last_id="last_id", litter="litter"
        ),
        "draws": old["land.lots"],
    }
    if "_pages" in old:
        unfiled = old["land.diary"][: books["entries"][0]]
        arrays["log"] = np.concatenate([old["_pages"], unfiled])
    if "roads.queue" in old:
        arrays["event_queue"] = old["roads.queue"]
    return arrays
