"""The text of `--help`."""

import textwrap
from collections.abc import Iterable

import agents_fear
from agents_fear.cli.flags import FLAGS
from agents_fear.commands.docstrings import arguments_of
from agents_fear.commands.index import COMMANDS
from agents_fear.commands.options import GROUPS, Option

WIDTH = 88
ABOUT = (
    "Simulate predators and their frightened prey as individual animals, and check the result "
    "against equations."
)
TARGET = "TARGET is a model's name (see `agents-fear list`), a scenario file or a results folder."


def overview() -> str:
    purposes: dict[str, list[tuple[str, str]]] = {}
    for name, command in COMMANDS.items():
        purposes.setdefault(command.purpose, []).append((name, command.summary))
    sections = [_section(purpose, rows, indent=16) for purpose, rows in purposes.items()]
    options = [("--version", "Print the version."), ("--help", "Show this, or a command's flags.")]
    return "\n\n".join(
        [
            "Usage: agents-fear COMMAND [TARGET] [FLAGS]",
            textwrap.fill(ABOUT, WIDTH),
            *sections,
            _section("Flags", options, indent=16),
            "To begin:\n  agents-fear list\n  agents-fear run vigilant-prey\n"
            "  agents-fear run --help",
        ]
    )


def command_help(name: str) -> str:
    command = COMMANDS[name]
    target = {"list": "", "explore": " [TARGET]", "rank": " FOLDER FOLDER..."}.get(name, " TARGET")
    parts = [f"Usage: agents-fear {name}{target} [FLAGS]", command.summary]
    if "TARGET" in target:
        parts.append(TARGET)
    parts.append(f"Example:\n  agents-fear {name} {command.example}".rstrip())
    flags = own_flags(name)
    for group in GROUPS:
        rows = [(each.flag, _meaning(each)) for each in flags if each.group == group]
        if rows:
            parts.append(_section(group, rows, indent=28))
    return "\n\n".join(parts)


def own_flags(name: str) -> list[Option]:
    """Those that the command uses."""
    if name == "list":
        return [FLAGS["json"]]
    if name == "rank":
        return [FLAGS["out"], FLAGS["overwrite"], FLAGS["json"]]
    arguments = arguments_of(getattr(agents_fear, name))
    flags = [option for option in arguments.values() if option.flag]
    if name == "explore":
        return [*flags, FLAGS["no_browser"]]
    if "out" in arguments:  # it saves as it goes, and never overwrites
        return [*flags, FLAGS["json"]]
    return [*flags, FLAGS["out"], FLAGS["overwrite"], FLAGS["json"]]


def _meaning(option: Option) -> str:
    return f"{option.meaning} Repeatable." if option.takes_names else option.meaning


def _section(title: str, rows: Iterable[tuple[str, str]], indent: int) -> str:
    """A term that is too long for its column has its meaning on the next line."""
    lines = [f"{title}:"]
    margin = " " * indent
    for term, meaning in rows:
        first = f"  {term}  ".ljust(indent)
        if len(first) > indent:
            lines.append(first.rstrip())
            first = margin
        lines.append(textwrap.fill(meaning, WIDTH, initial_indent=first, subsequent_indent=margin))
    return "\n".join(lines)
