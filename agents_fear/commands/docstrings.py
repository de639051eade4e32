"""Adds to a command's docstring the meaning of each argument in its signature."""

import inspect
import textwrap
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from agents_fear.commands.options import ARGUMENTS, OPTIONS, Option
from agents_fear.errors import naming_failed_rules

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

OTHERS = "The options of other commands are accepted too. A note names those that go unused."
WIDTH = 88

_arguments: dict[Callable[..., object], dict[str, Option]] = {}


def documented(
    **meanings: str,
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """`meanings` are for the arguments that mean something special to this command. One may end
    with an example of its own."""

    def document(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        function = naming_failed_rules()(function)
        names = inspect.signature(function).parameters
        known = OPTIONS | ARGUMENTS
        own = {name: known[name] for name in names if name != "others"}
        for name, text in meanings.items():
            meaning, _, example = text.partition(" Example: ")
            own[name] = own[name]._replace(meaning=meaning, example=example or own[name].example)
        _arguments[function] = own

        entries = [f"{name}: {each.meaning} Example: {each.example}" for name, each in own.items()]
        if "others" in names:
            entries.append(f"**others: {OTHERS}")
        section = "\n".join(["Args:", *map(_wrapped, entries)])
        function.__doc__ = f"{inspect.getdoc(function) or ''}\n\n{section}\n"
        return function

    return document


def arguments_of(function: Callable[..., object]) -> dict[str, Option]:
    """Those that a documented command uses, with what they mean to it."""
    return _arguments.get(function, {})


def _wrapped(entry: str) -> str:
    return textwrap.fill(entry, WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
