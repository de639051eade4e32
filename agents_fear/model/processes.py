"""Births, deaths, arrivals, kills and changes of stage: the processes that make up a model.

A rate is a function of plain arithmetic. It receives the behaviour of the animals concerned (0
for a species that has none), the densities (`n.prey`) and the parameters (`p.K`).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import ClassVar

from agents_fear.errors import InputError, unknown
from agents_fear.model.parameters import check_name
from agents_fear.strategies.base import Values

Amount = float | str | Callable[[Values], float]
LARGEST_BROOD = 100_000


@dataclass(frozen=True)
class Birth:
    """Each animal bears a litter at `rate(behaviour, n, p)`.

    The `young` are of its own species, or of the stage named. The `litter` is a number, the name
    of a parameter, or a function of the parameters. A fraction is rounded up or down at random.

    >>> twins = af.Birth("hare", lambda hiding, n, p: p.r * (1 - hiding), litter=2)
    """

    species: str
    rate: Callable[..., float]
    young: str | None = field(default=None, kw_only=True)
    litter: Amount = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.young, Real):
            raise InputError(
                f"In {title(self)}, young names the stage of the newborn. For their number, write "
                f"litter={self.young}."
            )
        _check_brood(self)

    @property
    def identity(self) -> str:
        return title(self)


@dataclass(frozen=True)
class Death:
    """Each animal dies at `rate(behaviour, n, p)`.

    >>> crowding = af.Death("hare", lambda hiding, n, p: n.hare / p.K, "crowding")
    """

    species: str
    rate: Callable[..., float]
    cause: str = "natural"

    def __post_init__(self) -> None:
        check_name("cause of death", self.cause)

    @property
    def identity(self) -> str:
        return title(self)


@dataclass(frozen=True)
class Transition:
    """Each animal of one stage turns into another at `rate(behaviour, n, p)`.

    It stays the same individual, with its age and its strategies.

    >>> growing_up = af.Transition("calf", "adult", lambda _, n, p: 0.5)
    """

    origin: str
    destination: str
    rate: Callable[..., float]

    def __post_init__(self) -> None:
        if self.origin == self.destination:
            raise InputError(f"{title(self)} changes nothing: it needs two different stages.")

    @property
    def species(self) -> str:
        """That of the animals to which it happens."""
        return self.origin

    @property
    def identity(self) -> str:
        return title(self)


@dataclass(frozen=True)
class Immigration:
    """Groups arrive at `rate(n, p)` per unit area, with strategies in the founders' shares.

    The members of a `group` share one strategy. Their number is given as for a litter.

    >>> packs = af.Immigration("wolf", lambda n, p: 0.01, group=5)
    """

    species: str
    rate: Callable[[Values, Values], float]
    group: Amount = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        _check_brood(self)

    @property
    def identity(self) -> str:
        return title(self)


@dataclass(frozen=True)
class Predation:
    """A hunter kills each victim at `rate(hunter's behaviour, victim's behaviour, n, p)` / size.

    It eats the kill with probability `eaten`, and a meal yields `young` offspring on average.
    Each is a number, the name of a parameter, or a function of the parameters. The young are of the
    hunter's own species, or of the stage that they are `born_as`.

    >>> hunting = af.Predation("lynx", "hare", lambda _, hiding, n, p: 1 - hiding, young=0.5)
    """

    species: str
    victim: str
    rate: Callable[..., float]
    eaten: Amount = field(default=1.0, kw_only=True)
    young: Amount = field(default=1.0, kw_only=True)
    born_as: str | None = field(default=None, kw_only=True)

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
        eaten = _as_number(self.eaten, numbers, self)
        young = _as_number(self.young, numbers, self)
        if not (0 <= eaten <= 1 and 0 <= young < float("inf")):
            raise InputError(f"In {title(self)}, eaten must be in [0, 1] and young in [0, inf).")
        return eaten, young


def _as_number(amount: Amount, numbers: Mapping[str, float], process: "Process") -> float:
    if isinstance(amount, str):
        return numbers[amount]
    if not callable(amount):
        return float(amount)
    p = Values(**numbers)
    try:
        return float(amount(p))
    except AttributeError as problem:
        if problem.obj is p:
            mistake = unknown("parameter", problem.name, numbers)
            raise InputError(f"In {title(process)}: {mistake}") from None
        raise


Process = Birth | Death | Transition | Immigration | Predation


def gainer(process: Process) -> str | None:
    """The species to which it adds animals."""
    if isinstance(process, Birth):
        return process.young or process.species
    if isinstance(process, Predation):
        return process.born_as or process.species
    if isinstance(process, Transition):
        return process.destination
    return process.species if isinstance(process, Immigration) else None


def loser(process: Process) -> str | None:
    """The species from which it takes one."""
    if isinstance(process, Predation):
        return process.victim
    return process.species if isinstance(process, Death | Transition) else None


def brood(process: Birth | Immigration) -> Amount:
    """The animals that one event adds: a litter, or a group."""
    return process.litter if isinstance(process, Birth) else process.group


def brood_size(process: Birth | Immigration, numbers: Mapping[str, float]) -> float:
    """That amount as a number."""
    amount = brood(process)
    size = _as_number(amount, numbers, process)
    if not 1 <= size <= LARGEST_BROOD:
        source = f", by the parameter {amount}" if isinstance(amount, str) else ""
        raise _bad_brood(process, f"{size:g}{source}")
    return size


def _check_brood(process: Birth | Immigration) -> None:
    amount: object = brood(process)
    if isinstance(amount, Real) and not isinstance(amount, bool):
        brood_size(process, {})
    elif not (isinstance(amount, str) or callable(amount)):
        raise _bad_brood(process, repr(amount))


def _bad_brood(process: Birth | Immigration, size: str) -> InputError:
    word = "litter" if isinstance(process, Birth) else "group"
    return InputError(
        f"{title(process)} has a {word} of {size}; a {word} is from 1 to {LARGEST_BROOD:,} animals."
    )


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
    if isinstance(process, Transition):
        names.append(process.destination)
    if isinstance(process, Death) and process.cause != "natural":
        names.append(process.cause)
    return f"{type(process).__name__}({', '.join(map(str, names))})"


def bad_rate(process: Process, rate: float) -> InputError:
    return InputError(f"{title(process)} has rate {rate:g}; a rate must be in [0, inf).")
