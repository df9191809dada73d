"""Data frames in place of input files.

Each frame is written to a temporary file. It then meets the very same reader, with all its checks and
repairs, and has a hash like any other input.
"""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from hybrid.errors import InputError
from hybrid.reading.faults import listing
from hybrid.reading.file_keys import FOREST_FILE_KEYS
from hybrid.reading.maps.write import without_time_stamps, write_layer
from hybrid.reading.tables.table import cell_text

TABLE_KEYS = ("schedules", "inventory", "npv_table")
# GeoPackage keeps the name `fid` for its own row numbers, unless it is given another.
OTHER_ROW_NUMBERS = {"FID": "row_of_the_frame"}
SHAPE_NAMES = ("geom", "geometry")  # GeoPackage and GeoPandas need these for the shapes.


@contextmanager
def frames_as_files(keys: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The `forest.*` keys with a file in place of each frame, for as long as the block lasts."""
    frames = {
        key: keys[key] for key in FOREST_FILE_KEYS if isinstance(keys.get(key), pd.DataFrame | pd.Series)
    }
    if not frames:
        yield dict(keys)
        return
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield dict(keys) | {
            key: (_write_table if key in TABLE_KEYS else _write_map)(key, frame, Path(folder))
            for key, frame in frames.items()
        }


def _write_table(key: str, frame: pd.DataFrame | pd.Series, folder: Path) -> Path:
    path = folder / f"{key} DataFrame"  # Messages call the frame by its file's name.
    table = pa.Table.from_pandas(_plain_columns(key, frame), preserve_index=False)
    pyarrow.parquet.write_table(table.replace_schema_metadata(), path)
    return path


def _write_map(key: str, frame: pd.DataFrame | pd.Series, folder: Path) -> Path:
    if isinstance(frame, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=frame)
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name not in frame.columns:
        raise InputError(
            f"The {key} frame has no geometry. Pass a GeoDataFrame with an active geometry column."
        )
    path = folder / f"{key} GeoDataFrame.gpkg"
    columns = _plain_columns(key, frame)
    columns = columns.rename(columns={name: f"{name}_" for name in columns if name.casefold() in SHAPE_NAMES})
    layer = gpd.GeoDataFrame(columns, geometry=frame.geometry.array)
    has_fid = any(name.casefold() == "fid" for name in columns)
    with without_time_stamps(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # The reader says what that means.
        write_layer(layer, path, key, layer_options=OTHER_ROW_NUMBERS if has_fid else None)
    return path


def _plain_columns(key: str, frame: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """Without shapes, with a named index as columns, and with only numbers, flags or text in each."""
    table = pd.DataFrame(frame)
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    table = (table.reset_index(named) if named else table).reset_index(drop=True)
    table = table.select_dtypes(exclude="geometry").rename(columns=str)
    if len(twice := table.columns[table.columns.str.casefold().duplicated()] if len(table.columns) else []):
        raise InputError(
            f"The {key} frame has the column {listing(twice)} twice. Drop or rename one of them."
        )
    for name, column in table.items():
        if column.dtype.kind not in "biuf" and not isinstance(column.dtype, pd.StringDtype):
            table[name] = _uniform(column.astype(object))
    return table


def _uniform(column: pd.Series) -> pd.Series:
    if pd.api.types.infer_dtype(column) in (
        "string",
        "integer",
        "floating",
        "mixed-integer-float",
        "boolean",
    ):
        return column.convert_dtypes()
    return column.map(cell_text, na_action="ignore").astype("string")
