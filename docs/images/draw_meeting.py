"""Redraws meeting.png: the page for the meeting on a synthetic forest, after an area to avoid was drawn."""

import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from hybrid.simulate.generate import generate_forest, suggested_habitat_ha

UNITS = 400
SEED = 1
PERIOD = 6
RADIUS_PIXELS = 34
PICTURE = Path(__file__).with_name("meeting.png")
# The pixel on the page of the middle corner of the route, while the whole forest is in view.
ROUTE_MIDDLE = """() => {
  const moves = data.views[0].routes[map.scene.period][0].line;
  const firstHalf = moves.slice(0, 2 * Math.ceil(moves.length / 4));
  const frame = document.querySelector(".land").getBoundingClientRect();
  const scale = Math.min(frame.width / data.size[0], frame.height / data.size[1]);
  const sum = (axis) => firstHalf.filter((_, index) => index % 2 === axis).reduce((a, b) => a + b);
  const middle = [frame.x + frame.width / 2, frame.y + frame.height / 2];
  return middle.map((pixel, axis) => pixel + (sum(axis) - data.size[axis] / 2) * scale);
}"""


def ask(page: Page) -> None:
    expect.set_options(timeout=120_000)
    expect(page.locator("#status")).to_contain_text("Verified")
    expect(page.locator("#stop")).to_be_hidden()
    page.locator("#period").fill(str(PERIOD))
    x, y = page.evaluate(ROUTE_MIDDLE)
    page.get_by_role("button", name="Avoid").click()
    page.mouse.move(x + 1.4 * RADIUS_PIXELS, y)
    page.mouse.down()
    for step in range(1, 24):
        angle = step * math.tau / 24
        page.mouse.move(x + 1.4 * RADIUS_PIXELS * math.cos(angle), y + RADIUS_PIXELS * math.sin(angle))
    page.mouse.up()
    page.mouse.move(0, 0)
    expect(page.locator("#changes")).to_contain_text("Stands that change")
    expect(page.locator("#stop")).to_be_hidden()
    page.screenshot(path=PICTURE)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        generate_forest(UNITS, SEED, Path(folder))
        keys = [f"corridor.habitat_ha.{name}={ha}" for name, ha in suggested_habitat_ha(UNITS).items()]
        keys += ["forest.map=forest.gpkg", "forest.schedules=schedules.csv.gz", "time_limit_s=25"]
        keys += ["forest.start_year=2027", "forest.currency=SEK", "port=0", "browser=false"]
        command = [sys.executable, "-m", "hybrid", "serve", *keys]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(next(line for line in server.stdout if line.startswith("http://")))
                ask(page)
            finally:
                server.terminate()
    Image.open(PICTURE).quantize(dither=Image.Dither.NONE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
