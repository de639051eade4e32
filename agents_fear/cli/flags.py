"""Turns the flags of the command line into the keywords of a command.

Values stay text, so that Python, scenario files and the command line share one set of checks.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from inspect import Parameter
from typing import Annotated

import typer

from agents_fear.commands.options import ARGUMENTS, OPTIONS, OUTPUT, SERVER, Option
from agents_fear.errors import InputError

Typed = bool | Sequence[str] | None  # a switch, or the value after each use of a flag

# Every command accepts these, and its help shows those that it uses.
COMMON_FLAGS = {name: option for name, option in OPTIONS.items() if option.flag} | {
    "out": ARGUMENTS["out"],
    "overwrite": Option(OUTPUT, "Replace the results that --out already holds.", "", "--overwrite"),
    "json": Option(OUTPUT, "Print the summary as JSON.", "", "--json"),
}
SERVER_FLAGS = {
    "host": ARGUMENTS["host"],
    "port": ARGUMENTS["port"],
    "no_browser": Option(SERVER, "Do not open the page.", "", "--no-browser"),
}
FLAGS = COMMON_FLAGS | SERVER_FLAGS


def typer_parameters(flags: Mapping[str, Option]) -> list[Parameter]:
    """Each flag with a value may be repeated, so that we see it when one is."""
    parameters = []
    for name, option in flags.items():
        spelling = "--no-browser/--browser" if name == "no_browser" else option.flag_name
        declared = typer.Option(spelling)
        if option.is_switch:
            kind: object = Annotated[bool | None, declared]
        else:
            kind = Annotated[list[str] | None, declared]
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind))
    return parameters


@dataclass
class Given:
    """What the flags say, and notes on those that a later one replaced."""

    keywords: dict[str, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, typed: Mapping[str, Typed]) -> "Given":
        given = cls()
        for name, values in typed.items():
            if values is True:
                given.keywords[name] = True
            elif values:
                given.keywords[name] = given._value(name, values)
        return given

    def _value(self, name: str, values: Sequence[str]) -> object:
        flag = FLAGS[name].flag_name
        if FLAGS[name].takes_names:
            by_name = _by_name(flag, values)
            return {key: self._last(f"{flag} {key}", each) for key, each in by_name.items()}
        if name == "estimate":
            return ",".join(values)
        value = self._last(flag, values)
        return value.split(",") if name == "sizes" else value

    def _last(self, what: str, values: Sequence[str]) -> str:
        if len(values) > 1:
            self.notes.append(
                f"{what} is given {len(values)} times, and only the last, '{values[-1]}', is used."
            )
        return values[-1]


def _by_name(flag: str, pairs: Sequence[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for pair in pairs:
        if "=" not in pair and flag != "--vary":  # `response` varies a name without values
            raise InputError(f"{flag} takes NAME=VALUE, not '{pair}'.")
        name, _, value = pair.partition("=")
        values.setdefault(name.strip(), []).append(value.strip())
    return values
