"""Bounds that turn an exhausted memory into a message. An environment variable raises each."""

import os

from agents_fear.errors import Explosion, InputError

LIMITS = {
    "compiled_animals": 200_000_000,  # of one species
    "mesa_animals": 5_000_000,
    "sites": 5_000_000,
    "ways": 200_000_000,  # from one site to another, under dispersal
    "mesa_sites": 250_000,
    "compared_sites": 1_000,
    "master_states": 600_000,
    "master_work": 50_000_000_000,  # states times steps
    "rows": 20_000_000,  # in the series of one result
    "forcing_steps": 2_000_000,  # in one run
    "points": 1_000_000,  # of a sweep or a map
}


def variable(name: str) -> str:
    return f"AGENTS_FEAR_MAX_{name.upper()}"


def limit(name: str) -> int:
    given = os.environ.get(variable(name), LIMITS[name])
    try:
        return int(float(given))
    except (ValueError, OverflowError):
        raise InputError(f"{variable(name)} must be a number, not '{given}'.") from None


def check(name: str, needed: float, estimate: str, advice: str) -> None:
    if needed > limit(name):
        raise InputError(
            f"{estimate}, and the limit is {limit(name):,}. {advice}, or raise the limit by "
            f"setting {variable(name)}."
        )


def explosion(species: str, time: float, engine: str) -> Explosion:
    name = f"{engine}_animals"
    return Explosion(
        f"At time {time:g}, {species} passed the limit of {limit(name):,} individuals. Use a "
        f"smaller size, limit the population's growth, or set {variable(name)}."
    )
