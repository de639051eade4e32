"""Checks the classes that a user gives for the animals."""

from __future__ import annotations

from collections.abc import Collection
from inspect import signature

from agents_fear.animals.animals import BY_ROLE, Animal
from agents_fear.animals.history import reported_by
from agents_fear.errors import InputError
from agents_fear.model.lives import COLUMNS
from agents_fear.model.region import Region

HOOKS = [name for name in vars(Animal) if name.startswith("on_")]


def classes_for(region: Region, decisions: Collection[str]) -> dict[str, type[Animal]]:
    """For each species. `decisions` name what the engine takes from strategies alone."""
    classes = {}
    for species in region.model.species:
        base = BY_ROLE[species.role]
        kind = region.animals.get(species.name, base)
        if not issubclass(kind, base):
            raise InputError(
                f"{kind.__name__} must be a subclass of agents_fear.{base.__name__} to stand for "
                f"{species.name} in {region.model.name}."
            )
        for name in decisions:
            if getattr(kind, name) is not getattr(base, name):
                raise InputError(
                    f"{kind.__name__} cannot replace `{name}`, which follows from the animal's "
                    "strategy. Call adopt() in a hook, or write a Strategy with decide()."
                )
        _check_hooks(kind)
        _check_reports(kind)
        classes[species.name] = kind
    return classes


def idle_hooks(region: Region, called: Collection[str]) -> list[str]:
    """A note for each method that looks like a hook, and that this model will not call."""
    notes = []
    for kind in dict.fromkeys(region.animals.values()):
        for name in dir(kind):
            method = getattr(kind, name, None)
            if not (name.startswith("on_") and callable(method)):
                continue
            if name not in HOOKS:
                notes.append(f"{kind.__name__}.{name} is no hook. They are: {', '.join(HOOKS)}.")
            elif name not in called and method is not getattr(Animal, name):
                notes.append(f"Nothing in this scenario leads to {kind.__name__}.{name}.")
    return notes


def _check_hooks(kind: type[Animal]) -> None:
    for name in HOOKS:
        arguments = list(signature(getattr(Animal, name)).parameters)
        try:
            signature(getattr(kind, name)).bind(*arguments)
        except TypeError:
            raise InputError(
                f"{kind.__name__}.{name} must be a method of ({', '.join(arguments)})."
            ) from None


def _check_reports(kind: type[Animal]) -> None:
    names: object = reported_by(kind)
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        raise InputError(f'{kind.__name__}.reports must name attributes, as in ("scares",).')
    for name in names:
        if name in (*COLUMNS, "replicate"):
            raise InputError(f"{kind.__name__} cannot report '{name}': `lives` has such a column.")
