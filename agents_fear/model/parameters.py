"""Parameters, their valid ranges, and the behaviours that users choose like parameters."""

import keyword
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from inspect import getattr_static
from typing import Any

import numpy as np

from agents_fear.errors import InputError, unknown
from agents_fear.strategies.base import Best, Fixed, Strategy

# How a scenario file marks a model or strategy that only its author's Python can supply.
IN_PYTHON = "python:"

Choice = float | str | Strategy  # of a behaviour: a fixed level, a word or a strategy
# A parameter's checked value. Only the parameter knows which it is: a Choice, or a mix of them.
Setting = Any


def as_mix(setting: Setting) -> Mapping[Choice, float]:
    """The share of the founders that follows each choice."""
    return setting if isinstance(setting, dict) else {setting: 1.0}


def check_name(kind: str, name: str) -> None:
    """Rules read names as attributes, and tables show them as they are."""
    if not re.fullmatch(r"[^\W\d_]\w*", name) or keyword.iskeyword(name):
        raise InputError(
            f"'{name}' cannot name a {kind}: use letters, digits and underscores, begin with a "
            "letter, and avoid Python's keywords."
        )


def as_number(value: object) -> float | None:
    """The value as a float, if it is a number or spells one."""
    if isinstance(value, bool):
        return None
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None


@dataclass(frozen=True)
class Parameter:
    """A number within `range`, or with `words`, a choice that rules see as the word's index.

    >>> af.Parameter("K", 1, "carrying capacity", range="(0, inf)").check("2.5")
    2.5
    """

    name: str
    default: Setting
    meaning: str = ""
    range: str = field(default="[0, inf)", kw_only=True)
    words: Sequence[str] = field(default=(), kw_only=True)
    source: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        check_name("parameter", self.name)

    @property
    def identity(self) -> str:
        return self.name

    @cached_property
    def bounds(self) -> tuple[float, float]:
        ends = re.fullmatch(r"[\[(](.+),(.+)[\])]", self.range)
        low, high = map(as_number, ends.groups()) if ends else (None, None)
        if low is None or high is None:
            raise InputError(f"The range of {self.name} must look like '[0, 1]' or '(0, inf)'.")
        return low, high

    @property
    def allowed(self) -> str:
        return " or ".join(self.words) if self.words else self.range

    def check(self, value: object) -> Setting:
        """The value in its standard form, or an InputError that gives the range."""
        if not self.words:
            return self.number(value)
        word = str(value).strip().lower()
        if word not in self.words:
            raise unknown(self.name, value, self.words)
        return word

    def as_read(self, setting: Setting) -> float:
        """The number that rules see."""
        return float(self.words.index(setting) if self.words else setting)

    def from_read(self, number: float) -> Setting:
        """The reverse. A number that stands for no word is left to be refused."""
        return self.words[int(number)] if number in range(len(self.words)) else number

    def allows(self, number: float) -> bool:
        low, high = self.bounds
        return (
            math.isfinite(number)
            and (low <= number if self.range[0] == "[" else low < number)
            and (number <= high if self.range[-1] == "]" else number < high)
        )

    def number(self, value: object, context: str = "") -> float:
        """The value, if it is a number in range. `context` begins the message if it is not."""
        number = as_number(value)
        if number is None or not self.allows(number):
            problem = f"{self.name} = {value} is outside its range, {self.allowed}."
            raise InputError(f"{context} {problem}".strip())
        return number


@dataclass(frozen=True, kw_only=True)
class Behaviour(Parameter):
    """The parameter that chooses how one species behaves.

    Its value is a number (a fixed behaviour), a word from `strategies` (with any trait in
    brackets), a `Strategy`, or a mix of these with their shares among the founders, such as
    `{0.1: 0.5, "optimal": 0.5}`. In an encounter model the word "best" stands for whatever
    maximises the animal's own growth.

    >>> hiding = af.Behaviour("hiding", 0.2, species="hare")
    """

    species: str
    strategies: Mapping[str, Strategy] = field(default_factory=dict)
    label: str = ""  # what tables call the behaviour, if not `name`
    range: str = "[0, 1]"

    @property
    def allowed(self) -> str:
        words = [
            f"{word}({strategy.trait:g})" if strategy.traits else word
            for word, strategy in self.strategies.items()
        ]
        return " or ".join([self.range, *(words or [Best.word])])

    def check(self, value: object) -> Setting:
        pairs = self._pairs(value)
        if pairs is None:
            return self._choice(value)
        share = Parameter("share", 1, range="[0, 1]")
        mix = {
            self._choice(c): share.number(s, f"In the mix for {self.name}, the") for c, s in pairs
        }
        if len({self.named(choice) for choice in mix}) < len(pairs):
            raise InputError(f"Two strategies in the mix for {self.name} have the same name.")
        total = sum(mix.values())
        if not math.isclose(total, 1, abs_tol=1e-6):
            raise InputError(f"The shares for {self.name} add up to {total:g}, not 1.")
        return mix

    def strategy(self, choice: Choice) -> Strategy:
        if isinstance(choice, Strategy):
            return choice
        if not isinstance(choice, str):
            return Fixed(choice)
        if choice == Best.word and choice not in self.strategies:
            return Best()
        word, _, trait = choice.removesuffix(")").partition("(")
        return self.strategies[word].with_trait(float(trait)) if trait else self.strategies[word]

    def trait_of(self, strategy: Strategy, name: str = "trait") -> Parameter:
        """The trait of this kind of strategy, with the values that it may take."""
        valid = self.range if type(strategy) is Fixed else strategy.traits or "(-inf, inf)"
        return Parameter(name, 0, range=valid)

    def named(self, choice: Choice) -> str:
        return choice if isinstance(choice, str) else repr(self.strategy(choice))

    def _pairs(self, value: object) -> list[tuple[object, object]] | None:
        """A mix as Python, a scenario file or the command line writes it."""
        if isinstance(value, Mapping):
            return list(value.items())
        try:
            if isinstance(value, list):
                parts = [{key.lower(): item for key, item in part.items()} for part in value]
                return [(part["strategy"], part["share"]) for part in parts]
            if isinstance(value, str) and ":" in value and not value.startswith(IN_PYTHON):
                return [(a, b) for a, b in (part.split(":") for part in value.split(","))]
        except (AttributeError, KeyError, ValueError):
            raise InputError(
                f"Cannot read the mix for {self.name}. Write 0.1:0.5,0.7:0.5 on the command "
                "line, {0.1: 0.5, 0.7: 0.5} in Python, or a list of {strategy = 0.1, share = 0.5} "
                "in a scenario file."
            ) from None
        return None

    def _choice(self, value: object) -> Choice:
        if isinstance(value, type) and issubclass(value, Strategy):
            raise InputError(f"{self.name} needs an instance: write {value.__name__}().")
        if isinstance(value, Strategy):
            return self._own_strategy(value)
        if isinstance(value, str) and value.strip().lower() == Best.word:
            return Best.word
        if isinstance(value, str) and as_number(value) is None and self.strategies:
            return self._word(value)
        return self.number(value)

    def _own_strategy(self, value: Strategy) -> Strategy:
        if value.numeric and not isinstance(getattr_static(value, "rule", None), staticmethod):
            raise InputError(
                f"{type(value).__name__} needs either a @staticmethod "
                "rule(trait, density, parameters) or a method decide(self, animal)."
            )
        if value.gradual and not self.bounds[0] <= 0 < value.trait <= self.bounds[1]:
            raise InputError(
                f"{value!r} drifts, so {self.name} must have a range from 0, and start above 0 "
                "within it."
            )
        return value

    def _word(self, value: str) -> str:
        """One of `strategies`, with any trait in brackets."""
        if value.startswith(IN_PYTHON):
            raise InputError(
                f"{self.name} = {value} was defined in Python. Pass it again from there, as "
                f"parameters={{'{self.name}': ...}}."
            )
        word, bracket, trait = value.strip().lower().removesuffix(")").partition("(")
        word = word.strip()
        if word not in self.strategies:
            problem = unknown(self.name, value, self.strategies)
            raise InputError(f"{problem} Or give a number in {self.range}.")
        if not bracket:
            return word
        traits = self.strategies[word].traits
        if traits is None:
            raise InputError(f"In {self.name} = {value}, {word} takes no number.")
        number = Parameter(word, 0, range=traits).number(trait, f"For {self.name},")
        return f"{word}({number:.12g})"

    def checked(self, strategy: Strategy, value: object) -> float:
        """What a strategy decided, if that is possible."""
        if not isinstance(value, float | int | np.number | np.bool_):
            hint = " For never, return math.inf." if "never" in self.strategies else ""
            raise InputError(
                f"{strategy!r} must decide {self.name} as a number, not {value!r}.{hint}"
            )
        if not self.bounds[0] <= value <= self.bounds[1]:
            raise self.out_of_range(strategy, float(value))
        return float(value)

    def out_of_range(self, strategy: Strategy, value: float) -> InputError:
        """The error for a strategy that returned an impossible behaviour."""
        return InputError(f"{strategy!r} chose {self.name} = {value}, outside {self.range}.")
