"""Reads how a species moves, as Python, a scenario file or the command line gives it."""

from collections.abc import Mapping
from copy import copy

from agents_fear.errors import InputError, unknown
from agents_fear.model.model import Model
from agents_fear.model.parameters import IN_PYTHON, Parameter, as_number
from agents_fear.strategies.movement import MOVEMENTS, ON_GIVING_UP, Movement

TERMS = {"rate": "[0, inf)", "trait": "(-inf, inf)", "risk": "[0, 1]", "delay": "[0, inf)"}
BY_DISTANCE = ("risk_per_distance", "delay_per_distance")
USUAL_RATE = 0.1


def movements_of(model: Model, given: Mapping[str, object]) -> dict[str, Movement]:
    """One for every species. The key "all" serves those that have none of their own."""
    own = {name: each for name, each in given.items() if name != "all" or name in model.names}
    usual = USUAL_RATE if "all" in model.names else given.get("all", USUAL_RATE)
    everyone = dict.fromkeys(model.names, usual) | own
    return {species: movement_of(model, species, each) for species, each in everyone.items()}


def movement_of(model: Model, species: str, given: object) -> Movement:
    """From a rate, from "strategy,rate,delay=1", from a mapping or from a Movement."""
    model.index(species)
    terms: dict[str, object] = {}
    if isinstance(given, Movement):
        movement = copy(given)
    else:
        written = given if isinstance(given, Mapping) else _terms_in(str(given), species)
        terms = {str(key).strip().lower(): value for key, value in written.items()}
        movement = _named(str(terms.pop("strategy", "random")), species)
    for key in terms:
        if key not in (*TERMS, *BY_DISTANCE):
            raise unknown("key of a movement", key, ["strategy", *TERMS, *BY_DISTANCE])
    by_distance = [key for key in BY_DISTANCE if key in terms or getattr(movement, key)]
    for key, valid in (TERMS | dict.fromkeys(by_distance, "[0, inf)")).items():
        if key == "rate" and movement.occasion == ON_GIVING_UP:
            valid = "[0, 1]"  # it is then a chance
        value = terms.get(key, getattr(movement, key, None))
        number = Parameter(key, 0, range=valid).number(value, f"In the movement of {species},")
        setattr(movement, key, number)
    model.check_movement(species, movement)
    return movement


def _terms_in(text: str, species: str) -> dict[str, str]:
    parts = [part.strip() for part in text.split(",")]
    if as_number(parts[0]) is not None:
        parts.insert(0, "random")
    keys = ["strategy", *TERMS, *BY_DISTANCE]
    if len(parts) > len(keys):
        raise InputError(f"The movement of {species} takes only {', '.join(keys)}.")
    terms = {}
    for by_position, part in zip(keys, parts, strict=False):
        by_name, _, value = part.rpartition("=")
        key = by_name.strip().lower() or by_position
        if key in terms:
            raise InputError(f"The movement of {species} is given its {key} twice.")
        terms[key] = value
    return terms


def _named(word: str, species: str) -> Movement:
    word = word.strip().lower()
    if word.startswith(IN_PYTHON):
        raise InputError(
            f"The movement of {species} was defined in Python. Pass it again from there."
        )
    if word not in MOVEMENTS:
        raise unknown("movement", word, MOVEMENTS)
    return MOVEMENTS[word]()


def word_for(movement: Movement) -> str | None:
    """None if it is a user's own."""
    return next((word for word, kind in MOVEMENTS.items() if type(movement) is kind), None)


def bad_chance(movement: Movement, chance: object) -> InputError:
    return InputError(f"{movement!r} gave {chance!r} as the chance of moving, outside [0, 1].")
