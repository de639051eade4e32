"""The encounter mechanism: births, deaths and kills at rates set by local densities.

A rate is a function of plain arithmetic. It receives the behaviour of the animals concerned (0
for a species that has none), the densities (`n.prey`) and the parameters (`p.K`).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from inspect import signature
from typing import Any

from agents_fear.errors import InputError, unknown
from agents_fear.rules.model import Model
from agents_fear.rules.parameters import check_name


@dataclass(frozen=True)
class Birth:
    """Each animal bears one young at `rate(behaviour, n, p)`."""

    species: str
    rate: Callable[[float, Any, Any], float]


@dataclass(frozen=True)
class Death:
    """Each animal dies at `rate(behaviour, n, p)`."""

    species: str
    rate: Callable[[float, Any, Any], float]
    cause: str = "natural"

    def __post_init__(self) -> None:
        check_name("cause of death", self.cause)


@dataclass(frozen=True)
class Predation:
    """A hunter kills each victim at `rate(hunter's behaviour, victim's behaviour, n, p)` / size.

    It eats the kill with probability `eaten`, and a meal yields `young` offspring on average.
    Both are a number or the name of a parameter.
    """

    species: str
    victim: str
    rate: Callable[[float, float, Any, Any], float]
    eaten: float | str = field(default=1.0, kw_only=True)
    young: float | str = field(default=1.0, kw_only=True)

    def meal(self, numbers: Mapping[str, float]) -> tuple[float, float]:
        """`eaten` and `young` as numbers."""
        eaten, young = (
            numbers[value] if isinstance(value, str) else float(value)
            for value in (self.eaten, self.young)
        )
        if not (0 <= eaten <= 1 and 0 <= young < float("inf")):
            raise InputError(f"In {title(self)}, eaten must be in [0, 1] and young in [0, inf).")
        return eaten, young


Process = Birth | Death | Predation


def title(process: Process) -> str:
    victim = f", {process.victim}" if isinstance(process, Predation) else ""
    return f"{type(process).__name__}({process.species}{victim})"


def bad_rate(process: Process, rate: float) -> InputError:
    return InputError(f"{title(process)} has rate {rate:g}; a rate must be in [0, inf).")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EncounterModel(Model):
    """A model of births, deaths and predation. Its mean field is derived from them.

    >>> from agents_fear import Parameter, Species
    >>> logistic = EncounterModel(
    ...     name="logistic",
    ...     species=[Species("hare", start=0.1)],
    ...     parameters=[Parameter("r", 1), Parameter("K", 2, range="(0, inf)")],
    ...     processes=[
    ...         Birth("hare", lambda v, n, p: p.r),
    ...         Death("hare", lambda v, n, p: p.r * n.hare / p.K, "crowding"),
    ...     ],
    ... )
    """

    mechanism = "encounters"

    processes: Sequence[Process]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.processes:
            raise InputError(f"{self.name} has no processes.")
        if len({behaviour.species for behaviour in self.behaviours}) < len(self.behaviours):
            raise InputError("In an encounter model a species has at most one behaviour.")
        numbers = [each.name for each in self.parameters if each not in self.behaviours]
        for process in self.processes:
            self.index(process.species)
            arguments = ["behaviour", "n", "p"]
            if isinstance(process, Predation):
                arguments[:1] = ["hunter", "victim"]
                self.index(process.victim)
                if self.species[self.index(process.species)].role == "prey":
                    raise InputError(
                        f"{process.species} hunts, so its role must be 'intermediate' or 'top'."
                    )
                for value in (process.eaten, process.young):
                    if isinstance(value, str) and value not in numbers:
                        raise unknown("parameter", value, numbers)
            try:
                signature(process.rate).bind(*arguments)
            except TypeError:
                raise InputError(
                    f"The rate of {title(process)} must be a function of ({', '.join(arguments)})."
                ) from None

    def rates(self) -> list[tuple[Callable[..., float], tuple[float, ...]]]:
        offered = [s for each in self.behaviours for s in each.strategies.values() if s.numeric]
        return [
            *((each.rate, (0.5,) * (1 + isinstance(each, Predation))) for each in self.processes),
            *((each.rule, (each.trait,)) for each in offered),
        ]
