"""What may vary from site to site, and the landscape that says how."""

from dataclasses import replace
from pathlib import Path

from agents_fear.errors import InputError
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.sources import build_landscape
from agents_fear.landscape.variables import Variable
from agents_fear.model.model import Model
from agents_fear.model.parameters import Behaviour, Parameter
from agents_fear.model.renaming import under_new_names


def landscape_for(model: Model, given: object, folder: Path) -> tuple[Landscape, list[str]]:
    """The landscape, and notices about it."""
    species = {name: name for name in model.names} | dict(model.former_names)
    landscape, notes = build_landscape(given, _variables(model), species, folder)
    values = under_new_names(model, landscape.values)
    starts = {name: each for name, each in values.items() if name in model.names}
    parameters = {name: each for name, each in values.items() if name not in starts}
    return replace(landscape, values=model.expand(parameters) | starts), notes


def _variables(model: Model) -> dict[str, Variable]:
    variables = {
        each.name: Variable(
            _refuse_behaviour if isinstance(each, Behaviour) else each.check, tuple(each.words)
        )
        for each in model.parameters
    }
    variables |= {short: variables[names[0]] for short, names in model.shorthands.items()}
    for name in (*model.names, *model.former_names):
        variables[name] = Variable(
            _refuse_twofold if name in variables else Parameter(name, 0).check
        )
    return variables


def _refuse_behaviour(value: object) -> None:
    raise InputError("A behaviour belongs to an animal, so it cannot vary by site.")


def _refuse_twofold(value: object) -> None:
    raise InputError("This is the name of both a species and a parameter. Rename one of them.")
