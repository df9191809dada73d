"""A run's GIS layers."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Landscape, Problem
from hybrid.data.result import Obstacle
from hybrid.data.settings import SOLE, Settings
from hybrid.errors import InputError
from hybrid.output.plan_tables import whole_numbers
from hybrid.output.work_tables import MappedTable
from hybrid.reading.faults import Findings
from hybrid.reading.maps import gdal_files
from hybrid.reading.maps.crs import project
from hybrid.reading.maps.map_file import attributes
from hybrid.reading.maps.write import write_layer
from hybrid.reading.tables.header import Names
from hybrid.reading.tables.table import Table

RouteKey = tuple[str, int]  # The corridor's name, and the period.

# The columns that are not text. Their type must not depend on the rows, of which there may be none.
WHOLE_NUMBERS = ("period", "first_period", "from_period", "to_period", "from_year", "to_year")
COUNTS = ("rank", "on_route", "stems_today", "stems", "max_stems")
COLUMN_TYPES = dict.fromkeys(WHOLE_NUMBERS + COUNTS, "Int32") | dict.fromkeys(
    ("cost", "area_ha", "harvest_volume", "settles", "chance_passable"), "float"
)


def write_plan_layers(problem: Problem, plan: Plan, settings: Settings, path: Path) -> None:
    landscape = problem.landscape
    schedules = problem.schedules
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

    write_routes(problem, plan, settings, path)

    by_corridor = settings.by_corridor()
    names = _names(settings, [corridor.name for corridor in plan.corridors])
    land = [land_to_keep(problem, corridor, by_corridor[corridor.name]) for corridor in plan.corridors]
    _write(path, "corridors", _periods(plan) | names, land, landscape)
    _write_terminals(path, problem, settings)


def write_routes(problem: Problem, plan: Plan, settings: Settings, path: Path) -> None:
    names = _names(settings, [corridor.name for corridor in plan.corridors])
    lines = [corridor.line for corridor in plan.corridors]
    lengths = {"length_km": np.array([line.length / 1e3 for line in lines])}
    _write(path, "routes", _periods(plan) | lengths | names, lines, problem.landscape, "LineString")


def write_table_layer(landscape: Landscape, layer: str, mapped: MappedTable, path: Path) -> None:
    table = mapped.table
    columns = {
        name: pd.array([row[at] for row in table.rows], dtype=COLUMN_TYPES.get(name, object))
        for at, name in enumerate(table.columns)
    }
    _write(path, layer, columns, mapped.shapes, landscape)


def write_barrier_layers(
    problem: Problem, obstacles: Sequence[Obstacle], settings: Settings, path: Path
) -> None:
    """Write nothing unless some obstacle has a place on the map."""
    landscape = problem.landscape
    rows = [
        (obstacle.period, unit, unit in obstacle.units_to_open, obstacle.corridor)
        for obstacle in obstacles
        for unit in dict.fromkeys([*obstacle.barrier_units, *obstacle.units_to_open])
    ]
    opened = [obstacle for obstacle in obstacles if obstacle.route is not None]
    if rows:
        periods, units, to_open, names = zip(*rows, strict=True)
        columns = {
            "period": pd.array(periods, dtype="Int32"),
            "unit_id": _text([landscape.unit_ids[unit] for unit in units]),
            "to_open": np.array(to_open, dtype=np.int32),
        }
        _write(
            path, "barrier", columns | _names(settings, names), landscape.geometries[list(units)], landscape
        )
    if opened:
        columns = {"period": pd.array([obstacle.period for obstacle in opened], dtype="Int32")}
        columns |= _names(settings, [obstacle.corridor for obstacle in opened])
        _write(path, "routes", columns, [obstacle.route for obstacle in opened], landscape, "Unknown")
    if gaps := [(obstacle, shapely.Point(place)) for obstacle in obstacles for place in obstacle.places]:
        columns = {"period": pd.array([obstacle.period for obstacle, _ in gaps], dtype="Int32")}
        columns |= _names(settings, [obstacle.corridor for obstacle, _ in gaps])
        _write(path, "gaps", columns, [point for _, point in gaps], landscape, "Point")
    if rows or opened or gaps:
        _write_terminals(path, problem, settings)


def read_layer(
    path: Path, layer: str, columns: Sequence[str], *, with_shapes: bool = True
) -> tuple[Table, gpd.GeoDataFrame]:
    """A stored layer's columns, read as those of any map are, and the layer itself."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL warns of damage before it fails.
            frame = gdal_files.read_dataframe(path, layer=layer, force_2d=True, read_geometry=with_shapes)
    except (DataSourceError, DataLayerError, ValueError, RuntimeError, shapely.errors.ShapelyError):
        raise InputError(f"Cannot read a layer {layer} from {path}. Restore it, or solve again.") from None
    if not isinstance(frame, gpd.GeoDataFrame):
        frame = gpd.GeoDataFrame(frame, geometry=[None] * len(frame))
    table = attributes(
        frame, f"{path.name} (layer {layer})", Names(dict.fromkeys([*columns, "corridor"], ())), Findings()
    )
    if with_shapes and not _has_sound_shapes(frame, layer):
        raise InputError(f"The layer {layer} of {path} has damaged shapes. Restore it, or solve again.")
    table.require(*columns)
    table.findings.raise_faults()
    return table, frame


def _has_sound_shapes(frame: gpd.GeoDataFrame, layer: str) -> bool:
    """A missing route is left to the caller, which can name its period."""
    largest = 360 if frame.crs and frame.crs.is_geographic else 1e9
    if not (np.abs(shapely.get_coordinates(frame.geometry)) <= largest).all():
        return False
    if layer in ("units", "terminals"):
        return bool(frame.geom_type.isin(["Polygon", "MultiPolygon"]).all() and not frame.is_empty.all())
    return True


def read_periods(path: Path, layer: str, crs: str | None) -> list[tuple[RouteKey, BaseGeometry | None]]:
    """Each feature's corridor and period, and its shape in this system."""
    table, frame = read_layer(path, layer, ["period"])
    periods = whole_numbers(table, "period")
    table.findings.raise_faults()
    if frame.crs and crs and not frame.crs.equals(crs, ignore_axis_order=True):
        frame = project(frame, frame.crs, CRS(crs), table.file)
    return list(zip(zip(corridor_names(table), periods, strict=True), frame.geometry, strict=True))


def read_routes(path: Path, crs: str | None) -> list[tuple[RouteKey, BaseGeometry | None]]:
    """A GIS may have saved a line as a collection of one."""
    return [
        (key, line.geoms[0] if isinstance(line, shapely.MultiLineString) and len(line.geoms) == 1 else line)
        for key, line in read_periods(path, "routes", crs)
    ]


def read_stated_routes(
    path: Path, crs: str | None, periods: Sequence[Mapping[str, Any]]
) -> dict[RouteKey, BaseGeometry]:
    """The routes, for a reader without the input to verify them by. They must be those of the summary."""
    routes = read_routes(path, crs)
    stated = [
        (name, period["period"])
        for period in periods
        for name, own in (period.get("corridors") or {SOLE: period}).items()
        if own.get("length_km") is not None
    ]
    are_lines = all(isinstance(line, shapely.LineString) and line.length > 0 for _, line in routes)
    if not (stated and are_lines and sorted(key for key, _ in routes) == sorted(stated)):
        raise InputError(f"The layer routes of {path} is not that of the run. Restore it, or solve again.")
    return dict(routes)


def corridor_names(table: Table) -> list[str]:
    return table.texts("corridor") if "corridor" in table else [SOLE] * len(table)


def land_to_keep(problem: Problem, corridor: Corridor, settings: Settings) -> BaseGeometry:
    """The route's own polygons, and what the disc sweeps beside them. The settings are that corridor's."""
    width = settings.corridor.widths(problem.schedules.n_periods)[corridor.period]
    shapes = [problem.landscape.shape_of(part) for part in corridor.parts]
    return shapely.union_all([*shapes, corridor.line.buffer(width / 2)])


def _text(values: Any) -> Any:
    return pd.array(list(values), dtype=object)


def _periods(plan: Plan) -> dict[str, Any]:
    return {"period": np.array([corridor.period for corridor in plan.corridors], dtype=np.int32)}


def _names(settings: Settings, names: Sequence[str]) -> dict[str, Any]:
    return {"corridor": _text(names)} if settings.corridors else {}


def _write_terminals(path: Path, problem: Problem, settings: Settings) -> None:
    seen = {name: problem.for_corridor(name).landscape for name in settings.by_corridor()}
    columns = {"role": _text(["start", "end"] * len(seen))} | _names(
        settings, np.repeat(list(seen), 2).tolist()
    )
    shapes = [shape for landscape in seen.values() for shape in (landscape.start, landscape.end)]
    _write(path, "terminals", columns, shapes, problem.landscape)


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
