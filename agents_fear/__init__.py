"""The ecology of fear as individual agents, checked against its mean field.

Only the names below are public. Each is imported on first use, as Mesa and Numba load slowly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from agents_fear.version import __version__ as __version__

if TYPE_CHECKING:
    from agents_fear.agents.animals import IntermediatePredator as IntermediatePredator
    from agents_fear.agents.animals import Prey as Prey
    from agents_fear.agents.animals import TopPredator as TopPredator
    from agents_fear.errors import InputError as InputError
    from agents_fear.explorer.launch import explore as explore
    from agents_fear.rules.encounters import Birth as Birth
    from agents_fear.rules.encounters import Death as Death
    from agents_fear.rules.encounters import EncounterModel as EncounterModel
    from agents_fear.rules.encounters import Immigration as Immigration
    from agents_fear.rules.encounters import Predation as Predation
    from agents_fear.rules.model import Species as Species
    from agents_fear.rules.parameters import Behaviour as Behaviour
    from agents_fear.rules.parameters import Parameter as Parameter
    from agents_fear.strategies.base import Strategy as Strategy
    from agents_fear.strategies.movement import Movement as Movement
    from agents_fear.studies.coexistence import coexistence as coexistence
    from agents_fear.studies.continuation import continuation as continuation
    from agents_fear.studies.continuation import response as response
    from agents_fear.studies.describe import describe as describe
    from agents_fear.studies.describe import list_models as list  # noqa: F401
    from agents_fear.studies.equilibria import equilibria as equilibria
    from agents_fear.studies.ess import ess as ess
    from agents_fear.studies.invasion import invasion as invasion
    from agents_fear.studies.isoclines import isoclines as isoclines
    from agents_fear.studies.night import night as night
    from agents_fear.studies.orbits import orbits as orbits
    from agents_fear.studies.run import mesa_model as mesa_model
    from agents_fear.studies.run import run as run
    from agents_fear.studies.solve import solve as solve
    from agents_fear.studies.timeline import timeline as timeline
    from agents_fear.validation.compare import compare as compare
    from agents_fear.validation.converge import converge as converge
    from agents_fear.validation.load import load as load
    from agents_fear.validation.sweep import sweep as sweep

_HOMES = {
    "agents.animals": ("Prey", "IntermediatePredator", "TopPredator"),
    "errors": ("InputError",),
    "rules.encounters": ("EncounterModel", "Birth", "Death", "Immigration", "Predation"),
    "rules.model": ("Species",),
    "rules.parameters": ("Parameter", "Behaviour"),
    "strategies.base": ("Strategy",),
    "strategies.movement": ("Movement",),
    "studies.describe": ("describe",),
    "studies.equilibria": ("equilibria",),
    "studies.ess": ("ess",),
    "studies.isoclines": ("isoclines",),
    "studies.night": ("night",),
    "studies.coexistence": ("coexistence",),
    "studies.continuation": ("continuation", "response"),
    "studies.invasion": ("invasion",),
    "studies.orbits": ("orbits",),
    "studies.timeline": ("timeline",),
    "studies.run": ("run", "mesa_model"),
    "studies.solve": ("solve",),
    "validation.compare": ("compare",),
    "validation.converge": ("converge",),
    "validation.sweep": ("sweep",),
    "explorer.launch": ("explore",),
    "validation.load": ("load",),
}

# `list` is public too, but `import *` must not hide Python's own.
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    if name == "list":
        return import_module("agents_fear.studies.describe").list_models
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"agents_fear.{home}"), name)
    raise AttributeError(f"module 'agents_fear' has no attribute '{name}'")


def __dir__() -> Any:
    return [*__all__, "list", "__version__"]
