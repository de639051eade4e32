"""Scheduled interventions: remove or add animals, or change parameters, at a given time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.landscape.landscape import Landscape
from agents_fear.model.community import Community
from agents_fear.model.model import Model
from agents_fear.model.parameters import Parameter, Setting

CHANGES = ("remove", "add", "parameters")
INTERVENTION_KEYS = ("time", *CHANGES, "sites", "class")


@dataclass(frozen=True)
class Intervention:
    """Parameters change first, then animals are removed at random, then newcomers are added."""

    time: float
    remove: Mapping[str, float] = field(default_factory=dict)  # a share of each species
    add: Mapping[str, float] = field(default_factory=dict)  # a density
    parameters: Mapping[str, Setting] = field(default_factory=dict)
    sites: tuple[str, ...] = ()  # by name. With neither these nor classes, it acts everywhere
    classes: tuple[str, ...] = ()

    @classmethod
    def of(cls, model: Model, given: Mapping[str, Any]) -> Self:
        for key, value in given.items():
            if key not in INTERVENTION_KEYS:
                raise unknown("key of an intervention", key, INTERVENTION_KEYS)
            if key in CHANGES and not isinstance(value, Mapping):
                raise InputError(f"In an intervention, {key} must give names their values.")
        if "time" not in given or not given.keys() & CHANGES:
            raise InputError("An intervention needs a time, and one of remove, add or parameters.")

        def amounts(key: str, what: str, valid: str) -> dict[str, float]:
            checked = {}
            for species, amount in given.get(key, {}).items():
                model.index(species)
                checked[species] = Parameter(species, 0, range=valid).number(
                    amount, f"{key} takes a {what}, and"
                )
            return checked

        known = {parameter.name: parameter for parameter in model.parameters}
        changes = model.expand(given.get("parameters", {}))
        time = Parameter("time", 0, range="(0, inf)").number(given["time"])
        if model.discrete and time % 1:
            raise InputError(f"{model.name} counts whole bouts, so nothing can happen at {time:g}.")
        if "sites" in given and "class" in given:
            raise InputError("An intervention takes sites or class, and not both.")
        return cls(
            time,
            amounts("remove", "share", "[0, 1]"),
            amounts("add", "density", "[0, inf)"),
            {name: known[name].check(value) for name, value in changes.items()},
            _labels(given, "sites"),
            _labels(given, "class"),
        )

    @property
    def as_given(self) -> dict[str, object]:
        """What `of` would make it from."""
        given = {key: getattr(self, key) for key in ("time", *CHANGES)}
        given |= {"sites": list(self.sites), "class": list(self.classes)}
        return {key: value for key, value in given.items() if value}

    @property
    def is_local(self) -> bool:
        return bool(self.sites or self.classes)

    def where(self, landscape: Landscape) -> np.ndarray:
        """Whether it acts at each site."""
        if self.sites:
            return landscape.named(self.sites)
        return landscape.in_classes(self.classes) if self.classes else np.ones(len(landscape), bool)

    def applied_to(self, community: Community) -> Community:
        """The community from then on."""
        later = community.having(self.parameters)
        for behaviour in community.model.behaviours:
            name = behaviour.name
            if name not in self.parameters:
                continue
            choices = [community.parameters[name], later.parameters[name]]
            if any(isinstance(choice, dict) for choice in choices):
                raise InputError("An intervention cannot start or end a mix of strategies.")
            drifts = any(behaviour.strategy(choice).gradual for choice in choices)
            if drifts or name in community.mutation:
                raise InputError(f"An intervention cannot set {name} while it drifts or evolves.")
        later.model.check(later.parameters)
        return later


def _labels(given: Mapping[str, object], key: str) -> tuple[str, ...]:
    """One name or number, or a list of them."""
    if key not in given:
        return ()
    value = given[key]
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not items or isinstance(value, Mapping):
        raise InputError(f"In an intervention, {key} must list where it acts, as in [1, 2].")
    return tuple(f"{each:.15g}" if isinstance(each, float) else str(each) for each in items)
