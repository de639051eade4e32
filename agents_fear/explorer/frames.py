"""The loop that turns a player's work into frames for the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event
from time import perf_counter

from agents_fear.errors import InputError
from agents_fear.explorer.animals import portrait
from agents_fear.explorer.picture import Picture
from agents_fear.explorer.player import Player

PACE = 0.1  # the shortest time between frames, in seconds


@dataclass(frozen=True)
class Frame:
    image: bytes = b""
    clock: str = "Starting…"
    animal: str = ""
    note: str = ""


def frames(player: Player, closed: Event) -> Iterator[Frame]:
    picture, frame = Picture(player.live), Frame()
    while not closed.is_set():
        if not (player.playing or player.has_work.wait(0.5)):
            continue
        began = perf_counter()
        player.work()
        if picture.live is not player.live:
            picture = Picture(player.live)
        try:
            frame = _frame(player, picture)
        except InputError as problem:  # drawing asks each strategy what it decides
            player.problem, player.playing = str(problem), False
        yield frame
        # Always rest a moment, or the controls' thread would starve.
        closed.wait(max(PACE - (perf_counter() - began), 0.01))


def _frame(player: Player, picture: Picture) -> Frame:
    live, forecast = player.live, player.forecast
    current = forecast.setup is live.setup
    note = forecast.note if current else "Solving the mean field…"
    unit = " nights" if live.model.discrete else ""
    return Frame(
        picture.png(forecast.series if current else None, player.animal),
        f"{live.model.name}: time {live.world.now:.4g} of {live.setup.until:g}{unit}",
        " · ".join(portrait(player.animal)) if player.animal else f"There is no {player.followed}.",
        f"{live.setup.note} {note}".strip(),
    )
