"""Coordinates in true metres."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from hybrid.errors import InputError
from hybrid.forest.findings import Findings

SCALE_TOLERANCE = 0.02  # National grids stay within this; Web Mercator doubles lengths at 60° north.
SMALLEST_MAP_M = 10.0
ASK = "Set forest.crs to the one it was drawn in, such as EPSG:3006 for SWEREF 99 TM."


def own_crs(frame: gpd.GeoDataFrame, label: str, stated: str | None, findings: Findings) -> CRS:
    """The layer's coordinate system, or `stated` where it has none that fits its coordinates."""
    crs = frame.crs
    if crs is None or crs.name.lower().startswith("undefined"):
        doubt: str | None = "has no coordinate system"
    else:
        doubt = _misfit(crs, frame)
    if doubt is None:
        if stated and not crs.equals(stated, ignore_axis_order=True):
            findings.notes.append(f"{label} states {crs.name} itself, so forest.crs is not used for it.")
        return crs
    if stated is None:
        raise InputError(f"{label} {doubt}. {ASK}")
    crs = CRS(stated)
    if misfit := _misfit(crs, frame):
        raise InputError(f"With forest.crs={stated}, {label} {misfit}. {ASK}")
    findings.notes.append(f"{label} {doubt}; it is read as {crs.name}, from forest.crs.")
    return crs


def metric_crs(frame: gpd.GeoDataFrame, crs: CRS, label: str, findings: Findings) -> CRS:
    """`crs` itself if it measures true metres at the forest, or else the UTM zone there."""
    in_metres = not crs.is_geographic and crs.axis_info[0].unit_conversion_factor == 1
    x, y = np.median(shapely.get_coordinates(frame.geometry.to_numpy()), axis=0)
    try:
        lons, lats = Transformer.from_crs(crs, 4326, always_xy=True).transform([x, x + 1, x], [y, y, y + 1])
    except ProjError:  # A local grid, not tied to the Earth.
        if in_metres:
            return crs
        raise InputError(
            f"{label} is in {crs.name}, which cannot be turned into metres. Reproject it."
        ) from None
    if not np.isfinite([lons[0], lats[0]]).all():
        raise InputError(
            f"{label} lies outside its coordinate system, {crs.name}. Assign the right one in a GIS."
        )
    reason = f"its unit is the {crs.axis_info[0].unit_name}"
    if in_metres:
        steps = Geod(ellps="WGS84").inv([lons[0]] * 2, [lats[0]] * 2, lons[1:], lats[1:])[2]
        error = np.abs(1 / np.array(steps) - 1).max()
        if error <= SCALE_TOLERANCE:
            return crs
        reason = f"its lengths are {error:.0%} off here"
    utm = CRS.from_epsg((32601 if lats[0] >= 0 else 32701) + int((lons[0] + 180) // 6) % 60)
    findings.notes.append(f"{label} is converted from {crs.name} to {utm.name}, since {reason}.")
    return utm


def project(frame: gpd.GeoDataFrame, source: CRS, target: CRS, label: str) -> gpd.GeoDataFrame:
    try:
        frame = frame.set_crs(source, allow_override=True).to_crs(target)
        if np.isfinite(shapely.get_coordinates(frame.geometry.to_numpy())).all():
            return frame
    except ProjError:
        pass
    raise InputError(
        f"{label} cannot be converted from {source.name} to {target.name}. Check its coordinate system."
    )


def _misfit(crs: CRS, frame: gpd.GeoDataFrame) -> str | None:
    west, south, east, north = frame.total_bounds
    like_degrees = max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90
    if crs.is_geographic and not like_degrees:
        return f"claims degrees ({crs.name}), but has coordinates such as {east:.0f}, {north:.0f}"
    if not crs.is_geographic and like_degrees and max(east - west, north - south) < SMALLEST_MAP_M:
        return f"claims {crs.name}, but its coordinates look like degrees"
    return None
