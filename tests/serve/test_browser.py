"""The page in headless Chromium. A test fails on any script error, or any request to another address."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from matplotlib.colors import to_hex

import hybrid
from hybrid.report import palette
from tests.cli.tiny import CRS, box
from tests.serve import lake

expect = pytest.importorskip("playwright.sync_api").expect

PATIENCE_MS = 60_000
FRAME_M = 654  # The 600 m forest and its margins.
TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True, "is_mobile": True}
PIXELS = """(box) => [...document.querySelector(".land").getContext("2d").getImageData(...box).data]"""
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def visit(browser):
    troubles = []
    pages = []

    def open_page(address, **device):
        page = browser.new_page(**{"viewport": {"width": 1366, "height": 768}} | device)
        root = address.partition("?")[0]
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on(
            "request", lambda request: request.url.startswith((root, "data:")) or troubles.append(request.url)
        )
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert troubles == []


@contextmanager
def command(*keys, folder):
    """Yields the printed address, and then kills the server without warning."""
    words = [sys.executable, "-m", "hybrid", "serve", "port=0", "browser=false", *keys]
    environment = os.environ | {"PYTHONPATH": str(Path(hybrid.__file__).parents[1]), "PYTHONUTF8": "1"}
    with subprocess.Popen(
        words, cwd=folder, env=environment, stdout=subprocess.PIPE, encoding="utf-8"
    ) as server:
        try:
            yield next(line.strip() for line in server.stdout if line.startswith("http://127.0.0.1:"))
        finally:
            server.kill()


def shows(page, selector, text):
    expect(page.locator(selector)).to_contain_text(text, timeout=PATIENCE_MS)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def on_canvas(page, east, north):
    frame = page.locator(".land").bounding_box()
    scale = min(frame["width"], frame["height"]) / FRAME_M
    return frame["width"] / 2 + (east - 300) * scale, frame["height"] / 2 - (north - 300) * scale


def on_page(page, east, north):
    frame = page.locator(".land").bounding_box()
    x, y = on_canvas(page, east, north)
    return frame["x"] + x, frame["y"] + y


def colours(page, east, north):
    """Those within twelve pixels of a point."""
    x, y = on_canvas(page, east, north)
    pixels = np.reshape(page.evaluate(PIXELS, [x - 12, y - 12, 24, 24]), (-1, 4))
    return set(map(to_hex, pixels / 255))


def test_an_edit_an_impossible_edit_undo_save_and_a_restart(visit, tmp_path):
    settings = lake.write_project(tmp_path / "Västra skogen")
    name = "<i>Öster</i> om sjön"
    with command(f"settings={settings}", folder=tmp_path) as address:
        page = visit(address)
        shows(page, "#answer", f"{lake.BEST_NPV:,} SEK")
        expect(page.locator("#stop")).to_be_hidden(timeout=PATIENCE_MS)
        press(page, "East of…")
        page.mouse.click(*on_page(page, 300, 300))
        shows(page, "#answer", "It costs 6,000 SEK")
        shows(page, "#changes", f"{lake.E1} Leave out the timber harvest")
        assert palette.HABITATS[0] in colours(page, 450, 300) | colours(page, 550, 300)
        page.get_by_label("On the table").check()
        assert palette.HABITATS[0] not in colours(page, 450, 300) | colours(page, 550, 300)

        press(page, "Barrier")
        page.mouse.move(*on_page(page, -20, 500))
        page.mouse.down()
        page.mouse.move(*on_page(page, 620, 500), steps=5)
        page.mouse.up()
        shows(page, "#answer", "That is impossible")
        shows(page, "#answer", "The map has no room for one")
        assert palette.BLOCKING in colours(page, 300, 500)

        press(page, "Undo")
        shows(page, "#answer", "It costs 6,000 SEK")
        page.fill("#name", name)
        press(page, "Save")
        shows(page, "#saved-note", f"Saved as “{name}”")
        page.reload()
        shows(page, "#wishes", "Pass east of")
    shows(page, "#offline", "The server does not answer")
    expect(page.locator("#offline")).to_be_visible(timeout=PATIENCE_MS)

    with command(f"settings={settings}", folder=tmp_path) as address:
        page = visit(address)
        shows(page, "#answer", "It costs 6,000 SEK")
        press(page, "Alternatives")
        expect(page.locator("#saved h3")).to_have_text(["The opening plan", name])
        expect(page.locator("#saved canvas")).to_have_count(2)
        press(page, "Put on the table")
        shows(page, "#answer .gist", name)
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Minutes").click()
        for text in (f"“{name}” was put on the table", "That is impossible", "It costs 6,000 SEK"):
            shows(opened.value, "main", text)
    saved = settings.with_name("skog-meeting") / "01-i-öster-i-om-sjön"
    assert json.loads((saved / "summary.json").read_bytes())["npv"] == lake.BEST_NPV - 6000

    with command(f"plan={saved}", "method=exact", "report.language=sv", folder=tmp_path) as address:
        shows(visit(address), "#answer", "Dess nuvärde är 71 056 SEK")


def test_the_keyboard_alone_spares_a_stand_draws_an_area_and_undoes(serve, visit):
    page = visit(serve().address)
    shows(page, "#answer", "The opening plan")
    page.locator("#find").press_sequentially("E2\n")
    expect(page.get_by_role("button", name="Spare")).to_be_visible()
    for _ in range(3):
        page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Spare")).to_be_focused()
    page.keyboard.press("Enter")
    shows(page, "#answer", "It costs 3,000 SEK")
    page.keyboard.press("Control+z")
    shows(page, "#answer", "The opening plan")

    page.get_by_role("button", name="Show the whole forest").press("Enter")
    page.get_by_role("button", name="Avoid").press("Enter")
    for key in ["Enter", *["ArrowLeft"] * 4, "Enter", "Shift+ArrowUp", "Enter", "Enter"]:
        page.keyboard.press(key)
    shows(page, "#answer", "It costs 5,000 SEK")  # A thin wedge across W2, from the middle of the lake.
    page.get_by_label("Ground lichen (ha)").fill("99")
    page.keyboard.press("Enter")
    shows(page, "#answer", "Too little ground lichen")


def test_a_tablet_in_swedish_and_in_projector_mode(serve, visit):
    page = visit(serve().address, **TABLET)
    page.get_by_role("button", name="Svenska").tap()
    shows(page, "#answer", "Utgångsplanen")
    page.touchscreen.tap(*on_page(page, 500, 300))
    shows(page, "#card", "nuvärde 10 007 SEK")
    page.get_by_role("button", name="Projektor").tap()
    expect(page.get_by_role("button", name="Projektor")).to_have_attribute("aria-pressed", "true")
    shows(page, "#answer", "Utgångsplanen")
    page.touchscreen.tap(*on_page(page, 500, 300))
    shows(page, "#stand-wishes", "Undanta")
    assert (
        "007" not in page.inner_text("body")
        and page.evaluate("JSON.stringify(data).includes('007')") is False
    )

    page.get_by_role("button", name="Undvik").tap()
    finger = page.context.new_cdp_session(page)
    outline = [(-20, 180), (100, 180), (220, 180), (220, 420), (-20, 420)]
    for kind, points in [
        ("touchStart", outline[:1]),
        *(("touchMove", [each]) for each in outline[1:]),
        ("touchEnd", []),
    ]:
        touches = [dict(zip("xy", on_page(page, *point), strict=True)) for point in points]
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
    shows(page, "#answer", "Det kostar 6 000 SEK")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_file_is_dropped_onto_the_page(serve, visit):
    page = visit(serve().address)
    shows(page, "#answer", "The opening plan")
    page.evaluate(DROP, ["notes.txt", "text"])
    press(page, "Areas to avoid")
    shows(page, "#fault", "notes.txt cannot be used")
    page.evaluate(
        DROP, ["kalvning.geojson", gpd.GeoDataFrame(geometry=[box(450, 250, 550, 350)], crs=CRS).to_json()]
    )
    press(page, "Areas to reach")
    shows(page, "#wishes", "Reach the places in kalvning.geojson")
    shows(page, "#answer", "It costs 5,000 SEK")
