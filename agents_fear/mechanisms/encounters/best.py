"""The strategy `best`: the behaviour that maximises an animal's own growth under the model's rates.

Its growth is its young, less its chance of dying, per unit time. The strategy becomes an ordinary
rule, which both engines and the limit then follow like any other.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache
from math import isfinite
from typing import TYPE_CHECKING, NamedTuple

from agents_fear.errors import InputError
from agents_fear.mechanisms.encounters.arguments import Argument, Place, arguments_of, picking
from agents_fear.model.parameters import Behaviour, Setting, as_mix
from agents_fear.model.processes import Amount, Birth, Death, Predation, title
from agents_fear.model.terms import reader
from agents_fear.strategies.base import Best, Rule, Strategy, Values, reads
from agents_fear.strategies.search import Growth, Levels, called_apart, searcher

if TYPE_CHECKING:
    from agents_fear.mechanisms.encounters.rules import EncounterModel

MOST_AT_ONCE = 3  # behaviours. Each makes the search about 25 times longer
OPEN_END = 1e-9  # the share of a range by which the search keeps away from an end that it excludes


class Part(NamedTuple):
    """A process, as it adds to an animal's growth or takes from it."""

    process: Birth | Death | Predation
    as_victim: bool
    arguments: list[Argument]

    def behaviours(self, own: bool) -> list[str]:
        """The animal's that the rate receives, or else the other party's."""
        wanted = [each for each in self.arguments if (each.of_victim == self.as_victim) == own]
        return [each.behaviour for each in wanted if each.behaviour]


class Given(NamedTuple):
    """A behaviour that the animal takes as it is."""

    behaviour: str
    own: bool
    rule: Rule
    # None for the trait of `best` itself, which can then change without anything being compiled.
    trait: float | None


class Chooser:
    """Works out `best` for the animals of a scenario."""

    def __init__(
        self, model: EncounterModel, parameters: Mapping[str, Setting], evolving: Collection[str]
    ) -> None:
        self._model = model
        self._parameters = parameters
        self._evolving = evolving
        self._under_way: list[str] = []

    def worked_out(self, name: str, strategies: Mapping[str, Strategy]) -> Strategy:
        """`best` for one behaviour of an animal with these strategies."""
        if name in self._under_way:
            players = " and ".join(self._under_way)
            raise InputError(
                f"The best {players} would each depend on what the others do, which is a game. Fix "
                "one of them, or give it a rule. `invasion` finds a value that cannot be invaded."
            )
        self._under_way.append(name)
        model = self._model
        free = self._still_to_choose(name, strategies)
        parts = _parts(model, free)
        _check_rates(model, name, parts)
        own = [each for part in parts for each in part.behaviours(own=True) if each not in free]
        others = [each for part in parts for each in part.behaviours(own=False)]
        taken = {(each, True): self._own(each, strategies) for each in own}
        taken |= {(each, False): self._usual(each) for each in others}
        self._under_way.pop()

        trait = next((each.trait for each in taken.values()), 0.0)
        given = tuple(
            Given(behaviour, is_own, each.rule, None if each.trait == trait else each.trait)
            for (behaviour, is_own), each in taken.items()
        )
        return _class_of(model, free, given)(trait)

    def _still_to_choose(self, name: str, strategies: Mapping[str, Strategy]) -> tuple[str, ...]:
        """This behaviour, and those that are chosen after it. One that switches comes first."""
        model = self._model
        own = model.behaviours_of(_behaviour(model, name).species)
        best = [each for each in own if isinstance(strategies.get(each), Best)]
        if len(best) > MOST_AT_ONCE:
            raise InputError(f"At most {MOST_AT_ONCE} behaviours of a species can be best at once.")
        best.sort(key=lambda each: not _switches(model, each))
        return tuple(best[best.index(name) :])

    def _own(self, name: str, strategies: Mapping[str, Strategy]) -> Strategy:
        if name not in strategies:
            raise self._unknowable(name, "is a mix or evolves")
        strategy = strategies[name]
        if isinstance(strategy, Best):
            return self.worked_out(name, strategies)
        if strategy.gradual or not strategy.numeric:
            raise self._unknowable(name, "drifts" if strategy.gradual else "is in free Python")
        return strategy

    def _usual(self, name: str) -> Strategy:
        """What the scenario has the other party do."""
        strategies = {}
        for each in self._model.behaviours_of(_behaviour(self._model, name).species).values():
            mix = as_mix(self._parameters[each.name])
            choices = [choice for choice, share in mix.items() if share]
            if len(choices) == 1 and each.name not in self._evolving:
                strategies[each.name] = each.strategy(choices[0])
        return self._own(name, strategies)

    def _unknowable(self, name: str, reason: str) -> InputError:
        return InputError(
            f"The best {self._under_way[-1]} depends on {name}, which {reason}. It can reply only "
            "to a number, or to one rule."
        )


def _behaviour(model: EncounterModel, name: str) -> Behaviour:
    return next(each for each in model.behaviours if each.name == name)


@lru_cache(maxsize=256)
def _parts(model: EncounterModel, free: tuple[str, ...]) -> list[Part]:
    """Those that these behaviours affect."""
    parts = [
        Part(process, as_victim, arguments_of(model, process))
        for process in (*model.vital_processes, *model.predations)
        for as_victim in (False, True)
    ]
    return [part for part in parts if set(part.behaviours(own=True)) & set(free)]


def _check_rates(model: EncounterModel, name: str, parts: Sequence[Part]) -> None:
    behaviour = _behaviour(model, name)
    if not all(map(isfinite, behaviour.bounds)):
        raise InputError(f"To find the best {name}, its range must have two finite ends.")
    if not any(name in part.behaviours(own=True) for part in parts):
        raise InputError(
            f"There is no best {name}: no birth, death or kill of {behaviour.species} depends "
            "on it."
        )
    for part in parts:
        if means := sorted(reads(part.process.rate) & set(model.outlook)):
            raise InputError(
                f"The best {name} cannot be found, because {title(part.process)} reads the mean "
                f"behaviour {means[0]}, which is known only once all have chosen."
            )


@lru_cache(maxsize=256)
def _switches(model: EncounterModel, name: str) -> bool:
    """Whether growth is a straight line in a behaviour from 0 to 1, so that an end is best. The
    mean field can then follow any switching back and forth."""
    from agents_fear.mechanisms.encounters.equations import is_straight  # loads SymPy

    behaviour = _behaviour(model, name)
    if behaviour.bounds != (0, 1) or not (behaviour.allows(0) and behaviour.allows(1)):
        return False
    return all(
        is_straight(model, part.process, Argument(part.as_victim, name))
        for part in _parts(model, (name,))
    )


@lru_cache(maxsize=256)
def _class_of(model: EncounterModel, free: tuple[str, ...], given: tuple[Given, ...]) -> type[Best]:
    """The same class for the same question, so that its kernels are compiled once."""
    places = [*((each.behaviour, each.own) for each in given), *((name, True) for name in free)]
    growth = called_apart(_summed([_term(part, places) for part in _parts(model, free)]))
    first, *later = (_range(_behaviour(model, name)) for name in free)
    for low, high in reversed(later):
        growth = _at_its_best(growth, low, high)
    levels = _levels(model, given)
    search = searcher(growth, *first)

    def rule(trait: float, n: Values, p: Values) -> float:
        return search(levels(trait, n, p), n, p)[0]

    def advantage(trait: float, n: Values, p: Values) -> float:
        known = levels(trait, n, p)
        return growth(known + (1.0,), n, p) - growth(known + (0.0,), n, p)

    method = advantage if _switches(model, free[0]) else rule
    return type(f"Best_{free[0]}", (Best,), {method.__name__: staticmethod(method)})


def _range(behaviour: Behaviour) -> tuple[float, float]:
    low, high = behaviour.bounds
    margin = OPEN_END * (high - low)
    return (
        low if behaviour.allows(low) else low + margin,
        high if behaviour.allows(high) else high - margin,
    )


def _at_its_best(growth: Growth, low: float, high: float) -> Growth:
    """Once the last behaviour has been chosen to suit those before it."""
    search = searcher(growth, low, high)
    return lambda levels, n, p: search(levels, n, p)[1]


# What follows builds functions from smaller ones, as Numba cannot loop over a list of them.


def _levels(
    model: EncounterModel, given: Sequence[Given]
) -> Callable[[float, Values, Values], Levels]:
    if not given:
        return lambda trait, n, p: ()
    earlier = _levels(model, given[:-1])
    name, own, rule, constant = given[-1]
    shares_trait = constant is None
    its_trait = constant or 0.0
    density = reader(_behaviour(model, name).species)

    def levels(trait: float, n: Values, p: Values) -> Levels:
        level = 0.0
        if own or density(n) > 0:  # a rule may divide by the density of its own species
            level = float(rule(trait if shares_trait else its_trait, n, p))
        return earlier(trait, n, p) + (level,)

    return levels


def _summed(terms: Sequence[Growth]) -> Growth:
    first = terms[0]
    if len(terms) == 1:
        return first
    rest = _summed(terms[1:])
    return lambda levels, n, p: first(levels, n, p) + rest(levels, n, p)


def _term(part: Part, places: list[tuple[str, bool]]) -> Growth:
    """`places` say where each behaviour is among the levels."""
    process = part.process
    wanted = [
        Place(False, places.index((name, of_victim == part.as_victim))) if name else None
        for of_victim, name, _ in part.arguments
    ]
    rate = picking(process.rate, wanted)
    if isinstance(process, Death):
        return lambda levels, n, p: -rate(levels, levels, n, p)
    if isinstance(process, Birth):
        litter = _amount(process.litter)
        return lambda levels, n, p: rate(levels, levels, n, p) * litter(p)

    others = reader(process.species if part.as_victim else process.victim)
    eaten = _amount(1 if part.as_victim else process.eaten)
    gain = _amount(-1 if part.as_victim else process.young)

    def from_kills(levels: Levels, n: Values, p: Values) -> float:
        if others(n) > 0:
            return rate(levels, levels, n, p) * others(n) * eaten(p) * gain(p)
        return 0.0

    return from_kills


def _amount(amount: Amount) -> Callable[[Values], float]:
    return amount if callable(amount) else reader(amount)
