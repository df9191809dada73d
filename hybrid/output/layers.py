"""A run's GIS layers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Landscape, Problem
from hybrid.data.result import Obstacle
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.output.plan_tables import whole_numbers
from hybrid.reading.faults import Findings
from hybrid.reading.maps.crs import project
from hybrid.reading.maps.map_file import attributes
from hybrid.reading.maps.write import write_layer
from hybrid.reading.tables.header import Names
from hybrid.reading.tables.table import Table


def write_plan_layers(problem: Problem, plan: Plan, settings: Settings, path: Path) -> None:
    landscape, schedules = problem.landscape, problem.schedules
    chosen = plan.schedule_ids(problem)
    npv = np.full(len(landscape.unit_ids), np.nan)
    npv[schedules.stand_units] = schedules.npv[plan.choice]
    units = {
        "unit_id": _text(landscape.unit_ids),
        "kind": _text(landscape.kinds),
        "schedule_id": _text([chosen.get(unit_id) for unit_id in landscape.unit_ids]),
        "area_ha": landscape.hectares,
        "npv": npv,
    }
    _write(path, "units", units, landscape.geometries, landscape)

    periods = np.array([corridor.period for corridor in plan.corridors], dtype=np.int32)
    lines = [corridor.line for corridor in plan.corridors]
    routes = {"period": periods, "length_km": np.array([line.length / 1e3 for line in lines])}
    _write(path, "routes", routes, lines, landscape, "LineString")

    widths = settings.corridor.widths(schedules.n_periods)
    land = [land_to_keep(corridor, widths[corridor.period], landscape) for corridor in plan.corridors]
    _write(path, "corridors", {"period": periods}, land, landscape)
    _write_terminals(path, landscape)


def write_barrier_layers(problem: Problem, obstacles: Sequence[Obstacle], path: Path) -> None:
    """Write nothing unless some obstacle has a place on the map."""
    landscape = problem.landscape
    rows = [
        (obstacle.period, unit, unit in obstacle.units_to_open)
        for obstacle in obstacles
        for unit in dict.fromkeys([*obstacle.barrier_units, *obstacle.units_to_open])
    ]
    opened = [obstacle for obstacle in obstacles if obstacle.route is not None]
    if rows:
        periods, units, to_open = zip(*rows, strict=True)
        columns = {
            "period": pd.array(periods, dtype="Int32"),
            "unit_id": _text([landscape.unit_ids[unit] for unit in units]),
            "to_open": np.array(to_open, dtype=np.int32),
        }
        _write(path, "barrier", columns, landscape.geometries[list(units)], landscape)
    if opened:
        columns = {"period": pd.array([obstacle.period for obstacle in opened], dtype="Int32")}
        _write(path, "routes", columns, [obstacle.route for obstacle in opened], landscape, "Unknown")
    if rows or opened:
        _write_terminals(path, landscape)


def read_layer(
    path: Path, layer: str, columns: Sequence[str], *, with_shapes: bool = True
) -> tuple[Table, gpd.GeoDataFrame]:
    """A stored layer's columns, read as those of any map are, and the layer itself."""
    try:
        frame = pyogrio.read_dataframe(path, layer=layer, force_2d=True, read_geometry=with_shapes)
    except (DataSourceError, DataLayerError, ValueError, RuntimeError, shapely.errors.ShapelyError):
        raise InputError(f"Cannot read a layer {layer} from {path}. Restore it, or solve again.") from None
    if not isinstance(frame, gpd.GeoDataFrame):
        frame = gpd.GeoDataFrame(frame, geometry=[None] * len(frame))
    table = attributes(frame, f"{path.name} (layer {layer})", Names(dict.fromkeys(columns, ())), Findings())
    table.require(*columns)
    table.findings.raise_faults()
    return table, frame


def read_periods(path: Path, layer: str, landscape: Landscape) -> list[tuple[int, BaseGeometry | None]]:
    """Each feature's period and shape, in the landscape's metres."""
    table, frame = read_layer(path, layer, ["period"])
    periods = whole_numbers(table, "period")
    table.findings.raise_faults()
    if frame.crs and landscape.crs and not frame.crs.equals(landscape.crs, ignore_axis_order=True):
        frame = project(frame, frame.crs, CRS(landscape.crs), table.file)
    return list(zip(periods, frame.geometry, strict=True))


def read_routes(path: Path, landscape: Landscape) -> list[tuple[int, BaseGeometry | None]]:
    """Each route's period and line. A GIS may have saved the line as a collection of one."""
    return [
        (
            period,
            line.geoms[0] if isinstance(line, shapely.MultiLineString) and len(line.geoms) == 1 else line,
        )
        for period, line in read_periods(path, "routes", landscape)
    ]


def land_to_keep(corridor: Corridor, width: float, landscape: Landscape) -> BaseGeometry:
    """The route's own polygons, and what the disc sweeps beside them."""
    shapes = [landscape.shape_of(part) for part in corridor.parts]
    return shapely.union_all([*shapes, corridor.line.buffer(width / 2)])


def _text(values: Any) -> Any:
    return pd.array(list(values), dtype=object)


def _write_terminals(path: Path, landscape: Landscape) -> None:
    _write(path, "terminals", {"role": _text(["start", "end"])}, [landscape.start, landscape.end], landscape)


def _write(
    path: Path,
    layer: str,
    columns: Mapping[str, Any],
    shapes: Any,
    landscape: Landscape,
    geometry_type: str = "MultiPolygon",
) -> None:
    frame = gpd.GeoDataFrame(dict(columns), geometry=gpd.GeoSeries(list(shapes)), crs=landscape.crs)
    if landscape.crs and landscape.output_crs:
        frame = frame.to_crs(landscape.output_crs)
    write_layer(
        frame,
        path,
        layer,
        geometry_type=geometry_type,
        promote_to_multi=geometry_type == "MultiPolygon",
        dataset_options={"VERSION": "1.2"},  # Older QGIS and ArcGIS warn about later versions.
    )
