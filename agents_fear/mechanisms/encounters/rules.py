"""The encounter mechanism: births, deaths and kills at rates set by local densities.

A rate is a function of plain arithmetic. It receives the behaviour of the animals concerned (0
for a species that has none), the densities (`n.prey`) and the parameters (`p.K`). It may also
read a species' mean behaviour, by the name of its column (`n.prey_vigilance`).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from inspect import signature
from types import SimpleNamespace
from typing import Any

from agents_fear.errors import InputError, unknown
from agents_fear.model.model import Model
from agents_fear.model.parameters import check_name
from agents_fear.strategies.base import reads

Amount = float | str | Callable[[Any], float]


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
class Immigration:
    """Animals arrive at `rate(n, p)` per unit area, with strategies in the founders' shares."""

    species: str
    rate: Callable[[Any, Any], float]


@dataclass(frozen=True)
class Predation:
    """A hunter kills each victim at `rate(hunter's behaviour, victim's behaviour, n, p)` / size.

    It eats the kill with probability `eaten`, and a meal yields `young` offspring on average.
    Each is a number, the name of a parameter, or a function of the parameters.
    """

    species: str
    victim: str
    rate: Callable[[float, float, Any, Any], float]
    eaten: Amount = field(default=1.0, kw_only=True)
    young: Amount = field(default=1.0, kw_only=True)

    def meal(self, numbers: Mapping[str, float]) -> tuple[float, float]:
        """`eaten` and `young` as numbers."""
        p = SimpleNamespace(**numbers)
        eaten, young = (
            numbers[each] if isinstance(each, str) else float(each(p) if callable(each) else each)
            for each in (self.eaten, self.young)
        )
        if not (0 <= eaten <= 1 and 0 <= young < float("inf")):
            raise InputError(f"In {title(self)}, eaten must be in [0, 1] and young in [0, inf).")
        return eaten, young


Process = Birth | Death | Immigration | Predation


def between_two(process: Process) -> Callable[..., float]:
    """Its rate as a function of (actor's behaviour, victim's behaviour, n, p)."""
    rate: Callable[..., float] = process.rate
    if isinstance(process, Immigration):
        return lambda mine, theirs, n, p: rate(n, p)
    return rate if isinstance(process, Predation) else lambda mine, _, n, p: rate(mine, n, p)


def title(process: Process) -> str:
    victim = f", {process.victim}" if isinstance(process, Predation) else ""
    return f"{type(process).__name__}({process.species}{victim})"


def bad_rate(process: Process, rate: float) -> InputError:
    return InputError(f"{title(process)} has rate {rate:g}; a rate must be in [0, inf).")


def out_of_bounds(process: Process, model: Model) -> InputError:
    return InputError(
        f"{title(process)} left its bounds: either its rules draw random numbers, or {model.name} "
        "is declared monotone and is not."
    )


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
            arguments = ["behaviour", "n", "p"][isinstance(process, Immigration) :]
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

    @cached_property
    def outlook(self) -> Sequence[str]:
        """The mean behaviours that rates read."""
        read = {name for each in self.processes for name in reads(each.rate)}
        return [reading.column for reading in self.readings if reading.column in read]

    @cached_property
    def watched(self) -> list[int]:
        """The species of each."""
        return [self.index(each.species) for each in self.readings if each.column in self.outlook]

    def arrivals(self, numbers: Mapping[str, float]) -> list[str]:
        n = SimpleNamespace(**dict.fromkeys([*self.names, *self.outlook], 0.0))
        p = SimpleNamespace(**numbers)
        return [
            e.species for e in self.processes if isinstance(e, Immigration) and e.rate(n, p) > 0
        ]

    def rates(self) -> list[tuple[Callable[..., float], tuple[float, ...]]]:
        behaviours = {Immigration: 0, Predation: 2}
        return [(each.rate, (0.5,) * behaviours.get(type(each), 1)) for each in self.processes]
