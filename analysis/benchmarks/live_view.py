"""The live view's frame rate."""

import time

import numpy as np
from measuring import Rows, row

from agents_fear.explorer.frames import frame_of
from agents_fear.explorer.player import Player
from agents_fear.explorer.setup import Setup


def view() -> Rows:
    """All that the server does for a frame: simulating, drawing and encoding."""
    # Each plays for as many frames as its first mean field covers.
    for model, frames, options in (
        ("guild-patch-game", 240, {"preset": "savanna", "landscape": "3x3", "size": 0.55}),
        ("guild-bouts", 240, {"preset": "desert", "size": 50}),
        ("vigilant-prey", 60, {"size": 1500}),
    ):
        player = Player(Setup.of(model, options | {"seed": 1}))
        player.step()
        player.work()
        frame_of(player)  # compiles
        while player.forecast.busy:  # so that the mean field is drawn too
            time.sleep(0.1)
        player.play(True)
        counts, began = [], time.process_time()
        for _ in range(frames):
            player.work()
            frame_of(player)
            counts.append(len(player.live.world.agents))
        rate = frames / (time.process_time() - began)
        what = f"live view of `{options.get('preset', model)}` with 2,000 animals"
        yield row(what, rate, " frames a second", "≥ 10", f"{np.mean(counts):,.0f} on average")
