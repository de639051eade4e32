"""Fills the page of results with what each command returns, as the result's class declares it."""

import inspect
import re

import agents_fear as af
from agents_fear.commands.index import COMMANDS
from agents_fear.commands.options import OPTIONS
from agents_fear.commands.result import Result

MARK = "<!-- results -->"
# A field with the comment after it, or a comment on the fields that follow.
DECLARATION = re.compile(r"^    (?:([a-z]\w*): ([^#=\n]+?)(?:  # (.+))?|# (.+))$", re.MULTILINE)
EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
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
    rows = [row(*each) for each in declared if each[0] not in SHARED]
    example = EXAMPLE.search(inspect.getdoc(function))[0]
    return "\n\n".join(
        [
            f"### Of `{command}`",
            inspect.getdoc(kind),
            "\n".join(["| attribute | type | holds |", "| --- | --- | --- |", *rows]),
            f"```pycon\n{re.sub(r'  # doctest: .*', '', example)}\n```",
        ]
    )


def source_of(kind: type) -> str:
    """Up to its first method."""
    return inspect.getsource(kind).partition("    def ")[0]


def row(name: str, kind: str, meaning: str, heading: str) -> str:
    if heading:
        return f"| | | *{heading}* |"
    if not meaning and name in OPTIONS:
        meaning = "the value that was used"
    kind = kind.replace("pd.DataFrame", "table").replace(" | ", " or ")
    return f"| `{name}` | {kind.replace('[', '&#91;')} | {meaning} |"
