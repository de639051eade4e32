"""The `agents-fear` command: a thin layer over the Python functions of the same names."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import agents_fear
from agents_fear.errors import Explosion, InputError

app = typer.Typer(
    help="The ecology of fear as individual agents, checked against its mean field.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

COMMANDS = {
    "describe": "Show a model's parameters, with their meaning, range and source.",
    "run": "Simulate individual agents.",
    "solve": "Integrate the mean field.",
    "equilibria": "Find all equilibria, with their stability and invasion rates.",
    "ess": "Find the behaviours that are best replies at the starting densities.",
    "isoclines": "Draw the phase plane of two species, with agents' paths on top.",
    "timeline": "Follow one prey and one predator through their stalks.",
    "night": "Follow the resource and who is out through one bout.",
    "continuation": "Follow the equilibria along a parameter, and mark bifurcations.",
    "orbits": "Find the mean, range and period of cycles along a parameter.",
    "coexistence": "Map who persists over two parameters.",
    "response": "Find the slopes of stable equilibria against parameters.",
    "invasion": "Find which mutants of a behaviour can invade which residents.",
    "compare": "Run agents beside the mean field, and give a verdict.",
    "sweep": "Do run, equilibria or compare at many points, and resume where it stopped.",
    "converge": "Measure how agents approach the mean field as size grows.",
}

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


def _command(name: str) -> Callable[..., None]:
    # Values stay text here, so that Python, files and this command share one set of checks.
    def command(
        target: Annotated[str, typer.Argument(help="A model's name or a scenario file.")],
        preset: Annotated[str | None, _option("NAME", "The settings of a figure.")] = None,
        parameters: Annotated[
            list[str] | None, _option("NAME=VALUE", "Set a parameter. Repeatable.", "--set")
        ] = None,
        start: Annotated[
            list[str] | None, _option("SPECIES=DENSITY", "Set a starting density. Repeatable.")
        ] = None,
        mutation: Annotated[
            list[str] | None, _option("NAME=STEP[,CHANCE]", "Let a behaviour evolve. Repeatable.")
        ] = None,
        landscape: Annotated[str | None, _option("20x10|FILE", "A grid, or a raster.")] = None,
        movement: Annotated[
            list[str] | None, _option("SPECIES=[STRATEGY,]RATE", "How it moves. Repeatable.")
        ] = None,
        vary: Annotated[
            list[str] | None, _option("NAME=FROM:TO:STEPS", "Or NAME=A,B,C. Repeatable.")
        ] = None,
        size: Annotated[str | None, _option("AREA", "Individuals = density x size.")] = None,
        until: Annotated[str | None, _option("TIME", "When to stop.")] = None,
        every: Annotated[str | None, _option("TIME", "Time between records.")] = None,
        replicates: Annotated[str | None, _option("N", "Number of independent runs.")] = None,
        seed: Annotated[str | None, _option("N", "Drawn and recorded if not given.")] = None,
        engine: Annotated[str | None, _option("compiled|mesa", "Compiled where possible.")] = None,
        lives: Annotated[
            bool | None, typer.Option("--lives", help="Record each birth, death and killer.")
        ] = None,
        closure: Annotated[str | None, _option("limit|published", "Which mean field.")] = None,
        oracle_set: Annotated[
            list[str] | None, _option("NAME=VALUE", "Set a parameter in the mean field alone.")
        ] = None,
        tolerance: Annotated[
            str | None, _option("SHARE", "The difference that a verdict accepts (0.05).")
        ] = None,
        sizes: Annotated[str | None, _option("A,B,C", "The ladder for converge.")] = None,
        effort: Annotated[str | None, _option("FACTOR", "Scales the work of converge (1).")] = None,
        of: Annotated[
            str | None, _option("COMMAND", "What sweep does at each point (run).")
        ] = None,
        design: Annotated[str | None, _option("grid|lhs|sobol|saltelli", "Of a sweep.")] = None,
        samples: Annotated[str | None, _option("N", "For a design other than grid.")] = None,
        checkpoint: Annotated[
            Path | None, _option("DIR", "Save runs here, and resume them.")
        ] = None,
        checkpoint_every: Annotated[str | None, _option("SECONDS", "Between saves (60).")] = None,
        scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask cluster.")] = None,
        workers: Annotated[str | None, _option("N", "Cores to use (all).")] = None,
        out: Annotated[Path | None, _option("DIR", "Save tables and figures here.")] = None,
        overwrite: Annotated[
            bool, typer.Option("--overwrite", help="Replace results in --out.")
        ] = False,
        as_json: Json = False,
    ) -> None:
        options = {
            key: value
            for key, value in locals().items()
            if key not in ("name", "target", "out", "overwrite", "as_json") and value is not None
        }
        for key in ("parameters", "start", "oracle_set", "mutation", "movement"):
            flag = "set" if key == "parameters" else key.replace("_", "-")
            options[key] = _pairs(flag, options.get(key, ()))
        if vary:
            options["vary"] = _pairs("vary", [each if "=" in each else f"{each}=" for each in vary])
        if sizes:
            options["sizes"] = sizes.split(",")
        if name == "sweep":  # it saves as it goes
            options["out"], out = out, None
        if out is not None:
            from agents_fear.storage.results import check_free

            check_free(out, overwrite, [f"{name}.png", "report.html"])
        result: Any = None
        try:
            result = getattr(agents_fear, name)(target, progress=True, **options)
            _show(result, as_json)
        except Explosion as problem:
            if result := problem.result:
                _show(result, as_json)
            raise
        finally:
            if out is not None and result is not None:
                print(f"Saved to {result.save(out, overwrite)}", file=sys.stderr)
        if result.summary.get("verdict") == "disagree":
            raise typer.Exit(1)

    return command


def _pairs(flag: str, items: list[str]) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"--{flag} takes NAME=VALUE, not '{item}'.")
    return {key.strip(): value.strip() for key, value in (item.split("=", 1) for item in items)}


def _show(result: Any, as_json: bool) -> None:
    print(result.to_json() if as_json else result._text(), flush=True)
    for note in result.summary.get("notes", ()):
        print(f"Note: {note}", file=sys.stderr)


@app.command("list")
def _list(as_json: Json = False) -> None:
    """List the models and their presets."""
    _show(agents_fear.list(), as_json)


@app.command("explore")
def _explore(
    target: Annotated[str | None, typer.Argument(help="A model's name or a scenario file.")] = None,
    preset: Annotated[str | None, _option("NAME", "The settings of a figure.")] = None,
    parameters: Annotated[
        list[str] | None, _option("NAME=VALUE", "Set a parameter.", "--set")
    ] = None,
    size: Annotated[str | None, _option("AREA", "Individuals = density x size.")] = None,
    seed: Annotated[str | None, _option("N", "Drawn if not given.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8765,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
) -> None:
    """Watch a model live in the browser."""
    given: Any = {
        "preset": preset,
        "parameters": _pairs("set", parameters or []),
        "size": size,
        "seed": seed,
    }
    options = {key: value for key, value in given.items() if value}
    agents_fear.explore(target, host=host, port=port, open_browser=browser, **options)


def _version(asked: bool) -> None:
    if asked:
        print(agents_fear.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    pass


for _name, _help in COMMANDS.items():
    app.command(_name, help=_help)(_command(_name))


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
