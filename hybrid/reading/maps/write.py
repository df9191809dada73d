"""Writing GeoPackages, whole or with an `OSError`."""

import errno
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from hybrid.reading.maps.gdal_files import for_writing


@contextmanager
def without_time_stamps() -> Iterator[None]:
    """Within this block equal layers make equal files, so that runs on them can be pooled by their hashes."""
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})


def write_layer(frame: gpd.GeoDataFrame, path: Path, layer: str, **options: Any) -> None:
    """Add a layer to the file, and check it, since GDAL hides a disk that fills up while it closes a file."""
    try:
        with for_writing(path) as plain, warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            pyogrio.write_dataframe(frame, plain, layer=layer, driver="GPKG", **options)
        with closing(sqlite3.connect(path)) as database:
            # The spatial index is written last.
            (indexed,) = database.execute(f'SELECT count(*) FROM "rtree_{layer}_geom"').fetchone()
        if indexed == (~(frame.geometry.is_empty | frame.geometry.isna())).sum():
            return
    except (DataSourceError, DataLayerError, sqlite3.Error) as error:
        raise OSError(errno.EIO, "the GeoPackage could not be finished", str(path)) from error
    raise OSError(errno.EIO, "the GeoPackage was cut short", str(path))
