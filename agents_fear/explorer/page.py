"""The page that Solara serves. Text goes into text nodes, and never into Markdown or HTML."""

from base64 import b64encode
from collections.abc import Callable
from threading import Event

import solara

from agents_fear.explorer import launch
from agents_fear.explorer.controls import Choice, Controls
from agents_fear.explorer.frames import Frame, frames
from agents_fear.explorer.player import SPEEDS, Player
from agents_fear.explorer.setup import Setup

STYLE = """
.explorer { display: flex; height: 100vh; }
.controls { flex: 0 0 340px; overflow-y: auto; padding: 12px 16px; border-right: 1px solid #ddd; }
.controls > * { flex: none; }
.stage { flex: 1; min-width: 0; overflow-y: auto; padding: 12px 16px; }
.stage > * { flex: none; }
.bar { align-items: center !important; flex-wrap: wrap; row-gap: 6px; }
.bar .choice { flex: 0 0 150px; margin-top: 0; }
.choice { margin-top: 8px; }
.value { align-items: center; margin-top: 8px; }
.value .typed { flex: 1 1 110px; }
.value .v-slider { flex: 0 0 170px; }
.typed .v-input__details, .typed .v-text-field__details { display: none; }
.meaning { font-size: 12px; line-height: 1.3; color: #555; }
.heading { font-weight: 600; margin-top: 16px; }
.clock { font-weight: 600; font-variant-numeric: tabular-nums; }
.note { min-height: 20px; font-size: 13px; color: #555; }
.problem { padding: 8px 12px; background: #fdecea; color: #8a1c13; overflow-wrap: anywhere; }
.problem:empty { display: none; }
.download { color: #0b57d0 !important; text-decoration: underline; }
.picture { width: 100%; max-height: calc(100vh - 190px); min-height: 400px; object-fit: contain; }
"""


@solara.component
def Page() -> None:
    player = solara.use_memo(lambda: Player(launch.opening()), [])
    frame = solara.use_reactive(Frame())
    # The player is plain Python, so the page is told when what it shows of it has changed.
    _, set_shown = solara.use_state(_shown(player))

    def refresh() -> None:
        set_shown(_shown(player))

    def film(closed: Event) -> None:
        try:
            for each in frames(player, closed):
                frame.set(each)
                refresh()
        finally:
            player.close()

    def act(action: Callable[..., None], *arguments: object) -> None:
        action(*arguments)
        refresh()

    filming = solara.use_thread(film, [], intrusive_cancel=False)
    change = solara.use_memo(lambda: lambda changed: act(player.change, changed), [])
    solara.Title("agents-fear")
    solara.Style(STYLE)
    with solara.Div(classes=["explorer"]):
        with solara.Column(gap="2px", classes=["controls"]):
            Controls(player.setup, change)
        with solara.Column(gap="6px", classes=["stage"]):
            with solara.Row(classes=["bar"]):
                label = "Pause" if player.playing else "Play"
                to_play = not player.playing
                solara.Button(label, lambda: act(player.play, to_play), color="primary")
                solara.Button("Step", lambda: act(player.step))
                solara.Button("Reset", lambda: act(player.reset))
                speeds = {f"{speed}×": speed for speed in SPEEDS}
                Choice(
                    "Speed",
                    f"{player.speed}×",
                    list(speeds),
                    lambda to: act(setattr, player, "speed", speeds[to]),
                )
                Download(player.setup)
                Line(frame, "clock")
            stopped = filming.error and f"The view stopped: {filming.error!r}. Reload the page."
            solara.Text(stopped or player.problem, classes=["problem"])
            Image(frame)
            with solara.Row(classes=["bar"]):
                names = player.setup.model.names
                Choice("Follow", player.followed, names, lambda to: act(player.follow, to))
                solara.Button("Another", lambda: act(player.follow, player.followed))
                Line(frame, "animal")
            Line(frame, "note")


def _shown(player: Player) -> tuple[object, ...]:
    return player.setup, player.playing, player.speed, player.problem, player.followed


# Only these two read the frame, so the rest of the page is not built again for each.
@solara.component
def Line(frame: "solara.Reactive[Frame]", part: str) -> None:
    solara.Text(getattr(frame.value, part), classes=[part])


@solara.component
def Image(frame: "solara.Reactive[Frame]") -> None:
    if frame.value.image:
        source = f"data:image/png;base64,{b64encode(frame.value.image).decode()}"
        words = "The animals, and their densities over the mean field"
        solara.v.Html(tag="img", attributes={"src": source, "alt": words}, class_="picture")
    else:
        solara.ProgressLinear(True)


@solara.component
def Download(setup: Setup) -> None:
    name, content = setup.download()
    link = {"download": name, "href": f"data:;base64,{b64encode(content).decode()}"}
    solara.v.Html(tag="a", attributes=link, children=["Download scenario"], class_="download")
