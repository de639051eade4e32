"""`get_model`: a model of the catalog as an object, to copy and change."""

from agents_fear.model.model import Model
from agents_fear.scenario.target import find_model


def get_model(name: str) -> Model:
    """The catalog's model of this name. Its `copy` makes a variant.

    >>> [species.name for species in af.get_model("vigilant-prey").species]
    ['prey', 'intermediate', 'top']
    """
    return find_model(name)
