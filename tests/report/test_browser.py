"""The pages in headless Chromium. `visit` fails a test on any console error or network request."""

from dataclasses import replace

import pytest
import shapely
from matplotlib.colors import to_hex

from hybrid.output.run_files import write_run
from hybrid.report import palette
from hybrid.report.compare import compare_runs
from hybrid.report.page import write_report
from tests.report import results

expect = pytest.importorskip("playwright.sync_api").expect

FRAME_M = 327  # The 300 m forest and its margins.
PIXEL = """([x, y]) => [...document.getElementById("map").getContext("2d").getImageData(x, y, 1, 1).data]"""


@pytest.fixture
def show(visit, tmp_path):
    def open_report(result):
        write_report(result, tmp_path / "skog (å).html")
        page = visit(tmp_path / "skog (å).html")
        expect(page.locator("#period-label")).to_contain_text("Period")
        page.locator("#map").scroll_into_view_if_needed()
        return page

    return open_report


def place(page, east, north):
    """The canvas pixel of a point in metres, while the whole forest is in view."""
    box = page.locator("#map").bounding_box()
    scale = min(box["width"], box["height"]) / FRAME_M
    return {"x": box["width"] / 2 + (east - 150) * scale, "y": box["height"] / 2 - (north - 150) * scale}


def colour(page, east, north):
    return to_hex([value / 255 for value in page.evaluate(PIXEL, list(place(page, east, north).values()))])


def details(page, east, north):
    page.locator("#map").hover(position=place(page, east, north))
    return page.locator("#details")


def test_the_slider_and_the_switch_redraw_the_map(show):
    page = show(results.planned())
    assert [colour(page, 250, 150), colour(page, 170, 150)] == [palette.PASSABLE] * 2
    assert [colour(page, 170, 50), colour(page, 170, 250)] == list(palette.HABITATS[:2])

    page.locator("#period").fill("2")
    expect(page.locator("#period-label")).to_have_text("Period 2")
    expect(page.locator("#caption")).to_contain_text("0.3 km long and holds 2.0 ha of ground lichen")
    assert [colour(page, 250, 150), colour(page, 170, 150)] == [palette.DENSE, palette.HABITATS[0]]
    assert colour(page, 110, 150) == palette.CORRIDOR

    page.get_by_role("radio", name="Without corridors").check()
    expect(page.locator("#caption")).to_contain_text("Blocked")
    assert [colour(page, 110, 150), colour(page, 170, 150)] == [palette.DENSE] * 2


def test_hovering_tells_of_the_stand_under_the_pointer(show):
    page = show(results.planned())
    page.locator("#period").fill("1")
    expect(details(page, 50, 50)).to_contain_text("a1, 1 ha")
    expect(page.locator("#details")).to_contain_text("Cut in this period: 200 m³")
    expect(details(page, 170, 150)).to_contain_text("Schedule light, worth 700")
    expect(page.locator("#details")).to_contain_text("gives up 300")
    expect(details(page, -8, 150)).to_be_hidden()


def test_the_map_pans_and_zooms_and_its_scale_bar_follows(show):
    page = show(results.planned())
    west, east = place(page, 50, 150), place(page, 150, 150)
    expect(page.locator("#scale-text")).to_have_text("50 m")
    assert page.locator("#scale-bar").bounding_box()["width"] == pytest.approx(
        (east["x"] - west["x"]) / 2, abs=1
    )

    page.locator("#map").drag_to(page.locator("#map"), source_position=west, target_position=east)
    expect(details(page, 160, 160)).to_contain_text("a2")
    page.locator("#zoom-fit").click()
    page.locator("#zoom-in").click()
    expect(page.locator("#scale-text")).to_have_text("20 m")
    expect(details(page, 230, 150)).to_contain_text("b2")  # Now 190 m east.


def test_the_timeline_and_the_tables_lead_to_the_map(show):
    page = show(results.planned())
    page.get_by_role("button", name="blocked").click()
    expect(page.locator("#period")).to_have_value("2")
    expect(page.get_by_role("radio", name="Without corridors")).to_be_checked()
    page.get_by_role("button", name="b2").click()
    expect(page.locator("#details")).to_contain_text("b2, 1 ha")


def test_changed_stands_can_be_marked(show):
    page = show(results.planned())
    page.locator("#mark-changes").check()
    assert [colour(page, 50, 150), colour(page, 250, 250)] == [palette.INK, "#ffffff"]


def test_an_infeasible_run_opens_on_its_barrier(show):
    page = show(results.infeasible())
    expect(page.locator("#period")).to_have_value("2")
    expect(page.locator("#caption")).to_contain_text("Row 2 bars the way")
    assert [colour(page, 50, 150), colour(page, 190, 150)] == [palette.BLOCKING, palette.TO_OPEN]


def test_ids_that_look_like_markup_stay_text(show):
    name = "</script><b id='bold'>0012 & Å</b>"
    page = show(results.planned(forest=results.problem(renamed={"b2": name}, second_schedule="<!--<i>")))
    expect(details(page, 170, 150)).to_contain_text(name)
    expect(page.locator("#changes")).to_contain_text(name)
    expect(page.locator("#bold")).to_have_count(0)


def test_the_comparison_shows_its_plots(visit, tmp_path):
    for width in (30, 50):
        write_run(results.planned(corridor={"min_width_m": width}), tmp_path / "runs" / str(width))
    compare_runs([tmp_path / "runs"], tmp_path)
    page = visit(tmp_path / "comparison.html")
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 5


def test_the_comparison_draws_each_alternatives_route(visit, tmp_path):
    for name, east in (("west", 110), ("east", 190)):
        result = results.planned(corridor={"min_width_m": east / 10})
        moved = [
            replace(each, line=shapely.LineString([(east, 0), (east, 300)])) for each in result.plan.corridors
        ]
        write_run(
            replace(result, plan=replace(result.plan, corridors=tuple(moved))), tmp_path / "runs" / name
        )
    compare_runs([tmp_path / "runs"], tmp_path)
    page = visit(tmp_path / "comparison.html")
    expect(page.locator("#period-label")).to_have_text("Period 0")
    assert [colour(page, 190, 150), colour(page, 110, 150)] == list(palette.ROUTES[:2])
    expect(page.locator("#alternatives tbody tr").first).to_contain_text("east200 to 3602.2% to 4.0%0.3")
    page.get_by_role("radio", name="west").check()
    assert colour(page, 190, 150) == palette.PASSABLE


def test_a_printed_page_has_a_map_of_each_period_and_no_folded_list(show):
    page = show(results.planned())
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.locator("#every-period canvas")).to_have_count(3)
    expect(page.locator("details:not([open])")).to_have_count(0)
