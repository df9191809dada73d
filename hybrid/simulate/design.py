"""A synthetic forest in which money alone blocks the reindeer, and yet a corridor plan exists.

A belt of young plantations crosses the map. None of their schedules yields wood, so the harvest rule
has no say, and the best plan without corridors lets them grow dense. A way through the map is stocked
so that it stays passable and keeps its lichen if the belt is cleaned wide and nothing is cut. Cutting
nothing keeps the harvest rule too.
"""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hybrid.arrays import Ints
from hybrid.data.problem import M2_PER_HA
from hybrid.reading.habitat_rules import RULES
from hybrid.reading.maps.repair import repair
from hybrid.simulate import stocking
from hybrid.simulate.belt_and_way import Paths
from hybrid.simulate.mosaic import CRS, draw_mosaic
from hybrid.simulate.schedules import simulate_schedules
from hybrid.simulate.simulation_settings import SimulationSettings
from hybrid.simulate.treatments import WIDE_STEMS

CLEARANCE_M = 28.0  # Half the default width, and a little more.
HABITAT_MARGIN = 1.1


@dataclass(frozen=True)
class SyntheticForest:
    units: gpd.GeoDataFrame
    terminals: gpd.GeoDataFrame
    belt: Ints  # Rows of `units`, as is the way.
    way: Ints
    line: shapely.LineString


def design_forest(
    units: int, seed: int, habitat_ha: dict[str, float], is_hard: bool = False
) -> SyntheticForest:
    rng = np.random.default_rng(seed)
    # Only maps of a few dozen units ever lack the room and need another draw.
    for _ in range(100):
        if forest := _attempt(units, habitat_ha, is_hard, rng):
            return forest
    raise ValueError(f"No way through {units} units holds {habitat_ha}.")


def _attempt(
    count: int, habitat_ha: dict[str, float], is_hard: bool, rng: np.random.Generator
) -> SyntheticForest | None:
    mosaic = draw_mosaic(count, rng)
    paths = Paths(mosaic)
    shapes = repair(mosaic.bend(mosaic.cells))
    ends = repair(mosaic.bend(mosaic.terminals()))
    belt = paths.belt(rng)
    in_belt = np.isin(np.arange(count), belt)

    ordinary = np.flatnonzero(~mosaic.is_open & ~in_belt)
    stands = stocking.ordinary_stands(paths.centres[ordinary], mosaic.size, rng, is_hard).set_axis(ordinary)
    stands = stands.reindex(range(count))
    _restock(stands, belt, stocking.young_plantations(len(belt), rng))

    lasting = lasting_flags(unit_layer(stands, shapes))
    cost = 2.0 - 1.2 * lasting.ground_lichen - 0.6 * lasting.arboreal_lichen + 4 * ~lasting.passable
    way, line = paths.way(cost.to_numpy(), rng)
    line, sides = mosaic.bend(np.array([line, mosaic.sides()]))
    if shapely.dwithin(line, sides, CLEARANCE_M):
        return None

    line = landed(line, ends)
    near = shapely.STRtree(shapes).query(line, "dwithin", CLEARANCE_M)
    dense = near[~lasting.passable.to_numpy()[near] & ~in_belt[near]]
    stands.loc[dense, "species"] = stands.species[dense].replace("contorta", "pine")
    stands.loc[dense, "stems"] = stands.stems[dense].clip(upper=WIDE_STEMS)

    # Forest is turned into heath before open land is.
    lasting = lasting_flags(unit_layer(stands, shapes))
    hectares = shapely.area(shapes) / M2_PER_HA
    spare = sorted(rng.permutation(way[~in_belt[way]]), key=lambda cell: not mosaic.is_open[cell])
    planted: dict[str, list[int]] = {name: [] for name in habitat_ha}
    for name, least in habitat_ha.items():
        while hectares[way] @ lasting[name].to_numpy()[way] < HABITAT_MARGIN * least:
            if is_hard:  # There a stand gives one habitat, and must not replace one that gives the other.
                spare = [cell for cell in spare if not lasting.loc[cell, list(habitat_ha)].any()]
            if not spare:
                return None
            planted[name].append(cell := spare.pop())
            lasting.loc[cell, [name] if is_hard else list(lasting)] = True
    heaths, groves = (
        np.array(planted[name], dtype=np.int64) for name in ("ground_lichen", "arboreal_lichen")
    )
    if is_hard:
        _restock(stands, heaths, stocking.young_heaths(len(heaths), rng))
        _restock(stands, groves, stocking.old_groves(len(groves), rng))
    else:
        _restock(stands, np.append(heaths, groves), stocking.old_heaths(len(heaths) + len(groves), rng))

    return SyntheticForest(unit_layer(stands, shapes), terminal_layer(ends), belt, way, line)


def landed(line: shapely.LineString, terminals: np.ndarray) -> shapely.LineString:
    """Bending leaves a line's ends a little off the terminals' borders, which have other vertices."""
    points = shapely.get_coordinates(line)
    links = shapely.shortest_line(shapely.boundary(terminals), shapely.points(points[[0, -1]]))
    points[[0, -1]] = shapely.get_coordinates(links)[::2]
    return shapely.LineString(points)


def _restock(stands: pd.DataFrame, rows: Ints, new: pd.DataFrame) -> None:
    stands.loc[rows] = new.set_axis(rows)


def unit_layer(stands: pd.DataFrame, shapes: np.ndarray) -> gpd.GeoDataFrame:
    names = {
        "unit_id": [f"U{number:05}" for number in range(1, len(stands) + 1)],
        "kind": np.where(stands.species.isna(), "open", "forest"),
    }
    return gpd.GeoDataFrame(pd.DataFrame(names).join(stands), geometry=shapes, crs=CRS)


def terminal_layer(ends: np.ndarray) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame({"role": ["start", "end"]}, geometry=ends, crs=CRS)


def lasting_flags(units: gpd.GeoDataFrame) -> pd.DataFrame:
    """For each unit, the flags that it has in every period if it is left alone."""
    table = simulate_schedules(units, SimulationSettings(categories=("unmanaged",)))
    lasting = table.groupby("unit_id")[list(RULES)].min().reindex(units.unit_id)
    return lasting.fillna({"passable": 1}).fillna(0).astype(bool).reset_index(drop=True)
