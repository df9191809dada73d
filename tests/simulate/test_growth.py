import numpy as np
import pytest

from hybrid.simulate import treatments
from hybrid.simulate.growth import CONTORTA, PINE, SPRUCE, HeightCurve, grow
from hybrid.simulate.simulation_settings import SimulationSettings
from tests.simulate.inventories import BARE, everywhere, stands

SETTINGS = SimulationSettings()


def peak_mean_increment(species, site_index):
    """Of a planted stand that is tended by the guide, thinnings included."""
    stand = stands(BARE | {"species": species, "site_index": site_index})
    yes = everywhere(stand)
    treatments.plant(stand, yes, stand.species, yes, SETTINGS)
    thinned, means = 0, []
    for age in range(5, 165, 5):
        grow(stand, 5)
        means.append((thinned + stand.volume()[0]) / age)
        treatments.clean(stand, yes, ~yes, SETTINGS)
        thinned += treatments.thin(stand, yes, 1.0, SETTINGS).volume[0]
    return max(means)


@pytest.mark.parametrize(
    ("species", "site_index", "low", "high"),
    [
        ("pine", 16, 2.5, 3.0),
        ("pine", 20, 3.7, 4.3),
        ("pine", 24, 5.2, 5.9),
        ("spruce", 16, 2.7, 3.0),
        ("spruce", 20, 3.8, 4.2),
        ("spruce", 24, 5.0, 5.6),
    ],
)
def test_yields_lie_in_hagglunds_ranges(species, site_index, low, high):
    assert low <= peak_mean_increment(species, site_index) <= high


@pytest.mark.parametrize("site_index", [16, 20, 24])
def test_contorta_yields_about_36_percent_more_than_pine(site_index):
    gain = peak_mean_increment("contorta", site_index) / peak_mean_increment("pine", site_index)
    assert gain == pytest.approx(1.36, abs=0.05)


def test_the_site_index_is_the_height_at_100_years():
    curve = HeightCurve(np.array([PINE, PINE, SPRUCE]), np.array([12.0, 28.0, 20.0]))
    assert curve.height(np.full(3, 100.0)) == pytest.approx([12, 28, 20])


def test_age_inverts_height():
    curve = HeightCurve(np.array([PINE, SPRUCE, CONTORTA]), np.full(3, 20.0))
    assert curve.height(curve.age(1.3)) == pytest.approx([1.3] * 3)


def test_volume_follows_persson():
    # -0.58147 + 3.58882 + 2.19815 - 0.46422 + 0.66924 = 5.41052, for G 25, H 20, N 600 at 64° north.
    assert stands({}).volume()[0] == pytest.approx(223.75, abs=0.05)


def test_the_thinning_guide_at_a_known_point():
    # Site index 20 and ln 15 = 2.70805.
    upper, lower = treatments.thinning_guide(stands({"height": 15}))
    assert (upper[0], lower[0]) == pytest.approx((24.852, 18.142), abs=0.001)


def test_bare_land_grows_nothing():
    stand = stands(BARE)
    grow(stand, 50)
    assert (stand.volume()[0], stand.height[0], stand.basal_area[0]) == (0, 0, 0)


def test_fertiliser_acts_for_eight_years():
    pair = stands({}, {})
    treatments.fertilise(pair, np.array([False, True]), SETTINGS)
    grow(pair, 10)
    assert np.diff(pair.basal_area)[0] == pytest.approx(8 * 0.18, rel=0.05)
