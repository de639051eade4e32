"""Calls a command's Python function, then shows and saves its result."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import typer

import agents_fear
from agents_fear.cli.flags import Given
from agents_fear.commands.docstrings import arguments_of
from agents_fear.errors import Explosion, InputError

if TYPE_CHECKING:
    from agents_fear.commands.result import Result

OVERWRITE_UNUSED = "--overwrite is not used without --out, so nothing is saved."


def call(name: str, target: str, given: Given) -> None:
    # Imported here, as pandas would slow down --help and --version.
    from agents_fear.commands.result import Result
    from agents_fear.scenario.inputs import check_out

    function = getattr(agents_fear, name)
    arguments = arguments_of(function)
    keywords = given.keywords
    as_json = bool(keywords.pop("json", False))
    overwrite = bool(keywords.pop("overwrite", False))
    out = None
    if "out" in keywords and "out" not in arguments:  # `sweep` saves by itself, as it goes
        out = Path(str(keywords.pop("out")))
        check_out(name, target, keywords, out, overwrite)
    elif overwrite and "out" in arguments:
        given.notes.append(f"`{name}` does not use --overwrite: it goes on from what --out holds.")
    elif overwrite:
        given.notes.append(OVERWRITE_UNUSED)
    if "progress" in arguments:
        keywords["progress"] = True

    def deliver(result: Result) -> None:
        if given.notes:
            result.summary.setdefault("notes", []).extend(given.notes)
        try:
            show(result, as_json)
        finally:  # a closed pipe must not lose the work
            if out is not None:
                print(f"Saved to {result.save(out, overwrite)}", file=sys.stderr)

    try:
        result = function(target, **keywords)
    except Explosion as problem:
        if isinstance(problem.result, Result):
            deliver(problem.result)
        raise
    deliver(result)
    if result.summary.get("verdict") == "disagree":
        raise typer.Exit(1)


def call_explore(target: str | None, given: Given) -> None:
    keywords = given.keywords
    for name in ("out", "overwrite", "json"):
        if keywords.pop(name, None):
            given.notes.append(f"`explore` does not use --{name}, so it changes nothing.")
    keywords["open_browser"] = not keywords.pop("no_browser", False)
    print_notes(given.notes)
    agents_fear.explore(target, **keywords)  # type: ignore[arg-type]  # it checks the text


def call_rank(folders: list[str], out: str | None, overwrite: bool, as_json: bool) -> None:
    ranking = agents_fear.rank(*folders)
    if out is None and overwrite:
        ranking.notes.append(OVERWRITE_UNUSED)
    if out is not None and Path(out).resolve() in [Path(each).resolve() for each in folders]:
        raise InputError(f"{out} holds one of the fits. Choose another folder.")
    show(ranking, as_json)
    if out is not None:
        print(f"Saved to {ranking.save(out, overwrite)}", file=sys.stderr)


def show(result: "Result", as_json: bool) -> None:
    print(result.to_json() if as_json else result._text(), flush=True)
    print_notes(result.summary.get("notes", ()))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
