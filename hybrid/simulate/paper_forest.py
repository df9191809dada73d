"""A synthetic forest of the kind that St John et al. (2016) describe, in which corridors are dear.

Most of it is ripe, and a felled stand is replanted too densely for reindeer, so a late corridor has to run
through forest that is left standing. Ground lichen is scarce and scattered, which makes that corridor long.

Nothing is placed to suit a route. A forest is drawn at random, and kept if it has a way that would hold
enough lichen if nothing were cut. That proves that a plan exists, since no harvest at all is an even one.
"""

import numpy as np
import pandas as pd
import shapely
from scipy.special import ndtr

from hybrid.arrays import Bools, Floats
from hybrid.data.problem import M2_PER_HA
from hybrid.reading.maps.repair import repair
from hybrid.simulate import stocking
from hybrid.simulate.belt_and_way import Paths
from hybrid.simulate.design import SyntheticForest, landed, lasting_flags, terminal_layer, unit_layer
from hybrid.simulate.growth import BROADLEAF, CONTORTA, PINE, SPRUCE
from hybrid.simulate.mosaic import Grain, draw_mosaic
from hybrid.simulate.tour import find_tour

GRAIN = Grain(stand_ha=6.7, open_unit_ha=0.45, wetland_m=600, aspect=2.5)

# A third of the stands are plantations, and nearly all the others are ripe.
AGE_QUANTILES = ((0, 0.22, 0.32, 0.33, 0.88, 1), (0, 15, 38, 100, 120, stocking.OLDEST_YEARS))
AGE_PATCH_M = 250
PLANTATION_YEARS = 50
PLANTATION_SITE_INDEXES = (14, 18)
RIPE_SITE_INDEXES = (19, 23)
CONTORTA_AGES = (15, 38)
CONTORTA_SHARE = 0.7  # Of the stands of those ages.
UNTHINNED_SHARE = 0.04

# Ground lichen grows on small, dry heaths of sparse pine.
HEATH_SHARE = 0.016  # Of the forest's area.
HEATH_SURPLUS = 1.8  # A small forest has at least so many times the ground lichen that a corridor needs.
HEATH_SIZE_QUANTILE = 0.35  # Larger stands become heaths only if the smaller ones are too few.
HEATH_PATCH_M = 300
HEATH_STOCKING = (0.15, 0.28)

MOST_DRAWS = 200


def paper_forest(units: int, seed: int, habitat_ha: dict[str, float]) -> SyntheticForest:
    rng = np.random.default_rng(seed)
    for _ in range(MOST_DRAWS):
        if forest := _draw(units, habitat_ha, rng):
            return forest
    raise ValueError(f"No way through {units} units holds {habitat_ha}.")


def _draw(units: int, habitat_ha: dict[str, float], rng: np.random.Generator) -> SyntheticForest | None:
    mosaic = draw_mosaic(units, rng, GRAIN)
    paths = Paths(mosaic)
    shapes = repair(mosaic.bend(mosaic.cells))
    ends = repair(mosaic.bend(mosaic.terminals()))
    hectares = shapely.area(shapes) / M2_PER_HA
    wooded = np.flatnonzero(~mosaic.is_open)
    centres = paths.centres[wooded]

    dryness = stocking.patchy_ranks(centres, mosaic.size, HEATH_PATCH_M, rng)
    dryness += hectares[wooded] > np.quantile(hectares[wooded], HEATH_SIZE_QUANTILE)
    lichen_ha = max(HEATH_SHARE * hectares[wooded].sum(), HEATH_SURPLUS * habitat_ha["ground_lichen"])
    lichen_site = _first_hectares(dryness, hectares[wooded], lichen_ha)
    stands = _stands(centres, mosaic.size, lichen_site, rng)
    layer = unit_layer(stands.set_axis(wooded).reindex(range(units)), shapes)

    lasting = lasting_flags(layer)
    gains = lasting[list(habitat_ha)].to_numpy() * hectares[:, None]
    least = np.array(list(habitat_ha.values()))
    way = find_tour(mosaic, paths, shapes, lasting.passable.to_numpy(), gains, least)
    if way is None:
        return None
    line = landed(mosaic.bend(paths.line_through(way)), ends)
    no_belt = np.zeros(0, dtype=np.int64)
    return SyntheticForest(layer, terminal_layer(ends), no_belt, way, line)


def _first_hectares(ranks: Floats, hectares: Floats, total: float) -> Bools:
    """The stands of the lowest ranks, until they cover the total."""
    order = np.argsort(ranks)
    before = np.cumsum(hectares[order]) - hectares[order]
    return ranks <= ranks[order[before < total][-1]]


def _stands(centres: Floats, size: Floats, lichen_site: Bools, rng: np.random.Generator) -> pd.DataFrame:
    """Sparse pine on the lichen sites, and elsewhere more spruce the better the site is."""
    count = len(centres)
    fertility = stocking.patchy_ranks(centres, size, 700, rng)
    age = np.interp(stocking.patchy_ranks(centres, size, AGE_PATCH_M, rng), *AGE_QUANTILES).round()
    is_plantation = age < PLANTATION_YEARS
    poor = np.interp(fertility, (0, 1), PLANTATION_SITE_INDEXES)
    site_index = np.where(is_plantation, poor, np.interp(fertility, (0, 1), RIPE_SITE_INDEXES)).round()
    species = np.where(rng.random(count) < ndtr(5 * (fertility - 0.65)), SPRUCE, PINE)
    other = rng.random(count)
    species[(other < 0.03) & (age < 90)] = BROADLEAF
    species[(other > 1 - CONTORTA_SHARE) & (CONTORTA_AGES[0] <= age) & (age <= CONTORTA_AGES[1])] = CONTORTA
    unthinned = ~lichen_site & (rng.random(count) < UNTHINNED_SHARE)
    fullness = np.where(unthinned | is_plantation, 1, rng.uniform(0.8, 1.05, count))

    species[lichen_site] = PINE
    site_index[lichen_site] = rng.integers(13, 16, lichen_site.sum())
    age[lichen_site] = rng.integers(55, 120, lichen_site.sum())
    fullness[lichen_site] = rng.uniform(*HEATH_STOCKING, lichen_site.sum())
    stands = stocking.grown(species, site_index, lichen_site, age, fullness, unthinned)
    undergrowth = rng.integers(0, 800, count) * (unthinned & (age > 55))
    return stands.assign(stems=stands.stems + undergrowth)
