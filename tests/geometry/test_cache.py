from dataclasses import fields

import numpy as np
import pytest
import shapely

from hybrid.geometry import cache
from tests.geometry.maps import forest, squares


@pytest.fixture
def builds(monkeypatch):
    calls, build = [], cache.build_geometry
    monkeypatch.setattr(cache, "build_geometry", lambda *args: calls.append(args) or build(*args))
    return calls


def assert_same(one, other):
    for field in fields(one.graph):
        assert np.array_equal(getattr(one.graph, field.name), getattr(other.graph, field.name))
    assert shapely.equals_exact(one.cells.shapes, other.cells.shapes).all()
    assert np.array_equal(one.cells.needs, other.cells.needs)


def test_the_same_map_is_built_once(tmp_path, builds):
    folder = str(tmp_path / "skog (å) [1]")
    assert_same(*(cache.cached_geometry(forest(squares(2, 2)), 50, 2, folder) for _ in range(2)))
    assert len(builds) == 1


def test_all_that_shapes_the_graph_is_in_the_key(tmp_path, builds):
    plain = forest(squares(2, 2))
    never_closed = forest(squares(2, 2), schedules={"a1": [("1",)]})
    cases = [
        (plain, 50, 0),
        (plain, 60, 0),
        (plain, 50, 2),
        (forest(squares(2, 2, 101)), 50, 0),
        (never_closed, 50, 0),
    ]
    for case in cases:
        cache.cached_geometry(*case, str(tmp_path))
    assert len(builds) == len(cases)


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda _: b"not a cache",
        lambda data: data[:-200],
        lambda data: data[:400] + bytes(99) + data[499:],
    ],
    ids=["empty", "text", "cut short", "overwritten"],
)
def test_a_corrupt_file_is_built_anew_and_mended(tmp_path, builds, damage):
    arguments = forest(squares(2, 2)), 50, 0, str(tmp_path)
    sound = cache.cached_geometry(*arguments)
    (path,) = tmp_path.glob("*.npz")
    path.write_bytes(damage(path.read_bytes()))
    for _ in range(2):
        assert_same(cache.cached_geometry(*arguments), sound)
    assert len(builds) == 2


def test_an_unusable_folder_only_costs_a_warning(tmp_path, caplog):
    (tmp_path / "file").touch()
    assert cache.cached_geometry(forest(squares(2, 2)), 50, 0, str(tmp_path / "file")).graph.n_polygons == 4
    assert "cache_dir" in caplog.text
