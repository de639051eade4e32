"""Gives a model's species a user's own names.

The outcome is a model like any other, so no engine, command or figure needs to know of it.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from agents_fear.errors import InputError, unknown
from agents_fear.model.parameters import Behaviour, Parameter, check_name
from agents_fear.model.respelling import Respeller
from agents_fear.text import proper_case

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from agents_fear.model.model import Model

T = TypeVar("T")
Part = TypeVar("Part", bound="DataclassInstance")

# The fields in which a part of a model may name a species.
SPECIES_FIELDS = ("species", "victim", "origin", "destination", "young", "born_as")


class Renaming(NamedTuple):
    original: Model
    former_names: Mapping[str, str]  # each that a species has had, with the one that it has now


def renamed(model: Model, given: Mapping[str, object]) -> Model:
    """`given` may know a species by its present name, or by a former one."""
    changes = _checked_changes(model, given)
    if not changes:
        return model
    make = _made_once if model.in_catalog else _made
    return make(model, tuple(changes.items()))


def under_new_names(model: Model, table: Mapping[str, T], prefix: str = "") -> dict[str, T]:
    """A table by species, in which any former name gives way to the present one."""
    now = {prefix + old: prefix + new for old, new in model.former_names.items()}
    found: dict[str, T] = {}
    for key, value in table.items():
        name = now.get(key, key)
        if name in found:
            former = next(old for old in table if now.get(old) == name)
            raise InputError(f"{name} is given twice, once by its former name {former}.")
        found[name] = value
    return found


def _checked_changes(model: Model, given: Mapping[str, object]) -> dict[str, str]:
    """From present names to new ones."""
    species_of = {**model.former_names, **{name: name for name in model.names}}
    wanted: dict[str, str] = {}
    for key, name in given.items():
        species = species_of.get(proper_case(key, species_of))
        if species is None:
            raise unknown("species to name", key, model.names)
        if not isinstance(name, str):
            raise InputError(f"The name for {key} must be a word, not {name!r}.")
        if species in wanted:
            raise InputError(f"{species} is given two names: {wanted[species]} and {name}.")
        wanted[species] = name.strip()

    # Files may spell a name in any letter case.
    owners = {name.lower(): species for name, species in species_of.items()}
    parameters = {*model.shorthands, *(each.name for each in model.parameters)}
    changes = {species: name for species, name in wanted.items() if name != species}
    for species, name in changes.items():
        check_name("species", name)
        owner = owners.setdefault(name.lower(), species)
        if owner != species:
            raise InputError(f"{species} cannot be called {name}: that name stands for {owner}.")
        if name in parameters or name in model.outlook or name.lower() == "all":
            kind = "a parameter" if name in parameters else "a word with another meaning"
            raise InputError(f"{species} cannot be called {name}: in {model.name} that is {kind}.")
        if species in parameters:
            raise InputError(
                f"{species} cannot be renamed, because {model.name} has a parameter of that name "
                "too. Give the species its name in the model."
            )
    return changes


def _made(model: Model, changes: tuple[tuple[str, str], ...]) -> Model:
    names = dict(changes)
    # Rules also read what is named after a species, such as `n.prey_vigilance`.
    draft = _with_names(model, names, Respeller({}))
    entries = zip(_derived_names(model), _derived_names(draft), strict=True)
    respell = Respeller({old: new for old, new in entries if old != new} | names)
    new = _with_names(model, names, respell)
    former = {old: names.get(name, name) for old, name in model.former_names.items()} | names
    former = {old: name for old, name in former.items() if old != name}
    vars(new)["renaming"] = Renaming(model.original, former)
    return new


_made_once = lru_cache(maxsize=32)(_made)  # so that studies share its kernels


def _derived_names(model: Model) -> list[str]:
    columns = [reading.column for reading in model.readings]
    return [*columns, *(name for name in model.outlook if name not in columns)]


def _with_names(model: Model, names: Mapping[str, str], respell: Respeller) -> Model:
    lists = {
        field: [_part(each, names, respell) for each in getattr(model, field)]
        for field in model.part_kinds
    }
    lists["species"] = [
        replace(each, name=names.get(each.name, each.name)) for each in model.species
    ]
    presets = {
        key: replace(
            preset,
            parameters={name: respell(each) for name, each in preset.parameters.items()},
            start={names.get(name, name): each for name, each in preset.start.items()},
            movement={names.get(name, name): each for name, each in preset.movement.items()},
        )
        for key, preset in model.presets.items()
    }
    return replace(model, presets=presets, **lists)  # type: ignore[arg-type]


def _part(part: Part, names: Mapping[str, str], respell: Respeller) -> Part:
    changes: dict[str, object] = {}
    for field in fields(part):
        value = getattr(part, field.name)
        if field.name in SPECIES_FIELDS and isinstance(value, str):
            changes[field.name] = names.get(value, value)
        elif field.init:
            changes[field.name] = respell(value)
    if isinstance(part, Parameter):
        changes["meaning"] = _reworded(part.meaning, names)
    if isinstance(part, Behaviour):
        at_end = rf"(?<=_)({'|'.join(names)})$"  # as in giving_up_on_prey
        changes["label"] = re.sub(at_end, lambda found: names[found[1]], part.label)
    return replace(part, **changes)


def _reworded(text: str, names: Mapping[str, str]) -> str:
    """
    >>> _reworded("the top predator eats an intermediate one", {"intermediate": "fox"})
    'the top predator eats a fox'
    """

    def phrase(found: re.Match[str]) -> str:
        name = names[found["species"]]
        article = "an" if name[0].lower() in "aeiou" else "a"
        return f"{article} {name}" if found["article"] else name

    species = "|".join(names)
    return re.sub(rf"\b(?P<article>an? )?(?P<species>{species})( predator| one)?\b", phrase, text)
