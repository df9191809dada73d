"""Who is let in, and which files are read."""

import io
import json
import zipfile

import geopandas as gpd
import pytest

from hybrid.cli.main import main
from hybrid.serve.uploads import MOST_MB
from tests import fuzzing
from tests.cli.tiny import CRS, box
from tests.serve import lake

UNDO = b'{"do": "undo"}'
ROUTES = [
    ("/", None),
    ("/state", None),
    ("/stand", None),
    ("/minutes", None),
    ("/edit", UNDO),
    ("/layer", b"x"),
]


def drop(client, name, content):
    return client.request("/layer", content, name=name, **{"as": "avoid"})


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_every_route_needs_the_token_and_the_servers_own_host_and_origin(shared):
    own = f"127.0.0.1:{shared.port}"
    assert shared.address.startswith(f"http://{own}/")
    for route, body in ROUTES:
        assert shared.request(route, body, {"Origin": f"http://{own}"}, id="W1")[0] in (200, 400)
        for token in ("", shared.token[:-1], "å"):
            assert shared.request(route, body, token=token)[0] == 403
        for host in (f"example.org:{shared.port}", "127.0.0.1", f"{own}.example.org"):
            assert shared.request(route, body, {"Host": host, "Origin": f"http://{host}"})[0] == 403
        for origin in ("null", "http://example.org", "http://127.0.0.1", f"https://{own}"):
            assert shared.request(route, body, {"Origin": origin})[0] == 403


def test_no_route_serves_a_file(shared):
    for route in ("/meeting.json", "/00-opening/summary.json", "/../meeting.json"):
        assert shared.request(route)[0] == 404


def test_a_body_over_its_limit_is_refused(shared):
    assert drop(shared, "a.gpkg", bytes(MOST_MB * 10**6 + 1)) == (
        413,
        "That is larger than the limit of 20 MB.",
    )
    assert shared.request("/edit", UNDO + b" " * 10**6)[0] == 413


def test_a_dropped_file_cannot_make_the_server_read_another(shared, tmp_path):
    """GDAL would follow this description whatever the file is called."""
    private = tmp_path / "private.gpkg"
    gpd.GeoDataFrame(geometry=[box(0, 280, 220, 320)], crs=CRS).to_file(private)
    source = f'<OGRVRTLayer name="private"><SrcDataSource>{private}</SrcDataSource></OGRVRTLayer>'
    pointer = f"<OGRVRTDataSource>{source}</OGRVRTDataSource>".encode()
    (tmp_path / "pointer.kml").write_bytes(pointer)
    assert len(gpd.read_file(tmp_path / "pointer.kml")) == 1
    files = {f"a.{suffix}": pointer for suffix in ("vrt", "gpkg", "geojson", "kml", "gpx", "gml")}
    files |= {
        "a.zip": zipped(**{"a.shp": pointer, "a.shx": b"", "a.dbf": b""}),
        "a.kmz": zipped(**{"a.kml": pointer}),
    }
    for name, content in files.items():
        status, text = drop(shared, name, content)
        assert status == 400 and ("is not what its name says" in text or "cannot be used" in text), name


def test_a_dropped_files_name_leads_nowhere(serve, tmp_path):
    client = serve()
    content = gpd.GeoDataFrame(geometry=[box(0, 280, 220, 320)], crs=CRS).to_json().encode()
    assert drop(client, "../../<i>x.geojson", content) == (204, "")
    assert client.settled().record.wishes[0].file == "_i_x.geojson"
    assert list(tmp_path.parent.glob("*x.geojson")) == list(tmp_path.rglob("*.geojson")) == []


def test_a_damaged_file_or_edit_gets_words_and_never_a_crash(serve):
    client = serve()
    layer = gpd.GeoDataFrame(geometry=[box(450, 280, 480, 320)], crs=CRS).to_json().encode()
    edit = json.dumps({"do": "draw", "layer": "avoid", "points": lake.OVER_W2}).encode()
    for rng in fuzzing.rounds(25):
        for status, text in (
            drop(client, "a.geojson", fuzzing.damaged(layer, rng)),
            client.request("/edit", fuzzing.damaged(edit, rng)),
        ):
            assert status == 204 or (status == 400 and text)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (["port=0", "method=no_corridor"], "cannot use method"),
        (["port=70000"], "Setting port"),
        (["port=0", "plan=nowhere"], "nowhere"),
    ],
)
def test_the_command_refuses_bad_keys(project, tmp_path, capsys, keys, words):
    assert main(["serve", f"settings={project}", f"out={tmp_path}", "browser=false", *keys]) == 2
    assert words in capsys.readouterr().err


def test_the_command_says_when_its_port_is_taken(shared, project, tmp_path, capsys):
    assert main(["serve", f"settings={project}", f"out={tmp_path}", f"port={shared.port}"]) == 2
    assert "it is in use. Set port to another" in capsys.readouterr().err
