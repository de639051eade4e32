"""A user's own classes for the agents of a species."""

from collections.abc import Mapping

from agents_fear.errors import InputError
from agents_fear.model.model import Model
from agents_fear.model.parameters import IN_PYTHON


def checked_animals(model: Model, given: Mapping[str, object]) -> dict[str, type]:
    """Whether a class suits its species is for the Mesa engine to say."""
    classes = {}
    for species, value in given.items():
        model.index(species)
        if isinstance(value, str) and value.startswith(IN_PYTHON):
            raise InputError(
                f"The class of {species}, {value}, was defined in Python. Pass it again from "
                f"there, as animals={{'{species}': {value.removeprefix(IN_PYTHON)}}}."
            )
        if not isinstance(value, type):
            raise InputError(
                f"animals takes a class for each species, as in animals={{'{species}': Gazelle}}, "
                f"not {value!r}."
            )
        classes[species] = value
    return classes


def stored_animals(classes: Mapping[str, type]) -> dict[str, str]:
    return {species: IN_PYTHON + each.__name__ for species, each in classes.items()}
