"""What may vary from site to site, and the landscape that says how."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from agents_fear.errors import InputError
from agents_fear.landscape.landscape import Landscape
from agents_fear.landscape.sources import Builder
from agents_fear.model.model import Model
from agents_fear.model.parameters import Behaviour, Parameter


def landscape_for(model: Model, given: Any, folder: Path) -> tuple[Landscape, list[str]]:
    """The landscape, and notices about it."""

    def refuse(_: Any) -> None:
        raise InputError("A behaviour belongs to an animal, so it cannot vary by site.")

    checks = {name: ((), Parameter(name, 0).check) for name in model.names}
    checks |= {
        each.name: (tuple(each.words), refuse if isinstance(each, Behaviour) else each.check)  # type: ignore[misc]
        for each in model.parameters
    }
    checks |= {short: checks[names[0]] for short, names in model.shorthands.items()}
    landscape = (builder := Builder(checks, folder)).build(given)
    starts = {name: each for name, each in landscape.values.items() if name in model.names}
    parameters = {name: each for name, each in landscape.values.items() if name not in starts}
    return replace(landscape, values=model.expand(parameters) | starts), builder.notes
