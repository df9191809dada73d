"""The Finnish forest data standard's XML, read into the tables that its GeoPackages have."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from defusedxml.ElementTree import iterparse

from hybrid.errors import InputError
from hybrid.reading.input_files import readable

STANDS = "stand"
SNIFFED_BYTES = 8192


def is_forest_xml(path: Path) -> bool:
    if path.suffix.lower() != ".xml" or not path.is_file():
        return False
    with readable(path.name, "a map"), path.open("rb") as file:
        return b"ForestPropertyData" in file.read(SNIFFED_BYTES).replace(b"\0", b"")


def read_forest_xml(path: Path, label: str) -> dict[str, pd.DataFrame]:
    """All values are text. The table `stand` has the shapes."""
    rows, shapes, systems = defaultdict[str, list[dict[str, str]]](list), [], set[str]()
    with readable(label, "forest data in XML", ParseError, LookupError):
        for _, element in iterparse(path):
            element.tag = element.tag.rpartition("}")[2].lower()
            if element.tag != STANDS or (basic := element.find("standbasicdata")) is None:
                continue
            stand = _attributes(element).get("id", "")
            rows[STANDS].append({"standid": stand, **_values(basic)})
            polygons = list(basic.iter("polygon"))
            shapes.append(_shape(polygons, f"{label}, stand {stand}"))
            systems |= {name for each in basic.iter() if (name := _attributes(each).get("srsname"))}
            for table, row in _trees(element, stand):
                rows[table].append(row)
            element.clear()
    if not shapes:
        raise InputError(f"{label} has no stands. Export it again, with their geometry.")
    if (
        len(codes := {code for name in systems for code in re.findall(r"EPSG\D+(\d+)$", name, re.IGNORECASE)})
        > 1
    ):
        raise InputError(
            f"{label} mixes the coordinate systems {', '.join(sorted(codes))}. Export it in one."
        )
    tables = {name: pd.DataFrame(found, dtype=object) for name, found in rows.items()}
    with readable(label, "forest data in XML", RuntimeError):
        return tables | {
            STANDS: gpd.GeoDataFrame(
                tables[STANDS], geometry=shapes, crs=f"EPSG:{codes.pop()}" if codes else None
            )
        }


def _trees(stand: Element, stand_id: str) -> Iterator[tuple[str, dict[str, str]]]:
    for number, dated in enumerate(stand.iterfind("treestanddata/treestanddatadate"), start=1):
        key = {"treestandid": f"{stand_id}/{number}"}
        yield "treestand", {**key, "standid": stand_id, "type": _attributes(dated).get("type", "")}
        for path in ("treestrata/treestratum", "treestandsummary"):
            for each in dated.iterfind(path):
                yield each.tag, _values(each) | key


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2].lower(): value for name, value in element.items()}


def _values(element: Element) -> dict[str, str]:
    return {child.tag: (child.text or "").strip() for child in element if not len(child)}


def _shape(polygons: list[Element], place: str) -> shapely.Geometry | None:
    try:
        rings = [[_points(ring) for ring in polygon.iter("linearring")] for polygon in polygons]
        parts = [shapely.Polygon(outer, holes) for outer, *holes in rings]
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        raise InputError(f"{place}: its coordinates form no polygon. Export it again.") from None
    return None if not parts else parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _points(ring: Element) -> np.ndarray:
    if (text := ring.findtext("coordinates")) is not None:
        return np.array([pair.split(",")[:2] for pair in text.split()], dtype=float)
    positions = next(iter(ring))
    size = int(_attributes(positions).get("srsdimension", 2))
    return np.array(" ".join(ring.itertext()).split(), dtype=float).reshape(-1, size)[:, :2]
