"""The page that Solara serves. Text goes into text nodes, and never into Markdown or HTML."""

from base64 import b64encode
from collections.abc import Callable
from threading import Event

import solara

from agents_fear.explorer import launch
from agents_fear.explorer.clicks import FOLLOW, site_actions
from agents_fear.explorer.controls import Choice, Controls
from agents_fear.explorer.frames import Frame, frames
from agents_fear.explorer.player import SPEEDS, Player, Spot
from agents_fear.explorer.setup import Setup

# Every rule is confined to the view, which may share its page with a notebook.
STYLE = """
.explorer { display: flex; height: var(--height); }
.explorer .controls { flex: 0 0 320px; overflow-y: auto; padding: 12px 16px;
  border-right: 1px solid #ddd; }
.explorer .controls > * { flex: none; }
.explorer .stage { flex: 1; min-width: 0; overflow-y: auto; padding: 12px 16px; }
.explorer .stage > * { flex: none; }
.explorer .bar { align-items: center !important; flex-wrap: wrap; row-gap: 6px; }
.explorer .bar .choice { flex: 0 0 150px; margin-top: 0; }
.explorer .choice { margin-top: 8px; }
.explorer .value { align-items: center; margin-top: 8px; }
.explorer .value .typed { flex: 1 1 110px; }
.explorer .value .v-slider { flex: 0 0 170px; }
.explorer .meaning { font-size: 12px; line-height: 1.3; color: #555; }
.explorer .heading { font-weight: 600; margin-top: 16px; }
.explorer .clock { font-weight: 600; font-variant-numeric: tabular-nums; }
.explorer .note { min-height: 20px; font-size: 13px; color: #555; }
.explorer .problem { padding: 8px 12px; background: #fdecea; color: #8a1c13;
  overflow-wrap: anywhere; }
.explorer .problem:empty { display: none; }
.explorer .download { color: #0b57d0 !important; text-decoration: underline; }
.explorer .history, .explorer .clicks { font-size: 13px; color: #555; }
.explorer .bar .choice-Map-of, .explorer .bar .choice-Click-to { flex-basis: 240px; }
.explorer .bar .choice-Speed { flex-basis: 100px; }
.explorer .animal { flex: 1 1 300px; }
.explorer .picture { display: block; margin: auto; cursor: crosshair;
  width: min(100%, max(640px, (var(--height) - 240px) * 11 / 7)); }
"""


@solara.component
def Page() -> None:
    solara.Title("agents-fear")
    View(solara.use_memo(launch.opening, []), height="100vh")


@solara.component
def View(setup: Setup, height: str) -> None:
    player = solara.use_memo(lambda: Player(setup), [])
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
    solara.Style(STYLE)
    with solara.Div(classes=["explorer"], style_=f"--height: {height}"):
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
                titles = player.live.site_values.titles
                quantities = {title: name for name, title in titles.items()}
                Choice(
                    "Map of",
                    titles.get(player.shade, ""),
                    list(quantities),
                    lambda to: act(player.shade_by, quantities[to]),
                )
                Choice(
                    "Click to",
                    player.on_click,
                    [FOLLOW, *site_actions(player.live.model)],
                    lambda to: act(setattr, player, "on_click", to),
                )
            stopped = filming.error and f"The view stopped: {filming.error!r}. Reload the page."
            solara.Text(stopped or player.problem, classes=["problem"])
            Image(frame, player.click)
            with solara.Row(classes=["bar"]):
                names = player.live.model.names
                Choice("Follow", player.followed, names, lambda to: act(player.follow, to))
                solara.Button("Another", lambda: act(player.follow, player.followed))
                Line(frame, "animal")
            Line(frame, "history")
            Line(frame, "clicks")
            with solara.Row(classes=["bar"]):
                Download(player.watched)
                Line(frame, "clock")
                Line(frame, "note")


def _shown(player: Player) -> tuple[object, ...]:
    choices = player.speed, player.followed, player.shade, player.on_click
    return player.setup, player.watched, player.playing, player.problem, choices


# Only these two read the frame, so the rest of the page is not built again for each.
@solara.component
def Line(frame: "solara.Reactive[Frame]", part: str) -> None:
    solara.Text(getattr(frame.value, part), classes=[part])


@solara.component
def Image(frame: "solara.Reactive[Frame]", click: Callable[[Spot], None]) -> None:
    if frame.value.image:
        Clickable(source=frame.value.image, event_spot=lambda spot: click((spot[0], spot[1])))
    else:
        solara.ProgressLinear(True)


@solara.component_vue("picture.vue")
def Clickable(source: str, event_spot: Callable[[list[float]], None]) -> None:
    """An image that reports where it is clicked."""


@solara.component
def Download(setup: Setup) -> None:
    name, content = setup.download()
    link = {"download": name, "href": f"data:;base64,{b64encode(content).decode()}"}
    solara.v.Html(tag="a", attributes=link, children=["Save scenario"], class_="download")
