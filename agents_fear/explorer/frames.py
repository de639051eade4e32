"""The loop that turns a player's work into frames for the page."""

import io
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event
from time import perf_counter

from agents_fear.errors import InputError
from agents_fear.explorer.player import Player
from agents_fear.scene.diary import portrait

PACE = 1 / 12  # the shortest time between frames, in seconds
MOST_CLICKS_LISTED = 4


@dataclass(frozen=True)
class Frame:
    image: str = ""  # as a data URL
    clock: str = "Starting…"
    animal: str = ""
    history: str = ""
    clicks: str = ""
    note: str = ""


def frames(player: Player, closed: Event) -> Iterator[Frame]:
    frame = Frame()
    while not closed.is_set():
        if not (player.playing or player.has_work.wait(0.5)):
            continue
        began = perf_counter()
        player.work()
        try:
            frame = frame_of(player)
        except InputError as problem:  # drawing asks each strategy what it decides
            player.problem, player.playing = str(problem), False
        yield frame
        # Always rest a moment, or the controls' thread would starve.
        closed.wait(max(PACE - (perf_counter() - began), 0.005))


def frame_of(player: Player) -> Frame:
    live, forecast, animal = player.live, player.forecast, player.animal
    is_current = forecast.setup is player.watched
    note = forecast.note if is_current else "Solving the mean field…"
    image = player.picture.draw(forecast.series if is_current else None, animal)
    jpeg = io.BytesIO()  # several times as quick to write as a PNG
    image.save(jpeg, "JPEG", quality=88, subsampling=0)
    clicks = "; ".join(reversed(player.clicked[-MOST_CLICKS_LISTED:]))
    history = live.diary.history(animal) if animal else []
    counts = f"{len(live.world.agents):,} animals, {live.world.events:,} events"
    return Frame(
        image=f"data:image/jpeg;base64,{b64encode(jpeg.getvalue()).decode()}",
        clock=f"{live.model.name}: {live.clock}, {counts}",
        animal=" · ".join(portrait(animal)) if animal else f"There is no {player.followed}.",
        history=" · ".join(history or ["Nothing has happened to it yet."]) if animal else "",
        clicks=f"Your latest clicks: {clicks}." if clicks else "",
        note=f"{player.watched.note} {note}".strip(),
    )
