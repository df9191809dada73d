"""The shared folder's GeoPackage. It is in metres, so that a GIS can measure the widths."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from shapely.geometry.base import BaseGeometry

from hybrid.output.field_checks import FieldCheck
from hybrid.output.layers import COLUMN_TYPES
from hybrid.output.work import treatment_in_words
from hybrid.reading.maps.write import write_layer
from hybrid.reading.presets import MEASURED_STEMS
from hybrid.share.contents import Contents, Treatment
from hybrid.share.manifest import RouteClaim

ROUTES = "routes"
CLOSED_LAND = "closed_land"
TERMINALS = "terminals"
ANSWER = ("response", "comment")  # Left blank, for the herders.
TYPES = COLUMN_TYPES | dict.fromkeys(("width_m", "least_width_m", "length_km", MEASURED_STEMS), "float")

Feature = tuple[dict[str, Any], BaseGeometry]


def write_layers(contents: Contents, path: Path) -> None:
    def write(layer: str, columns: Sequence[str], features: Sequence[Feature]) -> None:
        table = {
            name: pd.array([values.get(name) for values, _ in features], dtype=TYPES.get(name, object))
            for name in columns
            if name != "corridor" or contents.has_names
        }
        shapes = gpd.GeoSeries([shape for _, shape in features])
        write_layer(
            gpd.GeoDataFrame(table, geometry=shapes, crs=contents.crs),
            path,
            layer,
            geometry_type="LineString" if layer == ROUTES else "MultiPolygon",
            promote_to_multi=layer != ROUTES,
            dataset_options={"VERSION": "1.2"},  # Older QGIS and ArcGIS warn about later versions.
        )

    routes = [(route.claim.model_dump(), route) for route in contents.routes]
    when = ("corridor", "period", "from_year", "to_year")
    write(ROUTES, list(RouteClaim.model_fields), [(claim, route.line) for claim, route in routes])
    write("corridors", when, [(claim, route.land) for claim, route in routes])
    write(
        CLOSED_LAND,
        [*when, "unit_id", "kind"],
        [(claim | each._asdict(), each.shape) for claim, route in routes for each in route.closed],
    )
    write(
        TERMINALS,
        ["corridor", "role"],
        [({"corridor": name, "role": role}, shape) for name, role, shape in contents.terminals],
    )
    write(
        "treatments",
        [*(name for name in Treatment._fields if name != "shape"), "in_words", *ANSWER],
        [
            (each._asdict() | {"in_words": treatment_in_words(each.treatment)}, each.shape)
            for each in contents.treatments
        ],
    )
    write(
        "commitments",
        ["unit_id", "from_period", "to_period", "keep", "from_year", "to_year", "condition", *ANSWER],
        [(each._asdict(), each.ground) for each in contents.commitments],
    )
    if contents.visits:
        write(
            "field_checks",
            [*FieldCheck._fields, MEASURED_STEMS, "comment"],
            [(each.check._asdict(), each.shape) for each in contents.visits],
        )
