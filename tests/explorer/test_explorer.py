"""The live view: its state without a browser, and the page in one."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import pytest
from helpers import SEED

import agents_fear as af
from agents_fear import catalog
from agents_fear.explorer import launch
from agents_fear.explorer.animals import places, portrait, present
from agents_fear.explorer.live import Live
from agents_fear.explorer.picture import Picture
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


@pytest.mark.parametrize("space", ["well mixed", "2x2"])
@pytest.mark.parametrize("model", SIZES)
def test_the_download_repeats_the_run_that_was_watched(model, space, tmp_path):
    cull = [{"time": 1, "remove": {"prey": 0.2}}]
    options = {"size": SIZES[model], "until": 2, "seed": SEED, "interventions": cull}
    live = Live(Setup.of(model, options).with_space(space))
    picture = Picture(live)
    while not live.ended:
        live.advance(20 if live.model.discrete else 250, budget=60)
        animal = present(live.world, "prey")[0]
        assert picture.png(None, animal).startswith(b"\x89PNG") and portrait(animal)
    result = af.run(saved(live.setup, tmp_path), workers=1)
    if live.model.discrete and space != "well mixed":
        return  # a pause within a night changes the order in which sites draw random numbers
    assert result.events == live.world.events > 0
    assert result.final == pytest.approx(live.world.density)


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
    live, now, animal = player.live, player.live.world.now, player.animal
    place = places([animal], (1, 1))
    for changed, message in [
        (lambda s: s.with_value("parameters", "K", "-1"), "outside its range"),
        (lambda s: s.with_value("parameters", "vigilance", "optiml"), "Did you mean"),
        (lambda s: s.having(size="1e9"), "smaller size"),
        (lambda s: s.having(until=""), "until"),
    ]:
        player.change(changed)
        player.work()
        assert message in player.problem and player.live is live and live.world.now == now > 0
    assert (places([*live.world.agents, animal], (1, 1))[-1] == place).all()
    player.change(lambda s: s.having(size=200))
    player.work()
    assert not player.problem and player.live.world.now == 0 and player.setup.parameters["K"] == 2


def test_a_frame_stops_when_its_time_is_spent():
    live = Live(Setup.of("vigilant-prey", {"size": 100}))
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


@pytest.fixture
def address():
    code = "from agents_fear.explorer.launch import explore; explore(port=0, open_browser=False)"
    # A job in the background ignores Ctrl-C, and its children would too.
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); {code}"
    server = subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True)
    with server, ThreadPoolExecutor(1) as reader:
        try:
            yield re.search(r"http://\S+", reader.submit(server.stdout.readline).result(PATIENCE))[
                0
            ]
            if os.name == "posix":
                server.send_signal(signal.SIGINT)
                assert server.wait(PATIENCE) == 0
        finally:
            server.kill()


@pytest.mark.skipif(
    not (shutil.which("chromium") and find_spec("solara")), reason="needs Chromium and Solara"
)
def test_the_page_in_a_browser(address, tmp_path):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu", "--disable-quic"]
        )
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(1000 * PATIENCE)
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(address)
        clock, picture = page.locator(".clock"), page.locator("img.picture")

        def press(name):
            page.get_by_role("button", name=name).click()

        def type_in(name, text):
            field = page.locator(f".value-{name} .typed input")
            field.fill(text)
            field.press("Enter")

        for model in SIZES:
            page.locator(".choice-Model").click()
            page.locator(".v-list-item").get_by_text(model, exact=True).click()
            expect(clock).to_have_text(re.compile(f"^{model}: time 0 of"))
            before = picture.get_attribute("src")
            press("Play")
            expect(clock).not_to_contain_text(" 0 of")
            expect(picture).not_to_have_attribute("src", before)
            expect(page.locator(".note")).to_be_empty()  # the mean field has come
            press("Pause")
            expect(page.get_by_role("button", name="Play")).to_be_visible()
            expect(page.locator(".animal")).to_contain_text("prey")
            expect(page.locator(".animal")).to_be_in_viewport()

        before, field = picture.get_attribute("src"), page.locator(".value-R0 .typed input")
        page.locator(".value-R0 .v-slider").click()
        expect(field).not_to_have_value("500")
        expect(clock).to_contain_text("time 0 of")
        expect(picture).not_to_have_attribute("src", before)
        pulse = float(field.input_value())

        type_in("R0", "<b>lots</b>")
        expect(page.locator(".problem")).to_contain_text("R0 = <b>lots</b> is outside its range")
        with page.expect_download() as download:
            page.get_by_text("Download scenario").click()
        download.value.save_as(tmp_path / "scenario.toml")
        page.screenshot(path=tmp_path / "page.png")
        browser.close()

    assert not [url for url in asked if not url.startswith((address, f"blob:{address}", "data:"))]
    result = af.run(tmp_path / "scenario.toml", engine="mesa", until=1)
    assert result.model == "pulsed-bouts" and result.scenario["parameters"]["R0"] == pulse
