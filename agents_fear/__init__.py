"""The ecology of fear as individual agents, checked against its mean field.

Only the names below are public. Each is imported on first use, as Mesa and Numba load slowly.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from agents_fear.version import __version__ as __version__

if TYPE_CHECKING:
    from agents_fear.animals.animals import IntermediatePredator as IntermediatePredator
    from agents_fear.animals.animals import Prey as Prey
    from agents_fear.animals.animals import TopPredator as TopPredator
    from agents_fear.commands.coexistence import coexistence as coexistence
    from agents_fear.commands.compare import compare as compare
    from agents_fear.commands.continuation import continuation as continuation
    from agents_fear.commands.converge import converge as converge
    from agents_fear.commands.describe import describe as describe
    from agents_fear.commands.equilibria import equilibria as equilibria
    from agents_fear.commands.ess import ess as ess
    from agents_fear.commands.experiment import experiment as experiment
    from agents_fear.commands.fit import fit as fit
    from agents_fear.commands.get_model import get_model as get_model
    from agents_fear.commands.invasion import invasion as invasion
    from agents_fear.commands.isoclines import isoclines as isoclines
    from agents_fear.commands.listing import list_models
    from agents_fear.commands.load import load as load
    from agents_fear.commands.mesa_model import mesa_model as mesa_model
    from agents_fear.commands.night import night as night
    from agents_fear.commands.orbits import orbits as orbits
    from agents_fear.commands.rank import rank as rank
    from agents_fear.commands.response import response as response
    from agents_fear.commands.run import run as run
    from agents_fear.commands.solve import solve as solve
    from agents_fear.commands.sweep import sweep as sweep
    from agents_fear.commands.timeline import timeline as timeline
    from agents_fear.errors import InputError as InputError
    from agents_fear.explorer.launch import explore as explore
    from agents_fear.mechanisms.bouts.parts import Forager as Forager
    from agents_fear.mechanisms.bouts.parts import Grazing as Grazing
    from agents_fear.mechanisms.bouts.parts import Hunt as Hunt
    from agents_fear.mechanisms.bouts.rules import BoutModel as BoutModel
    from agents_fear.mechanisms.encounters.rules import EncounterModel as EncounterModel
    from agents_fear.mechanisms.stalks.parts import Stalk as Stalk
    from agents_fear.mechanisms.stalks.parts import Wariness as Wariness
    from agents_fear.mechanisms.stalks.rules import StalkModel as StalkModel
    from agents_fear.model.model import Species as Species
    from agents_fear.model.parameters import Behaviour as Behaviour
    from agents_fear.model.parameters import Parameter as Parameter
    from agents_fear.model.processes import Birth as Birth
    from agents_fear.model.processes import Death as Death
    from agents_fear.model.processes import Immigration as Immigration
    from agents_fear.model.processes import Predation as Predation
    from agents_fear.model.processes import Transition as Transition
    from agents_fear.strategies.base import Strategy as Strategy
    from agents_fear.strategies.movement import Movement as Movement

    list = list_models

_COMMANDS = (
    *("describe", "run", "mesa_model", "timeline", "night", "solve", "equilibria", "ess"),
    *("isoclines", "invasion", "sweep", "response", "continuation", "orbits", "coexistence"),
    *("compare", "converge", "fit", "rank", "load", "get_model", "experiment"),
)
_MODULES = {name: f"commands.{name}" for name in _COMMANDS} | {
    "explore": "explorer.launch",
    "Prey": "animals.animals",
    "IntermediatePredator": "animals.animals",
    "TopPredator": "animals.animals",
    "Strategy": "strategies.base",
    "Movement": "strategies.movement",
    "EncounterModel": "mechanisms.encounters.rules",
    "StalkModel": "mechanisms.stalks.rules",
    "Stalk": "mechanisms.stalks.parts",
    "Wariness": "mechanisms.stalks.parts",
    "BoutModel": "mechanisms.bouts.rules",
    "Forager": "mechanisms.bouts.parts",
    "Grazing": "mechanisms.bouts.parts",
    "Hunt": "mechanisms.bouts.parts",
    "Species": "model.model",
    "Parameter": "model.parameters",
    "Behaviour": "model.parameters",
    "Birth": "model.processes",
    "Death": "model.processes",
    "Transition": "model.processes",
    "Immigration": "model.processes",
    "Predation": "model.processes",
    "InputError": "errors",
}

# `list` is public too, but `import *` must not hide Python's own.
__all__ = [*_MODULES]

if not TYPE_CHECKING:  # a type checker reads the imports above, and so can flag a wrong name

    def __getattr__(name: str) -> object:
        if name == "list":
            return import_module("agents_fear.commands.listing").list_models
        if name in _MODULES:
            return getattr(import_module(f"agents_fear.{_MODULES[name]}"), name)
        raise AttributeError(f"module 'agents_fear' has no attribute '{name}'")


def __dir__() -> Sequence[str]:
    return [*__all__, "list", "__version__"]
