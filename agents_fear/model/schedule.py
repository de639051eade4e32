"""Scheduled interventions: remove or add animals, or change parameters, at a given time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from agents_fear.errors import InputError, unknown
from agents_fear.model.community import Community
from agents_fear.model.model import Model
from agents_fear.model.parameters import Parameter, Setting


@dataclass(frozen=True)
class Intervention:
    """Parameters change first, then animals are removed at random, then newcomers are added."""

    time: float
    remove: Mapping[str, float] = field(default_factory=dict)  # a share of each species
    add: Mapping[str, float] = field(default_factory=dict)  # a density
    parameters: Mapping[str, Setting] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, given: Mapping[str, Any]) -> Self:
        keys = [each.name for each in fields(cls)]
        for key, value in given.items():
            if key not in keys:
                raise unknown("key of an intervention", key, keys)
            if key != "time" and not isinstance(value, Mapping):
                raise InputError(f"In an intervention, {key} must give names their values.")
        if "time" not in given or len(given) == 1:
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
        return cls(
            time,
            amounts("remove", "share", "[0, 1]"),
            amounts("add", "density", "[0, inf)"),
            {name: known[name].check(value) for name, value in changes.items()},
        )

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
