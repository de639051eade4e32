"""Scheduled interventions: remove or add animals, or change parameters, at a given time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from agents_fear.errors import InputError, unknown
from agents_fear.model.model import Model
from agents_fear.model.parameters import Parameter


@dataclass(frozen=True)
class Intervention:
    """Parameters change first, then animals are removed at random, then newcomers are added."""

    time: float
    remove: Mapping[str, float] = field(default_factory=dict)  # a share of each species
    add: Mapping[str, float] = field(default_factory=dict)  # a density
    parameters: Mapping[str, Any] = field(default_factory=dict)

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
                checked[species] = Parameter(species, 0, range=valid).check_as(
                    f"{key} takes a {what}, and", amount
                )
            return checked

        known = {parameter.name: parameter for parameter in model.parameters}
        changes = model.expand(given.get("parameters", {}))
        time = Parameter("time", 0, range="(0, inf)").check(given["time"])
        if model.discrete and time % 1:
            raise InputError(f"{model.name} counts whole bouts, so nothing can happen at {time:g}.")
        return cls(
            time,
            amounts("remove", "share", "[0, 1]"),
            amounts("add", "density", "[0, inf)"),
            {name: known[name].check(value) for name, value in changes.items()},
        )


class Scheduled:
    """Gives an engine `advance`, which stops on the way for each intervention."""

    stages: list[Any]  # those still to come

    def breathe(self) -> None:
        """Called between long stretches of work. A runner replaces it, to be able to stop one."""

    def advance(self, until: float) -> None:
        """Let everything up to and including this time happen."""
        while self.stages and self.stages[0].time <= until:
            self._run(self.stages[0].time)
            self._intervene(self.stages.pop(0))
        self._run(until)

    def _run(self, until: float) -> None:
        raise NotImplementedError

    def _intervene(self, stage: Any) -> None:
        raise NotImplementedError
