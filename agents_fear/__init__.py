"""The ecology of fear as individual agents, checked against its mean field.

Only the names below are public. Each is imported on first use, as Mesa and Numba load slowly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from agents_fear.version import __version__ as __version__

if TYPE_CHECKING:
    from agents_fear.animals.animals import IntermediatePredator as IntermediatePredator
    from agents_fear.animals.animals import Prey as Prey
    from agents_fear.animals.animals import TopPredator as TopPredator
    from agents_fear.commands.coexistence import coexistence as coexistence
    from agents_fear.commands.compare import compare as compare
    from agents_fear.commands.continuation import continuation as continuation
    from agents_fear.commands.continuation import response as response
    from agents_fear.commands.converge import converge as converge
    from agents_fear.commands.describe import describe as describe
    from agents_fear.commands.describe import list_models as list  # noqa: F401
    from agents_fear.commands.equilibria import equilibria as equilibria
    from agents_fear.commands.ess import ess as ess
    from agents_fear.commands.invasion import invasion as invasion
    from agents_fear.commands.isoclines import isoclines as isoclines
    from agents_fear.commands.load import load as load
    from agents_fear.commands.mesa_model import mesa_model as mesa_model
    from agents_fear.commands.night import night as night
    from agents_fear.commands.orbits import orbits as orbits
    from agents_fear.commands.run import run as run
    from agents_fear.commands.solve import solve as solve
    from agents_fear.commands.sweep import sweep as sweep
    from agents_fear.commands.timeline import timeline as timeline
    from agents_fear.errors import InputError as InputError
    from agents_fear.explorer.launch import explore as explore
    from agents_fear.mechanisms.encounters.rules import EncounterModel as EncounterModel
    from agents_fear.model.model import Species as Species
    from agents_fear.model.parameters import Behaviour as Behaviour
    from agents_fear.model.parameters import Parameter as Parameter
    from agents_fear.model.processes import Birth as Birth
    from agents_fear.model.processes import Death as Death
    from agents_fear.model.processes import Immigration as Immigration
    from agents_fear.model.processes import Predation as Predation
    from agents_fear.strategies.base import Strategy as Strategy
    from agents_fear.strategies.movement import Movement as Movement

_HOMES = {
    "animals.animals": ("Prey", "IntermediatePredator", "TopPredator"),
    "errors": ("InputError",),
    "mechanisms.encounters.rules": ("EncounterModel",),
    "model.processes": ("Birth", "Death", "Immigration", "Predation"),
    "model.model": ("Species",),
    "model.parameters": ("Parameter", "Behaviour"),
    "strategies.base": ("Strategy",),
    "strategies.movement": ("Movement",),
    "commands.describe": ("describe",),
    "commands.equilibria": ("equilibria",),
    "commands.ess": ("ess",),
    "commands.isoclines": ("isoclines",),
    "commands.night": ("night",),
    "commands.coexistence": ("coexistence",),
    "commands.continuation": ("continuation", "response"),
    "commands.invasion": ("invasion",),
    "commands.orbits": ("orbits",),
    "commands.timeline": ("timeline",),
    "commands.run": ("run",),
    "commands.mesa_model": ("mesa_model",),
    "commands.solve": ("solve",),
    "commands.compare": ("compare",),
    "commands.converge": ("converge",),
    "commands.sweep": ("sweep",),
    "explorer.launch": ("explore",),
    "commands.load": ("load",),
}

# `list` is public too, but `import *` must not hide Python's own.
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    if name == "list":
        return import_module("agents_fear.commands.describe").list_models
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"agents_fear.{home}"), name)
    raise AttributeError(f"module 'agents_fear' has no attribute '{name}'")


def __dir__() -> Any:
    return [*__all__, "list", "__version__"]
