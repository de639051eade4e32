"""The `agents-fear` command: a thin layer over the Python functions of the same names."""

import sys
from collections.abc import Callable, Mapping
from inspect import Parameter, Signature
from typing import Annotated

import typer
from typer.core import TyperCommand, TyperGroup

import agents_fear
from agents_fear.cli.calls import call, call_explore, call_rank, show
from agents_fear.cli.flags import COMMON_FLAGS, FLAGS, Given, Typed, typer_parameters
from agents_fear.cli.help import command_help, overview
from agents_fear.commands.index import COMMANDS
from agents_fear.commands.options import Option
from agents_fear.errors import InputError


class Overview(TyperGroup):
    def get_help(self, ctx: object) -> str:
        return overview()


class CommandWithHelp(TyperCommand):
    def get_help(self, ctx: object) -> str:
        return command_help(str(self.name))


app = typer.Typer(
    cls=Overview,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(agents_fear.__version__)
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[bool, typer.Option("--version", callback=_print_version)] = False,
) -> None:
    pass


@app.command("list", cls=CommandWithHelp)
def _list(as_json: Annotated[bool, typer.Option("--json")] = False) -> None:
    show(agents_fear.list(), as_json)


@app.command("rank", cls=CommandWithHelp)
def _rank(
    folders: Annotated[list[str], typer.Argument()],
    out: Annotated[str | None, typer.Option("--out")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite")] = False,
    as_json: Annotated[bool, typer.Option("--json")] = False,
) -> None:
    call_rank(folders, out, overwrite, as_json)


def _register(
    name: str, function: Callable[..., None], flags: Mapping[str, Option], default_target: object
) -> None:
    """Typer reads the flags from a signature, so the function is given one that has them all."""
    kind = Annotated[str | None, typer.Argument()]
    target = Parameter("target", Parameter.KEYWORD_ONLY, default=default_target, annotation=kind)
    parameters = [target, *typer_parameters(flags)]
    function.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {each.name: each.annotation for each in parameters}
    app.command(name, cls=CommandWithHelp)(function)


def _add_command(name: str) -> None:
    def command(target: str, **typed: Typed) -> None:
        call(name, target, Given.of(typed))

    _register(name, command, COMMON_FLAGS, default_target=Parameter.empty)


def _explore(target: str | None, **typed: Typed) -> None:
    call_explore(target, Given.of(typed))


_register("explore", _explore, FLAGS, default_target=None)
for _name in COMMANDS:
    if _name not in ("list", "explore", "rank"):
        _add_command(_name)


def main() -> None:
    """Exit status: 0 done, 1 for a verdict of disagree, 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="agents-fear")
    except InputError as problem:
        print(f"Error: {problem}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: Out of memory. Use a smaller size or fewer records.", file=sys.stderr)
        sys.exit(2)
