"""The meeting, through the page's requests. The figures are worked out by hand in `lake`."""

import json
import shutil
import threading

import geopandas as gpd
import pytest
import shapely

from hybrid.cli.main import main
from hybrid.errors import InputError
from hybrid.serve.record import RECORD
from hybrid.solver.what_if import WhatIf
from tests.cli.tiny import CRS, box
from tests.serve import lake

EAST = {"side": "east", "point": lake.LAKE}


def spare(stand):
    return {"wish": {"kind": "spare", "stand": stand, "period": 2}}


def setting(key, value, **more):
    return {"wish": {"kind": "setting", "key": key, "value": value} | more}


def figures(reply):
    outcome = reply.outcome
    return outcome.status, outcome.cost, outcome.least, outcome.most, outcome.changed


def costs(cost, changed):
    return "optimal", cost, pytest.approx(cost, abs=0.01), pytest.approx(cost, abs=0.01), changed


def test_each_kind_of_wish_has_the_cost_that_was_worked_out_by_hand(serve):
    client = serve()
    assert lake.resting(client.meeting.scene.table) == lake.WEST_SIDE
    along_the_east = [lake.at(500, 0), lake.at(500, 600)]
    for do, fields, expected in [
        ("ask", spare("E2"), costs(3000, 1)),
        ("ask", {"wish": {"kind": "schedule", "stand": "W2", "schedule": "cut"}}, costs(6000, 6)),
        ("ask", setting("habitat_ha.ground_lichen", 16), costs(5000, 3)),  # Four stands: it crosses the lake.
        ("ask", setting("min_width_m", 150), costs(0, 0)),
        ("keep_to", {"side": "west", "point": lake.LAKE}, costs(0, 0)),
        ("draw", {"layer": "avoid", "points": lake.OVER_W2}, costs(6000, 6)),
        ("draw", {"layer": "barrier", "points": lake.ACROSS_W1}, costs(5000, 3)),
        ("draw", {"layer": "via", "points": [lake.at(560, 300)]}, costs(5000, 3)),
        ("draw", {"layer": "follow", "points": along_the_east}, costs(0, 0)),  # 500 m reach the west side.
    ]:
        assert figures(client.ask(do, **fields)) == expected, fields
        client.ask("undo")
    client.ask("draw", layer="follow", points=along_the_east)
    assert figures(client.ask("ask", **setting("follow_within_m", 80))) == costs(6000, 6)


def test_wishes_add_up_replace_each_other_and_can_be_withdrawn(serve):
    client = serve()
    client.ask("ask", **spare("M1"))
    assert client.ask("ask", **spare("M3")).outcome.cost == 7000 + 7000 - 3000  # The route crosses the lake.
    assert client.ask("withdraw", wish=0).outcome.cost == 7000 - 1000  # It leaves W2 for the lake.
    assert client.ask("ask", wish={"kind": "schedule", "stand": "M3", "schedule": "cut"}).outcome.cost == 0
    assert client.meeting.scene.record.position.wishes == (2,)


def test_a_stand_keeps_its_schedule_unless_a_change_earns_enough(serve):
    client = serve()
    client.meeting._min_gain = 1500  # Cutting a stand in the west again would earn 1,000.
    reply = client.ask("keep_to", **EAST)
    assert lake.resting(reply.result) == sorted(lake.WEST_SIDE + lake.EAST_SIDE)
    assert figures(reply) == ("feasible", 9000, pytest.approx(6000), pytest.approx(9000), 3)


def test_an_impossible_wish_shows_its_obstacle(serve):
    client = serve()
    client.ask("ask", wish={"kind": "schedule", "stand": "W1", "schedule": "cut"})
    client.ask("ask", wish={"kind": "schedule", "stand": "M1", "schedule": "cut"})
    reply = client.ask("ask", wish={"kind": "schedule", "stand": lake.E1, "schedule": "cut"})
    assert (reply.outcome.status, reply.outcome.rules) == ("infeasible", ("harvest.locked",))
    state = json.loads(client.request("/state")[1])
    (obstacle,) = state["views"][state["answer"]]["obstacles"]
    ids = reply.result.problem.landscape.unit_ids
    assert {ids[unit] for unit in obstacle["blocking"]} == {"W1", "M1", lake.E1}
    assert "That is impossible" in state["parts"]["answer"] and not state["can"]["save"]
    assert client.edit("save", name="Nothing")[0] == 400


def test_a_meeting_can_begin_without_a_plan(serve):
    client = serve(corridor={"min_width_m": 900})
    assert "There is no plan under these rules" in client.request("/state")[1]
    assert client.ask("ask", **setting("min_width_m", 50)).result.npv == lake.BEST_NPV
    client.ask("save", name="Narrow", choose=True)
    assert figures(serve(corridor={"min_width_m": 900}).ask("keep_to", **EAST)) == costs(6000, 6)


def test_a_wish_may_be_for_one_of_several_corridors(serve):
    client = serve(corridors={"spring": {}, "autumn": {}})
    reply = client.ask("keep_to", **EAST, corridors=["autumn"])
    assert figures(reply) == costs(6000, 6)  # The spring corridor goes along, though it need not.
    assert figures(client.ask("keep_to", side="west", point=lake.LAKE, corridors=["spring"])) == costs(
        9000, 3
    )
    assert "autumn: Pass east of" in client.request("/state")[1]
    assert client.edit("keep_to", **EAST, corridors=["winter"])[0] == 400


def test_drawn_shapes_add_to_the_layers_that_the_meeting_began_with(serve, tmp_path_factory):
    file = tmp_path_factory.mktemp("layers") / "west.geojson"
    gpd.GeoDataFrame(geometry=[shapely.Polygon(lake.OVER_W2)], crs=CRS).to_crs(4326).to_file(file)
    east = [lake.at(380, 180), lake.at(620, 180), lake.at(620, 420), lake.at(380, 420)]
    client = serve(corridor={"avoid": file})
    assert lake.resting(client.ask("draw", layer="avoid", points=east).result) == ["M1", "M3"]


def test_a_new_edit_cancels_the_running_solve(serve, monkeypatch):
    client = serve()
    solve = WhatIf.solve
    has_begun = threading.Event()
    were_stopped = []

    def endless(self, problem, settings, *, stop, **more):
        if "E2" in settings.harvest.spare and "E3" not in settings.harvest.spare:
            has_begun.set()
            were_stopped.append(stop.wait(60))
        return solve(self, problem, settings, stop=stop, **more)

    monkeypatch.setattr(WhatIf, "solve", endless)
    client.edit("ask", **spare("E2"))
    assert has_begun.wait(60)
    # The route crosses the lake to the spared stands, so W3 can be cut.
    assert client.ask("ask", **spare("E3")).outcome.cost == 5000
    assert were_stopped == [True]
    assert "The search had found no answer yet" in client.request("/minutes")[1]


@pytest.mark.parametrize(
    ("do", "fields", "words"),
    [
        ("ask", spare("W9"), "not on the map: W9"),
        ("ask", setting("min_width_m", 1), "corridor.min_width_m"),
        ("ask", setting("avoid", 1), "not understood"),
        ("ask", setting("habitat_ha.moss", 1), "moss"),
        ("ask", {"wish": {"kind": "shapes", "layer": "avoid", "wkt": ["POINT (0 0)"]}}, "not understood"),
        ("draw", {"layer": "avoid", "points": lake.ACROSS}, "three corners"),
        ("draw", {"layer": "barrier", "points": [lake.LAKE] * 2}, "two points"),
        ("draw", {"layer": "via", "points": [lake.at(5000, 0)]}, "outside the forest"),
        ("keep_to", {"side": "north", "point": lake.LAKE}, "between the two ends"),
        ("save", {"name": " "}, "a name"),
        ("choose", {"alternative": 7}, "cannot be opened"),
        ("undo", {}, "nothing to undo"),
    ],
)
def test_a_bad_edit_is_refused_in_words_and_changes_nothing(shared, do, fields, words):
    status, text = shared.edit(do, **fields)
    assert (status, words in text) == (400, True), text
    assert shared.meeting.scene.record.minutes == ()


def test_a_restart_brings_back_the_alternatives_the_question_and_the_undo(serve):
    client = serve()
    client.ask("keep_to", **EAST)
    client.ask("save", name="Öster om / sjön", choose=True)
    assert client.edit("ask", **spare("M1"))[0] == 204
    client.settled()
    assert client.edit("save", name="öster om / SJÖN")[0] == 400

    client = serve()
    scene = client.meeting.scene
    assert [each.folder for each in scene.record.alternatives] == ["00-opening", "01-öster-om-sjön"]
    assert lake.resting(scene.table) == lake.EAST_SIDE
    assert figures(scene.reply) == costs(7000, 1)
    minutes = client.request("/minutes")[1]
    for text in ("Pass east of the place", "It costs 6,000 SEK", "“Öster om / sjön” was put on the table"):
        assert text in minutes
    client.ask("undo")
    assert figures(client.ask("undo")) == costs(6000, 6)


def test_a_folder_that_is_damaged_or_for_other_rules_is_never_written_over(serve, tmp_path, caplog):
    client = serve()
    client.ask("keep_to", **EAST)
    client.ask("save", name="East", choose=True)
    with pytest.raises(InputError, match="under other rules"):
        serve(corridor={"min_width_m": 60})
    (tmp_path / "01-east" / "plan.csv").unlink()
    assert serve().meeting.scene.record.position.table == 0
    assert "01-east is left out" in caplog.text
    for damaged in ("{", (tmp_path / RECORD).read_text(encoding="utf-8").replace('"table": 1', '"table": 9')):
        (tmp_path / RECORD).write_text(damaged, encoding="utf-8")
        with pytest.raises(InputError, match="cannot be read"):
            serve()
        assert (tmp_path / RECORD).read_text(encoding="utf-8") == damaged


def test_an_alternative_that_cannot_be_written_is_not_shown_as_saved(serve, tmp_path):
    client = serve()
    client.ask("keep_to", **EAST)
    client.ask("save", name="First")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    client.meeting._draw = full_disk
    assert client.edit("save", name="Second") == (
        507,
        "The meeting's folder cannot be written to (No space left on device).",
    )
    assert len(client.meeting.scene.record.alternatives) == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == [".work", "00-opening", "01-first", RECORD]


def test_the_command_line_verifies_compares_shares_and_reproduces_an_alternative(
    serve, tmp_path, monkeypatch
):
    client = serve()
    client.ask("keep_to", **EAST)
    client.ask("ask", **spare(lake.E1))
    client.ask("draw", layer="via", points=[lake.at(500, 300)])
    client.ask("draw", layer="barrier", points=[lake.at(420, 150), lake.at(450, 150)])
    client.ask("save", name="All")
    shutil.rmtree(tmp_path / ".work")
    monkeypatch.chdir(tmp_path)
    assert main(["verify", "01-all"]) == 0
    assert main(["share", "plan=01-all", "out=herders"]) == 0
    assert main(["compare", "00-opening", "01-all", "out=both"]) == 0
    monkeypatch.setattr("hybrid.cli.publish.draw", lambda *_: True)
    assert main(["solve", "settings=01-all/settings.yaml", "method=exact", "out=again"]) == 0
    saved, again = (
        json.loads((tmp_path / name / "summary.json").read_bytes()) for name in ("01-all", "again")
    )
    assert saved["problem_key"] == again["problem_key"]
    assert saved["npv"] == again["npv"] == lake.BEST_NPV - 6000


def test_the_projector_is_sent_no_stands_money_or_volume(serve):
    client = serve()

    def everything():
        return " ".join(client.request(route, id="E2")[1] for route in ("/", "/state", "/stand", "/minutes"))

    client.ask("ask", **spare("E2"))
    client.ask("save", name="E2")
    secrets = ["10,007", "7,007", "3,000", "4321", "4,321"]
    assert [secret for secret in secrets if secret not in everything()] == []
    client.ask("show", projector=True)
    assert [secret for secret in [*secrets, "10007", "7007", "3000"] if secret in everything()] == []
    assert "One stand changes" in everything()
    client.ask("undo")
    assert f"{lake.BEST_NPV:,}" not in everything()
    client.ask("keep_to", **EAST)
    assert "It costs 6,000 SEK" in everything()


def test_the_projector_cannot_be_turned_off_where_the_settings_hide_the_stands_values(serve):
    client = serve(report={"stand_values": False})
    client.ask("show", projector=False)
    assert "10,007" not in client.request("/stand", id="E2")[1]


def test_a_dropped_layer_is_a_wish(serve, tmp_path_factory):
    client = serve()
    folder = tmp_path_factory.mktemp("dropped")
    area = gpd.GeoDataFrame(geometry=[box(-20, 180, 220, 420)], crs=CRS)
    fence = gpd.GeoDataFrame(geometry=[shapely.LineString(lake.ACROSS_W1)], crs=CRS).to_crs(4326)
    area.to_file(folder / "vägen.gpkg")
    area.to_file(folder / "a.geojson")
    area.to_file(folder / "a.shp.zip", driver="ESRI Shapefile")
    area.to_crs(4326).to_file(folder / "a.kml", driver="KML")
    fence.to_file(folder / "a.gpx", driver="GPX", layer="tracks")
    for file in sorted(folder.iterdir()):
        layer = "barrier" if file.suffix == ".gpx" else "avoid"
        assert client.request("/layer", file.read_bytes(), name=file.name, **{"as": layer}) == (204, "")
        assert client.settled().reply.outcome.cost == (5000 if layer == "barrier" else 6000)
        client.ask("undo")
    assert "Avoid the areas in vägen.gpkg" in client.request("/minutes")[1]
