"""The units of a map, checked and in metres."""

from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from hybrid.arrays import Ints, Objects
from hybrid.data.problem import FILL_PREFIX
from hybrid.errors import InputError
from hybrid.reading.faults import Findings, listing, named
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.limits import enforce
from hybrid.reading.maps.crs import Site, metric_crs, own_crs, project
from hybrid.reading.maps.map_file import Layer, attributes, choose, names_of
from hybrid.reading.maps.overlaps import check_overlaps, pasted_barriers
from hybrid.reading.maps.repair import repair
from hybrid.reading.presets import map_names
from hybrid.reading.tables import cell_values
from hybrid.reading.tables.table import Table
from hybrid.reading.words import KINDS


@dataclass(frozen=True)
class Units:
    ids: Objects
    kinds: Objects | None
    shapes: Objects
    table: Table  # The columns that we know.
    others: pd.DataFrame  # The rest.
    crs: CRS | None  # None after a fault; the shapes are then as in the file.
    output_crs: CRS | None
    site: Site | None
    pasted: Ints  # The barriers that are drawn over other units.


def units_layer(layers: list[Layer], file: str, settings: ForestSettings) -> Layer:
    if settings.units_layer:
        return choose(layers, settings.units_layer, "forest.units_layer", file)
    barriers = (settings.barriers_layer_in_map or "").casefold()
    layers = [layer for layer in layers if layer.name.casefold() != barriers] or layers
    terminals = (settings.terminals_layer or "terminals").casefold()
    polygons = [
        layer
        for layer in layers
        if not layer.name.casefold().endswith(terminals)
        and not any(kind in layer.geometry_type for kind in ("Point", "LineString"))
    ]
    if len(polygons) > 1:
        polygons = [
            layer for layer in polygons if not layer.has_column(settings.map_columns.get("role", "role"))
        ]
    for fitting in ([layer for layer in layers if layer.name.casefold() == "units"], polygons, layers):
        if len(fitting) == 1:
            return fitting[0]
    raise InputError(f"{file} has the layers {names_of(layers)}. Name the stands' one in forest.units_layer.")


def read_units(
    layer: Layer, settings: ForestSettings, findings: Findings, zones: Iterable[str] = ()
) -> Units:
    frame = layer.read(settings.encoding, findings)
    table = attributes(frame, layer.label, map_names(settings, zones), findings)
    table.decimal = settings.decimal
    table.note_renamed()
    table.require(*(name for name in settings.map_columns if name != "role"))
    ids = _unit_ids(table)
    table.places, table.noun = ids, "unit"
    kinds = None
    if "kind" in table:
        kinds = np.asarray(
            cell_values.words(table, "kind", KINDS, "Write forest, open or barrier."), dtype=object
        )

    shapes, crs, output_crs, site = frame.geometry.to_numpy(), None, None, None
    is_pasted = np.zeros(len(ids), dtype=bool)
    with findings.collecting():
        source = own_crs(frame, layer.label, settings, findings)
        metric = metric_crs(frame, source, layer.label, findings)
        shapes = _polygons(project(frame, source, metric, layer.label), table)
        if kinds is not None:
            is_pasted = pasted_barriers(shapes, kinds == "barrier", settings.max_overlap_m)
        check_overlaps(layer.label, ids[~is_pasted], shapes[~is_pasted], settings.max_overlap_m, findings)
        if shapely.area(shapes).any():
            site = Site(metric, shapely.box(*shapely.total_bounds(shapes)), frame.crs)
        crs, output_crs = metric, None if metric is source or source.is_geographic else source
    others = pd.DataFrame(frame[table.unused])
    return Units(ids, kinds, shapes, table, others, crs, output_crs, site, np.flatnonzero(is_pasted))


def _unit_ids(table: Table) -> Objects:
    # Plain numbers could match the ids of a table by accident.
    numbered = np.array([f"feature-{number}" for number in table.places], dtype=object)
    if "unit_id" not in table:
        table.note(
            "there is no unit_id column, so units are named feature-1, feature-2 and so on. "
            "To use your own ids, name their column in forest.map_columns.unit_id."
        )
        return numbered
    ids = np.asarray(cell_values.ids(table, "unit_id"), dtype=object)
    ids = np.where(ids == "", numbered, ids)
    series = pd.Series(ids)
    table.fault(
        series.str.startswith(FILL_PREFIX).to_numpy(),
        "unit_id",
        f"starts with {FILL_PREFIX}, which is kept for unmapped land",
        "Rename the unit.",
    )
    repeated = series[series.duplicated(keep=False)]
    if len(repeated):
        groups = (f"{name} ({named('feature', rows.index + 1)})" for name, rows in repeated.groupby(repeated))
        table.findings.faults.append(
            f"{table.file}: duplicate ids: {listing(groups, repeated.nunique())}. "
            "Give each unit its own id, or merge the parts of a stand into one feature."
        )
    return ids


def _polygons(frame: gpd.GeoDataFrame, table: Table) -> Objects:
    drawn = frame.geometry.to_numpy()
    west, south, east, north = frame.total_bounds
    span_km = max(east - west, north - south) / 1e3
    enforce(
        table.file, span_km, "km from edge to edge", "Remove stray shapes, or check the coordinate system."
    )
    shapes = repair(drawn)
    empty = shapely.is_empty(shapes)
    if empty.any():
        table.findings.faults.append(
            f"{table.file}, {named('unit', table.places[empty])}: the shape is missing or has no area. "
            "Draw a polygon, or remove the unit."
        )
    if (repaired := ~shapely.is_valid(drawn) & ~empty).any():
        table.note(f"repaired the invalid shape of {named('unit', table.places[repaired])}.")
    return shapes
