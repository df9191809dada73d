"""Admit a dropped file only if it is what its name says.

GDAL tells formats by their content, and some of them name other files or web addresses to read. So a file
is shown to it only if it begins as one of a few formats that cannot.
"""

import io
import json
import re
import zipfile
import zlib
from pathlib import Path, PureWindowsPath
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import ElementTree

from hybrid.errors import InputError
from hybrid.language.catalogue import say
from hybrid.language.wording import listed

MOST_MB = 20
MOST_UNPACKED_MB = 200
SUFFIXES = (".gpkg", ".geojson", ".json", ".gpx", ".kml", ".kmz", ".zip")
SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
LONGEST_NAME = 60


def store_upload(name: str, content: bytes, folder: Path) -> Path:
    """Write the file into the folder, under a harmless form of its name."""
    path = folder / _plain(name)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(
            say(
                "{file} cannot be used. The formats are {formats}. Put a shapefile's parts in a zip file.",
                file=path.name,
                formats=listed(SUFFIXES),
            )
        )
    try:
        path.write_bytes(_checked(path.suffix.lower(), content))
    except (ValueError, ParseError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error, LookupError):
        raise InputError(
            say("{file} is damaged, or is not what its name says. Export it again.", file=path.name)
        ) from None
    return path


def _plain(name: str) -> str:
    path = PureWindowsPath(name)  # This kind splits at both kinds of slash.
    stem = re.sub(r"[^\w ()-]", "_", path.stem)[:LONGEST_NAME].strip() or "layer"
    stem += "_" * bool(re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem))  # Devices on Windows.
    return stem + re.sub(r"[^\w.]", "_", path.suffix)[:LONGEST_NAME]


def _checked(suffix: str, content: bytes) -> bytes:
    """The content to store. Raises `ValueError` or its parser's error if it is not of that format."""
    if suffix in (".zip", ".kmz"):
        return _repacked(content, (".kml",) if suffix == ".kmz" else (*SHAPEFILE_PARTS, ".gpkg"))
    if suffix in (".geojson", ".json"):
        return _only_shapes(json.loads(content))
    if suffix in (".gpx", ".kml"):
        is_sound = ElementTree.fromstring(content).tag.rpartition("}")[2] == suffix[1:]
    else:
        is_sound = content.startswith(SIGNATURES.get(suffix, b""))
    if not is_sound:
        raise ValueError(suffix)
    return content


def _repacked(content: bytes, suffixes: tuple[str, ...]) -> bytes:
    """An archive with only the members of these kinds, each of them checked."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        members = {
            _plain(member.filename): member
            for member in old.infolist()
            if member.filename.lower().endswith(suffixes) and "__MACOSX" not in member.filename
        }
        if not members or sum(member.file_size for member in members.values()) > MOST_UNPACKED_MB * 1e6:
            raise ValueError("no member is a map, or they are too large")
        for name, member in members.items():
            new.writestr(name, _checked(Path(name).suffix.lower(), old.read(member)))
    return packed.getvalue()


def _only_shapes(document: Any) -> bytes:
    """GeoJSON with its shapes and the name of its coordinate system, and nothing else."""
    try:
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        shapes = [each["geometry"] if each["type"] == "Feature" else each for each in features]
        kept: dict[str, Any] = {"type": "FeatureCollection"}
        if document.get("crs"):
            code = re.fullmatch(r"(urn:ogc:def:crs:)?\w+:[\d.]*:?\w+", document["crs"]["properties"]["name"])
            kept["crs"] = {"type": "name", "properties": {"name": code[0]}}  # type: ignore[index]
        kept["features"] = [{"type": "Feature", "properties": {}, "geometry": _bare(each)} for each in shapes]
    except (TypeError, AttributeError) as error:
        raise ValueError("it is no GeoJSON") from error
    return json.dumps(kept).replace("<", "\\u003c").encode()


def _bare(shape: Any) -> Any:
    if shape is None:
        return None
    if shape["type"] == "GeometryCollection":
        return {"type": shape["type"], "geometries": [*map(_bare, shape["geometries"])]}
    return {"type": shape["type"], "coordinates": shape["coordinates"]}
