import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from hybrid.reading.forest import read_problem
from hybrid.reading.maps import globe
from tests.reading.samples import assert_plain, faults_of, strip, terminals, units, write_map

SIDES = {"sides": "south-north"}


def mislabelled(frame, drawn_in=3857, label=3006):
    return frame.to_crs(drawn_in).set_crs(label, allow_override=True)


@pytest.mark.parametrize("name", ["f.shp", "f.gpkg"])
@pytest.mark.parametrize(
    ("drawn_in", "label"),
    [(3857, 3006), (3035, 3006), (3006, 27700), (3857, "+proj=tmerc +lon_0=15.1 +ellps=GRS80")],
)
def test_a_wrong_label_is_refused_and_forest_crs_cures_it(name, drawn_in, label, tmp_path, plain_table):
    mislabelled(units(), drawn_in, label).to_file(tmp_path / name)
    fault = faults_of(tmp_path / name, plain_table, **SIDES)
    assert "area of use" in fault and "Set forest.crs" in fault
    assert "area of use" in faults_of(tmp_path / name, plain_table, crs=str(label), **SIDES)
    assert_plain(read_problem(tmp_path / name, plain_table, crs=f"EPSG:{drawn_in}", **SIDES))


def test_forest_crs_wins_over_a_label_that_could_be_right(tmp_path, plain_table):
    path = write_map(tmp_path, mislabelled(units(), 3006, 3857), mislabelled(terminals(), 3006, 3857))
    problem = read_problem(path, plain_table, crs="EPSG:3006")
    assert_plain(problem)
    assert problem.landscape.start.equals(strip(-100, 0))
    assert "but is read as SWEREF99 TM, from forest.crs" in "".join(problem.notes)
    assert read_problem(path, plain_table, crs="EPSG:3006", trust_file_crs=True).landscape.crs == "EPSG:32631"


def test_terminals_with_a_wrong_label(tmp_path, plain_table):
    path = write_map(tmp_path, ends=mislabelled(terminals()))
    assert "(layer terminals) claims SWEREF99 TM" in faults_of(path, plain_table)


@pytest.mark.parametrize("crs", [3006, 3021, 4326])
def test_terminals_with_a_right_label_keep_it_beside_a_mislabelled_map(crs, tmp_path, plain_table):
    path = write_map(tmp_path, mislabelled(units()), terminals().to_crs(crs))
    landscape = read_problem(path, plain_table, crs="EPSG:3857").landscape
    assert landscape.start.hausdorff_distance(strip(-100, 0)) < 0.1


def test_a_grid_that_is_true_on_its_axes_but_sheared_is_converted(tmp_path, plain_table):
    # The shear is 10° in radians times sin 63.6°, 0.156: the axes are 0% and 1.2% off, the diagonals 8%.
    problem = read_problem(
        write_map(tmp_path, units().to_crs("+proj=sinu +lon_0=5 +datum=WGS84")), plain_table
    )
    assert problem.landscape.crs == "EPSG:32633"
    assert "up to 8% off" in "".join(problem.notes)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.floats(-60, 60), st.floats(-70, 70))
def test_length_error_is_that_of_tissots_longer_axis(longitude, latitude):
    crs = CRS("+proj=sinu +datum=WGS84")
    point = Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
    shear = abs(np.radians(longitude) * np.sin(np.radians(latitude)))
    longer = np.sqrt(1 + shear**2 / 4) + shear / 2
    assert globe.length_error(crs, np.array([point])) == pytest.approx(longer - 1, abs=1e-4)


def test_one_zone_may_serve_a_whole_country():
    assert globe.km_outside(CRS(32633), 15, 63) == 0
    assert 400 < globe.km_outside(CRS(32633), 31, 70.4) < 500  # 13° of 37 km each.
