"""Chromium clicks through the page, and the chip models tell what the wires carry."""

import asyncio
import re
import shutil
import threading
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from network_rig import NetworkRig, network_config
from piolux_host.emulation.lan.bridge import Bridge
from piolux_host.errors import UserError
from piolux_host.ui.server import serving
from rig import output

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 800}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
MARKUP = "<img src=x onerror=document.title=1>"
CONFIG = {
    "output": [output("strip", "ws2812b", 2, pixels=40), output("wash", "sm16705pd", 3, pixels=2)],
    "segment": {"name": "wall", "parts": ["strip"], "width": 8, "serpentine": True},
}


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextmanager
def served(ask):
    """The server of `piolux ui`, in a thread of its own."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    server = serving(ask)
    try:
        yield asyncio.run_coroutine_threadsafe(server.__aenter__(), loop).result()
        asyncio.run_coroutine_threadsafe(server.__aexit__(None, None, None), loop).result()
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


class Visit:
    """A page, and the rig behind it."""

    def __init__(self, rig, page):
        self.rig, self.page, self.lock, self.plugged = rig, page, threading.Lock(), True

    def ask(self, line):
        if not self.plugged:
            raise UserError("the cable is pulled")
        with self.lock:
            return self.rig.board.command(line)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def slider(self, name):
        return self.page.get_by_role("slider", name=name, exact=True)

    def open(self, tab):
        self.page.get_by_role("tab", name=tab).click()
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def expect_lit(self, name, wanted):
        """`wanted` is the one pixel that is everywhere, or a test of all pixels."""
        deadline = time.monotonic() + 15
        while True:
            with self.lock:
                self.rig.wires.clear()
                self.rig.board.run(1)
                self.rig.board.chip.skip(1000)  # A still frame is sent again every second.
                pixels = self.rig.lit(name)
            if wanted(pixels) if callable(wanted) else pixels == [wanted] * len(pixels):
                return pixels
            assert time.monotonic() < deadline, pixels
            self.page.wait_for_timeout(50)


@pytest.fixture
def visit(browser, boot):
    @contextmanager
    def start(size, config=CONFIG, files=None):
        page = browser.new_page(viewport=size, reduced_motion="reduce")
        errors, visit = [], Visit(boot(config, files=files), page)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("dialog", lambda dialog: dialog.accept())
        with served(visit.ask) as url:
            page.on("request", lambda request: request.url.startswith((url, "data:")) or errors.append(request.url))
            page.goto(url)
            expect(page.locator("main")).not_to_have_attribute("inert", "")
            try:
                yield visit
            finally:
                page.close()
        assert errors == []

    expect.set_options(timeout=15_000)
    return start


@pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_clicks_reach_the_wires(visit, size):
    with visit(size) as ui:
        page = ui.page
        ui.open("Colour")
        ui.button("red").click()
        ui.expect_lit("strip", [255, 0, 0])
        page.wait_for_function(
            "() => document.querySelector('#stage canvas').getContext('2d').getImageData(0, 0, 1, 1).data[0] == 255"
        )
        ui.slider("Brightness").fill("20")
        ui.expect_lit("strip", [51, 0, 0])
        ui.button("Power").click()
        ui.expect_lit("strip", [0, 0, 0])
        ui.button("Power").click()
        ui.slider("Brightness").fill("100")
        ui.button("wash").click()
        ui.slider("Warm").fill("128")
        ui.expect_lit("wash", [65535, 0, 0, 0, 128 * 257])
        ui.expect_lit("strip", [255, 0, 0])

        ui.open("Presets")
        page.get_by_label("Name of the preset").fill("Warm Red")
        ui.button("Save preset").click()
        expect(ui.button("warm-red")).to_be_visible()

        ui.button("strip").click()
        ui.open("Colour")
        wheel = page.locator("#wheel").bounding_box()["width"]
        page.locator("#wheel").click(position={"x": wheel / 2, "y": wheel - 2})
        ui.expect_lit("strip", lambda pixels: pixels[0][0] < 20 and min(pixels[0][1:]) > 245)

        ui.open("Effects")
        ui.button("rainbow").click()
        ui.expect_lit("strip", lambda pixels: len(set(map(tuple, pixels))) == 40)
        ui.slider("Size").fill("2")
        ui.expect_lit("strip", lambda pixels: pixels[2:] == pixels[:-2] and pixels[0] != pixels[1])
        ui.slider("Speed").fill("12")
        ui.button("Reverse").click()
        ui.open("Palettes")
        ui.button("forest").click()
        ui.expect_lit("strip", lambda pixels: all(green > red and green > blue for red, green, blue in pixels))
        assert '"rainbow size=2 speed=-200 palette=forest"' in ui.ask("json /json/show")

        ui.button("All").click()
        ui.open("Effects")
        ui.button("text").click()
        page.get_by_label("Text to show").fill("20°")
        ui.button("Show").click()
        expect(page.locator("#toast")).to_contain_text("The font has no °")
        page.get_by_label("Text to show").fill('"')
        ui.button("Show").click()
        ui.expect_lit("strip", lambda pixels: 0 < pixels.count([255] * 3) <= 6 and pixels[24:] == [[0] * 3] * 16)

        ui.open("Presets")
        page.get_by_text("Make a playlist").click()
        page.get_by_label("Name of the playlist").fill("evening")
        ui.button("Save playlist").click()
        ui.button("evening").click()
        ui.expect_lit("strip", [255, 0, 0])
        expect(page.locator("#summary")).to_contain_text("evening: warm-red")
        ui.button("Delete playlist evening").click()
        expect(ui.button("evening")).to_have_count(0)

        ui.open("Board")
        page.get_by_text("Full status").click()
        expect(page.locator("#status")).to_contain_text("faults: none")
        expect(page.locator("#figures")).to_contain_text(re.compile(r"\d\.\d A"))


def test_the_keyboard_alone_works(visit):
    with visit(DESKTOP) as ui:

        def tab_to(control):
            for _ in range(60):
                ui.page.keyboard.press("Tab")
                if control.evaluate("element => element == document.activeElement"):
                    return
            pytest.fail("Tab does not reach it")

        tab_to(ui.page.get_by_role("tab", name="Effects"))
        ui.page.keyboard.press("ArrowLeft")
        tab_to(ui.slider("Blue"))
        ui.page.keyboard.press("End")
        ui.expect_lit("strip", [0, 0, 255])
        tab_to(ui.button("green"))
        ui.page.keyboard.press("Enter")
        ui.expect_lit("strip", [0, 255, 0])
        tab_to(ui.button("Power"))
        ui.page.keyboard.press("Space")
        ui.expect_lit("strip", [0, 0, 0])


def test_faults_refusals_and_names_stay_text_and_a_lost_board_is_told(visit):
    files = {
        f"/presets/{MARKUP}.scene": b"",
        "/effects/odd.py": f"def draw(row, fx): raise OSError('{MARKUP}')".encode(),
    }
    with visit(PHONE, files=files) as ui:
        page = ui.page
        ui.button("odd").click()
        expect(page.locator("#faults")).to_contain_text(MARKUP)
        ui.open("Presets")
        ui.button(MARKUP).click()
        expect(page.locator("#toast")).to_have_class("notice bad")
        assert (page.locator("img").count(), page.title()) == (0, "piolux")

        ui.plugged = False
        expect(page.locator("#gone")).to_contain_text("The board does not answer. The cable is pulled.")
        expect(page.locator("#gone")).to_be_visible()
        ui.plugged = True
        expect(page.locator("#gone")).to_be_hidden()
        ui.button("Power").click()
        expect(page.locator("#summary")).to_have_text("Off")


def test_a_network_board_serves_it_behind_its_password(browser):
    config = network_config("pico_w", CONFIG["output"][:1], name="porch") | {"web": {"password": "sesame"}}
    with NetworkRig(config) as rig, Bridge(rig.board, rig.installation.config) as bridge:
        page = browser.new_page(viewport=PHONE, http_credentials={"username": "", "password": "sesame"})
        ui, done = Visit(rig, page), threading.Event()

        def keep_running():
            while not done.wait(0.005):
                with ui.lock:
                    rig.board.run(5)

        thread = threading.Thread(target=keep_running)
        thread.start()
        try:
            page.goto(f"http://127.0.0.1:{bridge.ports['http']}/")
            expect(page).to_have_title("porch", timeout=15_000)
            ui.open("Colour")
            ui.button("cyan").click()
            ui.expect_lit("strip", [0, 255, 255])
        finally:
            done.set()
            thread.join()
            page.close()


def test_an_effect_for_all_follows_the_layout_of_a_matrix(visit):
    with visit(DESKTOP) as ui:
        ui.button("gradient").click()
        ui.expect_lit("strip", lambda pixels: pixels[:8] == pixels[15:7:-1] and pixels[0] != pixels[7])
        ui.expect_lit("wash", lambda pixels: any(pixels[0]))
