"""`explore`: serves the live view. Solara and Mesa are imported only once the input is checked."""

from __future__ import annotations

import asyncio
import os
import socket
import sys
import warnings
import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from threading import Thread
from typing import TYPE_CHECKING

from agents_fear.commands.arguments import options_in, scenario_for
from agents_fear.commands.docstrings import documented
from agents_fear.commands.keywords import (
    AnimalClasses,
    Closure,
    Densities,
    Forcings,
    Interventions,
    LandscapeSource,
    Model,
    Movements,
    Mutations,
    Names,
    Parameters,
    Target,
)
from agents_fear.errors import InputError
from agents_fear.explorer.setup import Setup

if TYPE_CHECKING:
    import uvicorn

HOST, PORT = "127.0.0.1", 8765
FIRST_MODEL = "guild-patch-game"
FIRST_OPTIONS = {"preset": "savanna", "landscape": "3x3"}
FOR_ANY_MODEL = {"size", "seed", "until"}
PLAIN_MODEL = "vigilant-prey"  # for other options that come without a target

_opening: list[Setup] = []  # Solara finds the page by name, so it cannot be given arguments


def opening() -> Setup:
    """The set-up with which each tab starts."""
    return _opening[0] if _opening else Setup.of(FIRST_MODEL, FIRST_OPTIONS)


@documented(size="The area of a site: individuals = density x size. Default: about 1,500 animals.")
def explore(
    target: Target | None = None,
    *,
    host: str = HOST,
    port: int | str = PORT,
    open_browser: bool = True,
    preset: str | None = None,
    parameters: Parameters | None = None,
    start: Densities | None = None,
    interventions: Interventions | None = None,
    forcing: Forcings | None = None,
    mutation: Mutations | None = None,
    model: Model | str | None = None,
    names: Names | None = None,
    landscape: LandscapeSource | None = None,
    movement: Movements | None = None,
    size: float | None = None,
    seed: int | None = None,
    animals: AnimalClasses | None = None,
    until: float | None = None,
    closure: Closure | None = None,
    oracle_set: Parameters | None = None,
    **others: object,
) -> None:
    """Serve the live view until Ctrl-C or, in a notebook, show it below the cell. `target` and
    the options of `run` say where it starts; without them it opens on the preset `savanna`.
    Port 0 takes any that is free.

    >>> af.explore("patch-game", preset="fig5")  # doctest: +SKIP
    """
    arguments = dict(locals())
    if target is None and options_in(arguments).keys() <= FOR_ANY_MODEL:
        arguments |= {"target": FIRST_MODEL, **FIRST_OPTIONS}
    elif target is None:
        arguments["target"] = PLAIN_MODEL
    scenario = scenario_for("explore", arguments, engine="mesa")
    if scenario.settings.finite:
        raise InputError("The live view shows the closure 'limit' or 'published', and no other.")
    setup = Setup.of(arguments["target"], options_in(arguments))
    if not (str(port).strip().isdecimal() and int(port) <= 65535):
        raise InputError(f"port = {port} cannot be used: give a whole number from 0 to 65535.")
    if not str(host).strip():  # to a socket, this would mean every network
        raise InputError("The host is empty. For this computer alone, use 127.0.0.1.")
    if find_spec("solara") is None:
        raise InputError("The live view needs Solara. In the clone, run: pip install '.[viz]'")
    if _in_notebook() and (host, port) != (HOST, PORT):
        scenario = scenario.noting("A notebook needs no server, so host and port change nothing.")
    for note in scenario.notes:
        print(f"Note: {note}", file=sys.stderr)
    if _in_notebook():
        _show_in_notebook(setup)
        return
    with suppress(RuntimeError):
        asyncio.get_running_loop()
        raise InputError(
            "The live view cannot start inside an event loop. Run `agents-fear explore` instead."
        )
    with _listen(str(host).strip(), int(port)) as listener, suppress(KeyboardInterrupt):
        _opening[:] = [setup]
        server, address = _server(), _address(listener)
        print(f"The live view is at {address} (Ctrl-C stops it).", flush=True)
        if open_browser:  # in a thread, as a text browser does not return
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run([listener])


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _show_in_notebook(setup: Setup) -> None:
    import solara

    from agents_fear.explorer.page import View

    solara.display(View(setup, height="800px"))


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as problem:
        cause = getattr(problem, "strerror", None) or problem
        raise InputError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --port or --host."
        ) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _server() -> uvicorn.Server:
    import uvicorn
    from solara.server import settings

    os.environ["SOLARA_APP"] = "agents_fear.explorer.page"
    settings.main.mode = "production"
    settings.telemetry.mixpanel_enable = False  # Solara would otherwise report each visit
    settings.theme.show_banner, settings.theme.loader = False, "plain"
    settings.kernel.cull_timeout = "10m"  # a tab that has vanished stops playing
    warnings.filterwarnings("ignore", "Cookies with samesite")  # matters only in an iframe
    from solara.server.starlette import app

    return uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=3))
