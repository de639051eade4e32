"""Gives mkdocstrings the docstrings as `help` shows them, with their examples set as code."""

import inspect
import re

import griffe

import agents_fear as af

EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
EXAMPLE_VALUE = re.compile(r"Example:\s+(.+(?:\n {8}.+)*)")


class AsInHelp(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is None:
            return
        text = obj.docstring.value
        if is_command(obj):  # its arguments are described only as it is imported
            text = inspect.getdoc(griffe.dynamic_import(obj.path)) or text
            text = EXAMPLE_VALUE.sub(r"Example: `\1`", text)
        text = text.replace("  # doctest: +SKIP", "")
        obj.docstring.value = EXAMPLE.sub(r"```pycon\n\g<0>\n```", text)

    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        """A default is shown by its value, and not by the name of a constant."""
        for name in af.__all__:
            thing = getattr(af, name)
            _, *path = f"{thing.__module__}.{thing.__name__}".split(".")
            for parameter in pkg[path].parameters:
                if isinstance(parameter.default, griffe.Expr):
                    value = inspect.signature(thing).parameters[parameter.name].default
                    if isinstance(value, int | float | str):
                        parameter.default = repr(value)


def is_command(obj: griffe.Object) -> bool:
    return isinstance(obj, griffe.Function) and any(
        decorator.callable_path.endswith(".documented") for decorator in obj.decorators
    )
