"""From a planner's files to a `Problem`."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hybrid.forest.landscape import build_landscape, repair
from hybrid.forest.problem import Problem, Schedules
from hybrid.forest.settings import ForestSettings


def read_map(settings: ForestSettings) -> gpd.GeoDataFrame:
    units = gpd.read_file(settings.map, layer=settings.units_layer or "units")
    return units.set_geometry(repair(units.geometry.to_numpy()), crs=units.crs)


def read_problem(
    map: str | Path, schedules: str | Path, *, habitats: Iterable[str] = (), **forest_keys: Any
) -> Problem:
    settings = ForestSettings(map=map, schedules=schedules, **forest_keys)
    units = read_map(settings)
    ends = gpd.read_file(map, layer="terminals").set_index("role").geometry
    landscape = build_landscape(
        units.unit_id,
        units.kind,
        units.geometry,
        ends["start"],
        ends["end"],
        fill_gaps_m=settings.fill_gaps_m,
        crs=units.crs.to_string(),
    )
    table = pd.read_csv(schedules, dtype={"unit_id": str, "schedule_id": str})
    table["unit"] = table.unit_id.map(landscape.unit_index)
    table = table.sort_values(["unit", "schedule_id", "period"])
    first = table[table.period == 0]

    def grid(name: str, dtype: type) -> Any:
        return table[name].to_numpy(dtype, copy=True).reshape(len(first), -1) if name in table else None

    stand_units, starts = np.unique(first.unit, return_index=True)
    names = [name for name in dict.fromkeys(["ground_lichen", "arboreal_lichen", *habitats]) if name in table]
    data = Schedules(
        stand_units,
        np.append(starts, len(first)),
        first.schedule_id.to_numpy(object),
        first.npv.to_numpy(float, copy=True),
        grid("harvest_volume", float),
        grid("passable", bool),
        {name: grid(name, bool) for name in names},
        grid("standing_volume", float),
        grid("clearcut", bool),
    )
    files = {"map": map, "schedules": schedules}
    return Problem(
        landscape, data, (), {k: hashlib.sha256(Path(v).read_bytes()).hexdigest() for k, v in files.items()}
    )
