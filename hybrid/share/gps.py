"""The routes and the field checks as GPX and KML, in WGS 84, for a field GPS or a phone."""

import io
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyproj.exceptions import ProjError
from shapely.geometry.base import BaseGeometry

from hybrid.language.catalogue import say
from hybrid.language.wording import capital, figure, number
from hybrid.output.field_checks import FieldCheck
from hybrid.output.plan_tables import sheet_text
from hybrid.output.work import years_in_words
from hybrid.reading.shared_folder import CHECKS_GPX, CHECKS_KML, GPX, KML
from hybrid.share.contents import Contents
from hybrid.share.manifest import RouteClaim

WGS84 = "EPSG:4326"
# GDAL's names for the layers of a GPX file, and each driver's for the name and the description.
TRACKS = "tracks"
WAYPOINTS = "waypoints"
FIELD_NAMES = {"GPX": ("name", "desc"), "KML": ("Name", "Description")}
# A leg that is straight on the map is curved in degrees, and a viewer drapes only the points on the terrain.
LONGEST_LEG_M = 100.0
DEGREE_DECIMALS = 7  # About a centimetre.


def write_gps_files(contents: Contents, folder: Path) -> bool:
    """Write a track for each corridor and period, and a waypoint for each stand that is worth a visit.

    Returns False if the map has no place on the globe.
    """
    lines = _in_degrees([route.line.segmentize(LONGEST_LEG_M) for route in contents.routes], contents.crs)
    if lines is None:
        return False
    claims = [route.claim for route in contents.routes]
    names = [_name(contents, claim) for claim in claims]
    descriptions = [*map(_description, claims)]
    _write(folder / GPX, lines, names, descriptions, TRACKS)
    _write(folder / KML, lines, names, descriptions, say("Routes"))
    if contents.visits:
        points = _in_degrees([visit.shape.point_on_surface() for visit in contents.visits], contents.crs)
        names = [f"{visit.check.rank}: {visit.check.unit_id}" for visit in contents.visits]
        descriptions = [_errand(visit.check) for visit in contents.visits]
        _write(folder / CHECKS_GPX, points, names, descriptions, WAYPOINTS)
        _write(folder / CHECKS_KML, points, names, descriptions, say("Stands"))
    return True


def _write(path: Path, shapes: gpd.GeoSeries, names: list[str], descriptions: list[str], layer: str) -> None:
    driver = path.suffix[1:].upper()
    fields = dict(zip(FIELD_NAMES[driver], (map(sheet_text, names), descriptions), strict=True))
    frame = gpd.GeoDataFrame({field: list(texts) for field, texts in fields.items()}, geometry=shapes)
    # In memory, GDAL can neither note the file's path nor hide a full disk.
    content = io.BytesIO()
    pyogrio.write_dataframe(frame, content, driver=driver, layer=layer, promote_to_multi=layer == TRACKS)
    path.write_bytes(content.getvalue())


def _in_degrees(shapes: list[BaseGeometry], crs: str | None) -> gpd.GeoSeries | None:
    if crs is None:
        return None
    try:
        placed = gpd.GeoSeries(shapes, crs=crs).to_crs(WGS84)
    except ProjError:  # A local grid.
        return None
    if not np.isfinite(placed.total_bounds).all():
        return None
    return gpd.GeoSeries(
        shapely.transform(placed.to_numpy(), lambda xy: xy.round(DEGREE_DECIMALS)), crs=WGS84
    )


def _errand(check: FieldCheck) -> str:
    return say(
        "Count the stems. The plan takes the stand to have {stems} per hectare today.",
        stems=number(check.stems_today),
    )


def _name(contents: Contents, claim: RouteClaim) -> str:
    """The years come first, since a GPS shows only the start of a long name."""
    years = capital(years_in_words(contents.calendar, claim.period))
    return f"{years} {claim.corridor}" if claim.corridor else say("{years} route", years=years)


def _description(claim: RouteClaim) -> str:
    return say(
        "The middle line of a corridor {width} m wide and {km} km long.",
        width=figure(claim.width_m),
        km=number(claim.length_km, 1),
    )
