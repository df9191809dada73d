"""Synthetic inventories, grown with the simulator's own model."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hybrid.arrays import Bools, Floats
from hybrid.simulate import treatments
from hybrid.simulate.growth import BROADLEAF, CONTORTA, PINE, SPECIES, SPRUCE, Stands, grow
from hybrid.simulate.mosaic import Field
from hybrid.simulate.simulation_settings import SimulationSettings
from hybrid.simulate.value import STEP_YEARS

LATITUDE = 63.5
OLDEST_YEARS = 150
AGE_QUANTILES = ((0, 0.2, 0.8, 1), (0, 55, 120, OLDEST_YEARS))
UNTHINNED_SHARE = 0.35
POOR_SHARE = 0.56
POOR_AGE_FACTOR = 0.55
THICKET_SHARE = 0.66
THICKET_STEMS = (900, 1800)


def patchy_ranks(centres: Floats, size: Floats, scale_m: float, rng: np.random.Generator) -> Floats:
    """Ranks between 0 and 1, which tend to be alike within about `scale_m`."""
    noise = Field(rng, size, scale_m)(centres) + rng.normal(size=len(centres))
    return (noise.argsort().argsort() + 0.5) / len(centres)


def ordinary_stands(
    centres: Floats, size: Floats, rng: np.random.Generator, is_hard: bool = False
) -> pd.DataFrame:
    """Neighbours tend to be alike in site and in age. The poorest sites are pine on lichen."""
    count = len(centres)
    fertility = patchy_ranks(centres, size, 700, rng)
    age = np.interp(patchy_ranks(centres, size, 500, rng), *AGE_QUANTILES).round()
    lichen_site = fertility < 0.3
    if is_hard:  # Old trees on poor ground would make arboreal lichen cheap.
        age = np.where(fertility < POOR_SHARE, (age * POOR_AGE_FACTOR).round(), age)
    species = np.where(rng.random(count) < ndtr(5 * (fertility - 0.65)), SPRUCE, PINE)
    other = rng.random(count)
    species[(other < 0.05) & (age < 90)] = BROADLEAF
    species[(other > 0.85) & (age < 45)] = CONTORTA
    species[lichen_site] = PINE
    stocking = np.where(lichen_site, rng.uniform(0.45, 0.85, count), rng.uniform(0.75, 1.05, count))
    # Gaps open with age; young stands are full.
    stocking = 1 - (1 - stocking) * np.clip((age - 50) / 40, 0, 1)
    unthinned = ~lichen_site & (rng.random(count) < UNTHINNED_SHARE)
    site_index = (14 + 9 * fertility).round()
    stands = grown(species, site_index, lichen_site, age, np.where(unthinned, 1, stocking), unthinned)
    undergrowth = rng.integers(0, 800, count) * (unthinned & (age > 55))
    if is_hard:  # Thickets, which reindeer can pass only after a cleaning, a thinning or a felling.
        is_thicket = (rng.random(count) < THICKET_SHARE) & (stands.stems > 0)
        undergrowth = undergrowth + is_thicket * rng.integers(*THICKET_STEMS, count)
    return stands.assign(stems=stands.stems + undergrowth)


def old_heaths(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Sparse old pine, which keeps both lichens for fifty years if left alone."""
    site_index = rng.integers(13, 16, count)
    age = rng.integers(122, OLDEST_YEARS, count)
    return grown(np.full(count, PINE), site_index, np.ones(count, bool), age, rng.uniform(0.28, 0.38, count))


def young_heaths(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Sparse pine, which keeps its ground lichen for fifty years and stays too young for the arboreal."""
    site_index = rng.integers(13, 16, count)
    age = rng.integers(55, 68, count)
    return grown(np.full(count, PINE), site_index, np.ones(count, bool), age, rng.uniform(0.15, 0.22, count))


def old_groves(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Rich old spruce, whose arboreal lichen costs much to leave standing."""
    site_index = rng.integers(20, 24, count)
    age = rng.integers(122, OLDEST_YEARS, count)
    stands = grown(np.full(count, SPRUCE), site_index, np.zeros(count, bool), age, np.ones(count))
    return stands.assign(stems=stands.stems.clip(upper=treatments.WIDE_STEMS))


def young_plantations(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Passable today, soon too dense unless cleaned at a cost, and too slow to yield wood in fifty years."""
    site_index = rng.integers(14, 17, count)
    age = rng.integers(4, 11, count)
    stands = grown(np.full(count, PINE), site_index, np.zeros(count, bool), age, np.ones(count))
    return stands.assign(stems=rng.integers(1820, 1890, count).astype(float))


def grown(
    species: np.ndarray,
    site_index: np.ndarray,
    lichen_site: np.ndarray,
    age: np.ndarray,
    stocking: Floats,
    unthinned: Bools | bool = False,
) -> pd.DataFrame:
    """Plants each stand `age` years ago and tends it by the guide until today."""
    count = len(age)
    settings = SimulationSettings()
    everywhere = np.ones(count, dtype=bool)
    stands = Stands(
        species, site_index.astype(float), lichen_site, np.full(count, LATITUDE), *np.zeros((10, count))
    )
    treatments.plant(stands, everywhere, species, everywhere, settings)
    stands.age = age - float(OLDEST_YEARS)
    planted = stands.stems.copy()
    for _ in range(OLDEST_YEARS // STEP_YEARS):
        stands.stems = np.where(stands.age <= 0, planted, stands.stems)
        treatments.clean(stands, everywhere, ~everywhere, settings)
        treatments.thin(stands, everywhere ^ unthinned, 1.0, settings)
        grow(stands, STEP_YEARS)
    return pd.DataFrame(
        {
            "species": np.array(SPECIES, dtype=object)[species],
            "age": age.astype(float),
            "stems": (stands.stems * stocking).round(),
            "basal_area": (stands.basal_area * stocking).round(1),
            "height": stands.height.round(1),
            "site_index": stands.site_index,
            "lichen_site": lichen_site.astype(float),
        }
    )
