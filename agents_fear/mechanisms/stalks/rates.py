"""The rules that engines and the limit call, made from the parts that a user states."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

from agents_fear.mechanisms.stalks.outlook import Outlook, entry
from agents_fear.mechanisms.stalks.parts import Stalk, Wariness
from agents_fear.model.processes import Amount, Birth, Death, Predation
from agents_fear.model.terms import Term, reader, value_of
from agents_fear.strategies.base import Values
from agents_fear.strategies.stealth import expected, learning_rate, unaware
from agents_fear.strategies.vigilance import best_against_many, best_against_one, risk

Threat = tuple[float, float, float]  # (encounters expected, defence, protection)
# Of (apprehension, the kind of stalk that the animal is in, how unaware it still is, n, p).
Threats = Callable[[float, int, float, Values, Values], tuple[Threat, ...]]


@dataclass(frozen=True)
class StalkRule(Predation):
    """One kind of stalk. It kills at `rate(hunter's vigilance, victim's vigilance, n, p)`."""

    stated: Stalk = field(kw_only=True)
    takes_time: ClassVar[bool] = True

    @classmethod
    def of(cls, stalk: Stalk) -> Self:
        encounters = reader(stalk.encounters)
        defence = reader(stalk.defence)
        protection = reader(stalk.protection)

        def rate(hunter_vigilance: float, victim_vigilance: float, n: Values, p: Values) -> float:
            exposure = risk(encounters(p), defence(p), protection(p), victim_vigilance)
            return (1 - hunter_vigilance) * exposure

        hunter, victim = stalk.animals
        return cls(hunter, victim, rate, eaten=stalk.eaten, young=stalk.young, stated=stalk)  # type: ignore[arg-type]

    @property
    def giving_up(self) -> str:
        """The name of the behaviour."""
        return str(self.stated.giving_up)

    @property
    def amounts(self) -> tuple[Amount, ...]:
        return self.stated.search, *super().amounts

    def search_rate(self, numbers: Mapping[str, float]) -> float:
        return value_of(self.stated.search, numbers)

    def hazard_terms(self, numbers: Mapping[str, float]) -> list[float]:
        """M, k and b."""
        terms: list[Term] = [self.stated.encounters, self.stated.defence, self.stated.protection]
        return [value_of(term, numbers) for term in terms]


@dataclass(frozen=True)
class VigilanceRule:
    """`vigilance(apprehension, kind, age, n, p)` of a hunted species, in [0, 1].

    `kind` is the index of the kind of stalk that the animal is in, or negative if it is in none,
    and `age` is how long that has lasted. Vigilance only rises, or only falls, with age.
    """

    species: str
    apprehension: str  # the name of the behaviour
    vigilance: Callable[[float, int, float, Values, Values], float]
    learning: Callable[[Values], float]  # the rate at which it finds out that it is being stalked
    lives: Sequence[Birth | Death]

    @classmethod
    def of(
        cls,
        wariness: Wariness,
        stalks: Sequence[Stalk],
        lives: Sequence[Birth | Death],
        outlook: Outlook,
    ) -> Self:
        species = wariness.species
        information = reader(wariness.information)
        if_imperfect = reader(wariness.learning)
        food = reader(entry("food", species))
        intake = outlook.intake(species)
        hunters = [
            _threat(kind, stalk, outlook)
            for kind, stalk in enumerate(stalks)
            if stalk.victim == species
        ]
        threats = _together(hunters)
        best = best_against_many if len(hunters) > 1 else _best_against_the_only

        def learning(p: Values) -> float:
            return learning_rate(information(p), if_imperfect(p))

        def vigilance(apprehension: float, kind: int, age: float, n: Values, p: Values) -> float:
            still_unaware = 1.0 if kind < 0 else unaware(learning(p), age)
            return best(food(n) + intake(n), threats(apprehension, kind, still_unaware, n, p))

        own = [each for each in lives if each.species == species]
        return cls(species, str(wariness.apprehension), vigilance, learning, own)

    def look_at_food(self, n: Values, p: Values) -> None:
        """Sets what full vigilance costs in births and deaths. Agents do not leave that to their
        table of the ESS, as they can afford to work it out."""
        if not getattr(n, self.species):
            return  # a rule may divide by the density of its own animals
        food = 0.0
        for process in self.lives:
            change = process.rate(0.0, n, p) - process.rate(1.0, n, p)
            food += change if isinstance(process, Birth) else -change
        setattr(n, entry("food", self.species), food)


def _threat(own_kind: int, stalk: Stalk, outlook: Outlook) -> Threats:
    """A victim splits its apprehension among its hunters, and learns which one is there."""
    weight = outlook.weight(stalk.species, stalk.victim)
    encounters = reader(stalk.encounters)
    defence = reader(stalk.defence)
    protection = reader(stalk.protection)

    def threat(
        apprehension: float, kind: int, still_unaware: float, n: Values, p: Values
    ) -> tuple[Threat, ...]:
        truth = encounters(p) if kind == own_kind else 0.0
        belief = expected(apprehension * weight(n), truth, still_unaware)
        return ((belief, defence(p), protection(p)),)

    return threat


def _together(threats: Sequence[Threats]) -> Threats:
    """Nested, as Numba cannot loop over functions."""
    first = threats[0]
    if len(threats) == 1:
        return first
    rest = _together(threats[1:])
    return lambda *known: first(*known) + rest(*known)


def _best_against_the_only(food: float, threats: tuple[Threat, ...]) -> float:
    encounters, defence, protection = threats[0]
    return best_against_one(food, encounters, defence, protection)
