"""The live view: its state, without a browser."""

import shutil
import socket
import subprocess
import sys

import pytest
from helpers import SEED

import agents_fear as af
from agents_fear import catalog
from agents_fear.explorer import launch
from agents_fear.explorer.forecast import Forecast
from agents_fear.explorer.frames import frame_of
from agents_fear.explorer.player import Player
from agents_fear.explorer.scales import stops
from agents_fear.explorer.setup import Setup

SIZES = {"vigilant-prey": 100, "patch-game": 0.5, "pulsed-bouts": 8}
PATIENCE = 240  # seconds, for a busy machine that has yet to compile anything


def saved(setup, folder):
    name, content = setup.download()
    (folder / name).write_bytes(content)
    if name.endswith(".zip"):
        shutil.unpack_archive(folder / name, folder)
    return folder / "scenario.toml"


def click_site(player, action, site):
    landscape = player.live.world.region.landscape
    player.on_click = action
    player.click(player.picture.spots([[landscape.x[site], landscape.y[site]]])[0])
    player.work()


@pytest.fixture
def no_mean_field(monkeypatch):
    monkeypatch.setattr(Forecast, "reach", lambda self, horizon: None)


@pytest.mark.parametrize("space", ["well mixed", "2x2"])
@pytest.mark.parametrize("model", SIZES)
def test_the_download_repeats_the_run_clicks_included(model, space, tmp_path, no_mean_field):
    cull = [{"time": 2, "remove": {"prey": 0.2}}]
    options = {"size": SIZES[model], "until": 3, "seed": SEED, "interventions": cull}
    player = Player(Setup.of(model, options).with_space(space))
    live, hunter = player.live, player.setup.model.names[-1]
    frame_of(player)
    click_site(player, f"release 5 {hunter}", 0)  # at time 0, so it has to wait
    live.advance(live.ticks_to(1.3))
    assert hunter in frame_of(player).animal
    click_site(player, f"remove {hunter}", -1)
    live.advance(live.ticks_to(2))
    before = len(live.world.sites[0].populations[hunter].animals)
    click_site(player, f"release 5 {hunter}", 0)
    assert len(live.world.sites[0].populations[hunter].animals) == before + 5
    live.advance(live.ticks_to(3))

    result = af.run(saved(player.watched, tmp_path), workers=1)
    assert len(result.scenario["interventions"]) == 4
    assert result.events == live.world.events > 0
    assert result.final == pytest.approx(live.world.density)


def test_a_click_follows_the_animal_under_it(no_mean_field):
    player = Player(Setup.of("vigilant-prey", {"size": 30, "seed": SEED}))
    frame_of(player)
    drawn = player.picture.map.positions
    for row in (0, -1):
        player.click(player.picture.spots(drawn.points)[row])
        player.work()
        assert player.animal is drawn.animals[row]
    player.click((0.9, 0.5))  # on a chart
    player.work()
    assert player.animal is drawn.animals[-1] and "Nothing" in frame_of(player).history
    player.animal.die("old age")
    assert frame_of(player).history == "0.00: died (old age)"


def test_a_preset_brings_its_movements_to_a_grid():
    setup = Setup.of("guild-patch-game", {"preset": "savanna"}).with_space("2x2")
    assert repr(setup.scenario.region.movement["top"]) == "GivingUp"


def test_a_landscape_of_ones_own_goes_into_the_download(tmp_path):
    landscape = {"grid": [3, 1], "layers": {"K": [[1, 2, 3]], "b": [[0.5, 0.6, 0.7]]}}
    setup = Setup.of("vigilant-prey", {"landscape": landscape, "movement": {"prey": "fitness"}})
    setup = setup.with_value("parameters", "b", "0.9")
    region = Setup.of(saved(setup, tmp_path), {}).scenario.region
    assert {k: list(v) for k, v in region.landscape.values.items()} == {"K": [1, 2, 3]}
    assert region.parameters["b"] == 0.9
    assert setup.with_space("well mixed").scenario.sites == 1


def test_a_bad_value_is_explained_and_loses_nothing():
    player = Player(Setup.of("vigilant-prey", {"size": "100", "parameters": {"K": "2"}}))
    player.step()
    player.work()
    live, now = player.live, player.live.world.now
    for changed, message in [
        (lambda s: s.with_value("parameters", "K", "-1"), "outside its range"),
        (lambda s: s.with_value("parameters", "vigilance", "optiml"), "Did you mean"),
        (lambda s: s.having(size="1e9"), "smaller size"),
        (lambda s: s.having(until=""), "until"),
    ]:
        player.change(changed)
        player.work()
        assert message in player.problem and player.live is live and live.world.now == now > 0
    player.change(lambda s: s.having(size=200))
    player.work()
    assert not player.problem and player.live.world.now == 0 and player.setup.parameters["K"] == 2


def test_a_frame_stops_when_its_time_is_spent():
    live = Player(Setup.of("vigilant-prey", {"size": 100})).live
    live.advance(500, budget=0)
    assert 0 < live.world.now < 1


@pytest.mark.parametrize("model", catalog.MODELS.values(), ids=list(catalog.MODELS))
def test_every_preset_opens_with_sliders_that_stay_in_range(model):
    for preset in (None, *model.presets):
        setup = Setup.of(model.name, {"preset": preset})
        for parameter in model.parameters:
            if isinstance(value := setup.parameters[parameter.name], float):
                values = stops(parameter, value)
                assert value in values and len(values) > 20 and all(map(parameter.allows, values))


def test_input_is_checked_before_anything_is_served(monkeypatch):
    monkeypatch.setattr(launch, "find_spec", lambda name: None)
    for options, message in [
        ({"parameters": {"K": "-1"}}, "outside its range"),
        ({"port": "http"}, "whole number"),
        ({}, r"pip install '\.\[viz\]'"),
    ]:
        with pytest.raises(af.InputError, match=message):
            launch.explore(**options)
    monkeypatch.setattr(launch, "find_spec", lambda name: True)
    with socket.create_server(("127.0.0.1", 0)) as ours, pytest.raises(af.InputError, match="port"):
        launch.explore(port=ours.getsockname()[1])


def test_the_launcher_imports_neither_mesa_nor_solara():
    code = "import sys, agents_fear.explorer.launch; assert not {'mesa', 'solara'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=PATIENCE)
