"""Films the animals of a result, by running its scenario again."""

import tempfile
from collections.abc import Mapping
from math import inf
from pathlib import Path

from agents_fear.commands.watching import live_run, mean_field_series
from agents_fear.errors import InputError, unknown
from agents_fear.model.parameters import Parameter
from agents_fear.scenario.scenario import Scenario
from agents_fear.scene.capacity import check_watchable
from agents_fear.scene.film import filmed
from agents_fear.scene.picture import WIDTH, Picture

FRAMES = Parameter("frames", 100, range="[1, 1000]")
PIXELS = Parameter("width", WIDTH, range="[300, 2200]")
IN_PYTHON = ("model", "parameters", "animals", "movement", "forcing", "interventions")


def scenario_to_film(files: Mapping[str, bytes], in_python: Mapping[str, object]) -> Scenario:
    """From a result's scenario files, and whatever they hold only by name."""
    for name in in_python:
        if name not in IN_PYTHON:
            raise unknown(
                "option of animate", name, ["until", "frames", "shade", "width", *IN_PYTHON]
            )
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        scenario = Scenario.of(Path(folder, "scenario.toml"), in_python, spatial=True)
    check_watchable(scenario, scenario.run_settings.size)
    return scenario


def film_animals(
    scenario: Scenario,
    until: float | None,
    frames: int | None,
    shade: str | None,
    width: int | None,
) -> bytes:
    frames = int(FRAMES.number(FRAMES.default if frames is None else frames))
    width = int(PIXELS.number(PIXELS.default if width is None else width))
    if until is not None:
        until = Parameter("until", 0, range=f"(0, {scenario.until}]").number(until)
    live = live_run(scenario)
    if until is None:  # a stalk or a night would be missed in a film of the whole run
        is_whole = not live.model.discrete and live.world.search_time() == inf
        until = live.until if is_whole else min(frames * live.tick, live.until)
    is_replay = scenario.settings.engine == "mesa"
    caption = "" if is_replay else "This is a new run of the scenario, on the Mesa engine."
    try:
        oracle = mean_field_series(scenario, live.horizon_at(until))
    except InputError:
        oracle = None
        caption += " The mean field could not be solved."
    try:
        picture = Picture(live, width, caption)
        picture.shade = shade or picture.shade
        return filmed(picture, oracle, until, frames)
    finally:
        live.world.close()
