"""The live view as a user meets it: in a browser, and in a notebook's kernel."""

import io
import os
import re
import shutil
import signal
import subprocess
import sys
from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import numpy as np
import pytest
from helpers import SEED
from PIL import Image, ImageColor

import agents_fear as af
from agents_fear.display.style import PALETTE
from agents_fear.scene.field_map import RING

PATIENCE = 240  # seconds, for a busy machine that has yet to compile anything
MIDDLE_OF_MAP = (0.265, 0.43)
SCENARIO = """
model = "vigilant-prey"
size = 40
seed = 1
until = 5
[landscape]
raster = "valley.asc"
classes = { 1 = { K = 2 }, 2 = { K = 1 } }
"""
VALLEY = "ncols 3\nnrows 3\ncellsize 30\nNODATA_value 0\n0 1 1\n1 2 2\n1 2 0\n"

pytestmark = pytest.mark.skipif(not find_spec("solara"), reason="needs Solara")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    (folder / "valley.toml").write_text(SCENARIO)
    (folder / "valley.asc").write_text(VALLEY)
    code = f"import agents_fear; agents_fear.explore(port=0, open_browser=False, seed={SEED})"
    # A job in the background ignores Ctrl-C, and its children would too.
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); {code}"
    command = [sys.executable, "-c", code]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder)
    with server, ThreadPoolExecutor(1) as reader:
        try:
            line = reader.submit(server.stdout.readline).result(PATIENCE)
            yield re.search(r"http://\S+", line)[0]
            if os.name == "posix":
                server.send_signal(signal.SIGINT)
                assert server.wait(PATIENCE) == 0
        finally:
            server.kill()


class Tab:
    def __init__(self, page, expect):
        self.page, self.expect = page, expect
        self.picture = page.locator("img.picture")

    def shows(self, part, text):
        self.expect(self.page.locator(f".{part}")).to_contain_text(text)

    def press(self, name):
        self.page.get_by_role("button", name=name).click()

    def choose(self, label, item):
        self.page.locator(f".choice-{label.replace(' ', '-')}").click()
        self.page.locator(".v-list-item:visible").get_by_text(item, exact=True).click()

    def click(self, spot):
        box = self.picture.bounding_box()
        self.picture.click(position={"x": spot[0] * box["width"], "y": spot[1] * box["height"]})

    def pixels_of(self, colour):
        """Where the map has it, as shares of the picture's width and height."""
        jpeg = b64decode(self.picture.get_attribute("src").partition(",")[2])
        image = np.asarray(Image.open(io.BytesIO(jpeg)), int)
        rows, columns = np.nonzero(np.abs(image - ImageColor.getrgb(colour)).sum(axis=2) < 45)
        spots = np.column_stack([columns / image.shape[1], rows / image.shape[0]])
        return spots[(spots < (0.53, 0.81)).all(axis=1)]

    def followed_predator(self):
        """The middle of the ring, where a top predator must be drawn."""
        middle = self.pixels_of(RING).mean(axis=0)
        assert np.hypot(*(self.pixels_of(PALETTE["top"][0]) - middle).T).min() < 0.006
        return middle

    def save(self, folder):
        with self.page.expect_download() as download:
            self.page.get_by_text("Save scenario").click()
        path = folder / download.value.suggested_filename
        download.value.save_as(path)
        if path.suffix == ".zip":
            shutil.unpack_archive(path, folder)
        return folder / "scenario.toml"


@pytest.fixture(scope="module")
def tab(address):
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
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
        yield Tab(page, expect)
        browser.close()
    assert not [url for url in asked if not url.startswith((address, f"blob:{address}", "data:"))]


def test_it_opens_on_savanna_where_predators_travel_and_can_be_clicked(tab, tmp_path):
    tab.shows("clock", "guild-patch-game: time 0 of")
    tab.shows("choice-Preset", "savanna")
    tab.click(tab.pixels_of(PALETTE["intermediate"][0])[20])
    tab.shows("animal", re.compile("^intermediate"))
    tab.click(np.median(tab.pixels_of(PALETTE["top"][0])[:20], axis=0))
    tab.shows("animal", re.compile("^top"))
    before = tab.followed_predator()
    for step in (1, 2, 3):
        tab.press("Step")
        tab.shows("clock", f"time 0.{step} of")
    assert np.hypot(*(tab.followed_predator() - before)) > 0.005
    tab.shows("history", re.compile("Nothing has happened|began to stalk"))
    tab.expect(tab.page.locator(".note")).to_be_empty()  # the mean field has come
    tab.expect(tab.page.locator(".download")).to_be_in_viewport()
    tab.page.screenshot(path=tmp_path / "savanna.png")


def test_a_saved_scenario_repeats_a_run_on_a_map_with_its_clicks(tab, tmp_path):
    tab.choose("Scenario file", "valley.toml")
    tab.shows("clock", "vigilant-prey: time 0 of 5")
    tab.choose("Map of", "risk to prey")
    tab.press("Step")
    tab.shows("clock", "time 0.01 of")
    tab.choose("Click to", "remove intermediate")
    tab.click(MIDDLE_OF_MAP)
    tab.shows("clicks", "remove intermediate at site 3 at time 0.01")
    tab.choose("Click to", "release 5 top")
    tab.choose("Speed", "50×")
    tab.press("Step")
    tab.expect(tab.page.locator(".clock")).not_to_contain_text("time 0.01 of")
    tab.click(MIDDLE_OF_MAP)
    tab.shows("clicks", "release 5 top at site 3")
    tab.press("Play")
    tab.shows("clock", "time 5 of 5")
    tab.page.screenshot(path=tmp_path / "valley.png")

    result = af.run(tab.save(tmp_path), workers=1)
    assert len(result.scenario["interventions"]) == 2
    tab.shows("clock", f", {round(sum(result.final.values()) * 40 * 7)} animals")
    tab.shows("clock", f", {result.events:,} events")


def test_a_night_plays_and_its_controls_work(tab, tmp_path):
    tab.choose("Model", "pulsed-bouts")
    tab.shows("clock", "pulsed-bouts: night 1 of 100, 0% gone")
    tab.choose("Speed", "10×")
    tab.press("Step")
    tab.expect(tab.page.locator(".clock")).not_to_contain_text(", 0% gone")
    tab.shows("animal", re.compile("energy tonight|died"))
    tab.page.screenshot(path=tmp_path / "night.png")

    field = tab.page.locator(".value-R0 .typed input")
    tab.page.locator(".value-R0 .v-slider").click()
    tab.expect(field).not_to_have_value("500")
    tab.shows("clock", ", 0% gone")
    pulse = float(field.input_value())
    field.fill("<b>lots</b>")
    field.press("Enter")
    tab.shows("problem", "R0 = <b>lots</b> is outside its range")
    result = af.run(tab.save(tmp_path), until=1)
    assert result.model == "pulsed-bouts" and result.scenario["parameters"]["R0"] == pulse

    tab.press("Step")
    tab.expect(tab.page.locator(".clock")).not_to_contain_text(", 0% gone")
    tab.expect(field).to_have_value("<b>lots</b>")  # still there to be mended
    field.fill("")
    field.press_sequentially("612.5\n")  # faster than the server answers
    tab.shows("clock", ", 0% gone")
    tab.expect(tab.page.locator(".problem")).to_be_empty()
    tab.expect(field).to_have_value("612.5")


@pytest.mark.long
def test_a_notebook_is_sent_the_view_and_its_pictures():
    from jupyter_client.manager import run_kernel

    with run_kernel(startup_timeout=PATIENCE) as kernel:
        kernel.execute("import agents_fear as af; af.explore('vigilant-prey', size=50)")
        awaited = {"application/vnd.jupyter.widget-view+json", "data:image/jpeg"}
        while awaited:
            message = kernel.get_iopub_msg(timeout=PATIENCE)
            assert message["msg_type"] != "error", message["content"]
            awaited = {each for each in awaited if each not in str(message["content"])}
