"""Fills the page of results with what each command returns, as the result's class declares it."""

import inspect
import re
from collections.abc import Iterator

import agents_fear as af
from agents_fear.commands.index import COMMANDS
from agents_fear.commands.options import OPTIONS
from agents_fear.commands.result import Result

MARK = "<!-- results -->"
# A field with the comment after it, or a comment on the fields that follow.
DECLARATION = re.compile(r"^    (?:([a-z]\w*): ([^#=\n]+?)(?:  # (.+))?|# (.+))$", re.MULTILINE)
SHARED = ("scenario", "tables", "species", "model")  # described once, for every result


def on_page_markdown(markdown: str, **_: object) -> str:
    if MARK not in markdown:
        return markdown
    functions = {name: getattr(af, name) for name in COMMANDS}  # which defines their results
    kinds = {kind.command: kind for kind in Result.__subclasses__()}
    entries = [entry(name, functions[name], kinds[name]) for name in sorted(kinds)]
    return markdown.replace(MARK, "\n\n".join(entries))


def entry(command: str, function: object, kind: type) -> str:
    classes = [each for each in reversed(kind.__mro__) if each not in (Result, object)]
    classes.sort(key=lambda each: not each.__name__.startswith("Run"))
    declared = [found for each in classes for found in DECLARATION.findall(source_of(each))]
    anchor = f"{function.__module__}.{function.__name__}"
    return "\n\n".join(
        [
            f"### Of `{command}`",
            f"{inspect.getdoc(kind)} [An example](api-functions.md#{anchor}).",
            "\n".join(["| attribute | type | holds |", "| --- | --- | --- |", *rows(declared)]),
        ]
    )


def source_of(kind: type) -> str:
    """Up to its first method."""
    return inspect.getsource(kind).partition("    def ")[0]


def rows(declared: list[tuple[str, str, str, str]]) -> Iterator[str]:
    """The options that a result repeats share the last row of their part of the table."""
    options = []
    for name, kind, meaning, heading in declared:
        if name in SHARED:
            continue
        if heading:
            yield from options_row(options)
            options = []
            yield f"| | | **{heading}** |"
        elif not meaning and name in OPTIONS:
            options.append(f"`{name}`")
        else:
            yield f"| `{name}` | {plain_type(kind)} | {meaning} |"
    yield from options_row(options)


def options_row(options: list[str]) -> list[str]:
    return [f"| {', '.join(options)} | | as used |"] if options else []


def plain_type(annotation: str) -> str:
    """Any class but a table is a dict with fixed keys."""
    outer = re.match(r"[\w.]+", annotation)[0]
    if outer == "pd.DataFrame":
        return "table"
    return "dict" if outer[0].isupper() else outer
