"""The parts of a game, and how what a user states in them becomes parameters of the model.

A *term* is one argument of a part, such as the `search` of a stalk. It is either the name of a
parameter, or a value. A value becomes a parameter of its own, so that it can be set, swept or
mapped like any other, and so that changing it compiles nothing anew.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from agents_fear.errors import InputError, prefixed, unknown
from agents_fear.model.parameters import Behaviour, Parameter, Setting, as_number
from agents_fear.strategies.base import Values

Term = float | str


class Unstated(float):
    """The value of a term that was left out. It stays a constant."""


ZERO = Unstated(0)
ONE = Unstated(1)


@dataclass(frozen=True)
class GamePart:
    species: str

    @property
    def animals(self) -> tuple[str, ...]:
        """The species that it concerns."""
        return (self.species,)

    @property
    def identity(self) -> str:
        return f"{type(self).__name__}({', '.join(map(str, self.animals))})"

    @property
    def terms(self) -> Sequence[Parameter]:
        """For each term, by its name: its meaning, and the values that it may take."""
        return ()

    def with_parameters(self, terms: Sequence[Parameter], parameters: dict[str, Parameter]) -> Self:
        """The same with a parameter's name for each term. Adds to `parameters` what that needs."""
        with prefixed(f"In {self.identity}: "):
            names = {term.name: self._parameter_for(term, parameters) for term in terms}
        return replace(self, **names)  # type: ignore[arg-type]

    def _parameter_for(self, term: Parameter, parameters: dict[str, Parameter]) -> Term:
        value = getattr(self, term.name)
        if isinstance(value, Unstated):
            return value
        if isinstance(value, str) and value in parameters:
            parameters[value] = _fit_for(term, parameters[value])
            return value
        if callable(value) and not isinstance(value, type):
            raise InputError(f"{term.name} takes a value or a parameter's name, not a function.")
        takes_words = term.words or isinstance(term, Behaviour)
        if isinstance(value, str) and as_number(value) is None and not takes_words:
            raise unknown("parameter", value, parameters)
        name = "_".join([term.name, *self.animals])
        if name in parameters:
            raise InputError(
                f"{term.name} = {value} would be the parameter {name}, which exists. Write "
                f"{term.name}='{name}' to use that."
            )
        source = f"stated in {self.identity}"
        parameters[name] = replace(term, name=name, default=term.check(value), source=source)
        return name

    def check(self, parameters: Mapping[str, Setting]) -> None:
        """A user's parameter may allow more than the term for which it stands."""
        for term in self.terms:
            name = getattr(self, term.name)
            if isinstance(name, str) and type(term) is Parameter and not term.words:
                term.number(parameters[name], f"In {self.identity}, with the parameter {name},")


def _fit_for(term: Parameter, given: Parameter) -> Parameter:
    """A user's parameter, if it can stand for this term. A behaviour gains the game's words."""
    if not isinstance(term, Behaviour):
        if isinstance(given, Behaviour) or tuple(given.words) != tuple(term.words):
            needed = f"the words {tuple(term.words)}" if term.words else "a number for its value"
            raise InputError(f"{given.name} needs {needed} to stand for {term.name}.")
        return given
    if not (isinstance(given, Behaviour) and given.species == term.species):
        raise InputError(
            f"{given.name} must be a Behaviour of {term.species} to stand for {term.name}."
        )
    for word in given.strategies.keys() & term.strategies.keys():
        if repr(given.strategies[word]) != repr(term.strategies[word]):
            raise InputError(f"The game defines '{word}'. Give your {given.name} another word.")
    return replace(
        given,
        meaning=given.meaning or term.meaning,
        label=given.label or term.label,
        range=term.range if given.range == Behaviour.range else given.range,
        strategies={**given.strategies, **term.strategies},
    )


def value_of(term: Term, numbers: Mapping[str, float]) -> float:
    return numbers[term] if isinstance(term, str) else float(term)


def reader(term: Term) -> Callable[[Values], float]:
    """A function that takes a term's value from a rule's `p`, or any named entry from its `n`."""
    if not isinstance(term, str):
        constant = float(term)
        return lambda values: constant

    def read(values: Values) -> float:
        return values.name

    # Numba, and `reads`, need the name to be spelt out in the function's code.
    read.__code__ = read.__code__.replace(co_names=(term,))
    return read
