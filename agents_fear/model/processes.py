"""Births, deaths, arrivals and kills: the processes from which a model is built.

A rate is a function of plain arithmetic. It receives the behaviour of the animals concerned (0
for a species that has none), the densities (`n.prey`) and the parameters (`p.K`).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from agents_fear.errors import InputError
from agents_fear.model.parameters import check_name
from agents_fear.strategies.base import Values

Amount = float | str | Callable[[Values], float]


@dataclass(frozen=True)
class Birth:
    """Each animal bears one young at `rate(behaviour, n, p)`."""

    species: str
    rate: Callable[[float, Values, Values], float]

    @property
    def identity(self) -> str:
        return title(self)


@dataclass(frozen=True)
class Death:
    """Each animal dies at `rate(behaviour, n, p)`."""

    species: str
    rate: Callable[[float, Values, Values], float]
    cause: str = "natural"

    def __post_init__(self) -> None:
        check_name("cause of death", self.cause)

    @property
    def identity(self) -> str:
        return title(self)


@dataclass(frozen=True)
class Immigration:
    """Animals arrive at `rate(n, p)` per unit area, with strategies in the founders' shares."""

    species: str
    rate: Callable[[Values, Values], float]

    @property
    def identity(self) -> str:
        return title(self)


@dataclass(frozen=True)
class Predation:
    """A hunter kills each victim at `rate(hunter's behaviour, victim's behaviour, n, p)` / size.

    It eats the kill with probability `eaten`, and a meal yields `young` offspring on average.
    Each is a number, the name of a parameter, or a function of the parameters.
    """

    species: str
    victim: str
    rate: Callable[[float, float, Values, Values], float]
    eaten: Amount = field(default=1.0, kw_only=True)
    young: Amount = field(default=1.0, kw_only=True)

    takes_time: ClassVar[bool] = False  # whether a hunter is tied up with each victim

    @property
    def identity(self) -> str:
        return title(self)

    @property
    def amounts(self) -> tuple[Amount, ...]:
        """All that `meal` and `search_rate` depend on."""
        return self.eaten, self.young

    def search_rate(self, numbers: Mapping[str, float]) -> float:
        """The rate at which a hunter finds each victim, if the kill `takes_time`."""
        return 0.0

    def meal(self, numbers: Mapping[str, float]) -> tuple[float, float]:
        """`eaten` and `young` as numbers."""
        eaten = _as_number(self.eaten, numbers)
        young = _as_number(self.young, numbers)
        if not (0 <= eaten <= 1 and 0 <= young < float("inf")):
            raise InputError(f"In {title(self)}, eaten must be in [0, 1] and young in [0, inf).")
        return eaten, young


def _as_number(amount: Amount, numbers: Mapping[str, float]) -> float:
    if isinstance(amount, str):
        return numbers[amount]
    return float(amount(Values(**numbers)) if callable(amount) else amount)


Process = Birth | Death | Immigration | Predation


def between_two(process: Process) -> Callable[..., float]:
    """Its rate as a function of (actor's behaviour, victim's behaviour, n, p)."""
    rate: Callable[..., float] = process.rate
    if isinstance(process, Immigration):
        return lambda mine, theirs, n, p: rate(n, p)
    return rate if isinstance(process, Predation) else lambda mine, _, n, p: rate(mine, n, p)


def title(process: Process) -> str:
    names = [process.species]
    if isinstance(process, Predation):
        names.append(process.victim)
    if isinstance(process, Death) and process.cause != "natural":
        names.append(process.cause)
    return f"{type(process).__name__}({', '.join(names)})"


def bad_rate(process: Process, rate: float) -> InputError:
    return InputError(f"{title(process)} has rate {rate:g}; a rate must be in [0, inf).")
