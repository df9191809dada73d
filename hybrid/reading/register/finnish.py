"""The Finnish Forest Centre's stand data, whose site and trees lie in tables beside the map."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd

from hybrid.errors import InputError
from hybrid.reading.faults import Findings, counted
from hybrid.reading.maps.map_file import Layer
from hybrid.reading.register.measures import tree_area_m2
from hybrid.reading.tables.table import cell_text

SITE = ("maingroup", "fertilityclass")
MEASURES = ("age", "basalarea", "stemcount", "meandiameter", "meanheight")
PREFERRED_TYPES = ("2", "1")  # Grown to the present, or else as measured. Type 3 is a forecast.
DEAD_TREES = "4"
MAIN_STOREYS = ("1", "5", "")  # Dominant, sensed from the air, or not told apart.


def with_site(frame: gpd.GeoDataFrame, layer: Layer) -> gpd.GeoDataFrame:
    """Newer files keep these columns in a table of their own."""
    present = {name.lower() for name in frame.columns}
    site = _table(layer, "growthplacedata", "standid")
    if site is None or "standid" not in present:
        return frame
    site = site.drop_duplicates("standid").set_index("standid").reindex(_stand_ids(frame))
    return frame.assign(
        **{name: site[name].to_numpy() for name in SITE if name in site and name not in present}
    )


def with_trees(
    frame: gpd.GeoDataFrame, layer: Layer, species: Mapping[str, str | None], findings: Findings
) -> gpd.GeoDataFrame:
    """Each stand's main storey as one set of columns. A flat export has them already."""
    stands = _table(layer, "treestand", "treestandid", "standid", "type")
    if stands is None or "standid" not in map(str.lower, frame.columns):
        return frame
    stands = stands[stands["type"].isin(PREFERRED_TYPES) & (stands.get("treestandclass", "") != DEAD_TREES)]
    strata = _strata(layer).merge(stands[["treestandid", "standid", "type"]], on="treestandid")
    chosen = strata.sort_values("type", key=lambda types: types.map(PREFERRED_TYPES.index), kind="stable")
    strata = strata[strata["treestandid"].isin(chosen.drop_duplicates("standid")["treestandid"])]
    is_main = strata["storey"].isin(MAIN_STOREYS)
    is_read = is_main | ~strata["standid"].isin(strata["standid"][is_main])
    layered, strata = strata["standid"][~is_read].nunique(), strata[is_read].copy()

    each = tree_area_m2(strata["meandiameter"].where(strata["meandiameter"] > 0))
    uncounted = ~(strata["stemcount"] > 0) & (strata["basalarea"] > 0)
    strata.loc[uncounted, "stemcount"] = (strata["basalarea"] / each).round()
    strata["basalarea"] = strata["basalarea"].where(
        strata["basalarea"] > 0, (strata["stemcount"] * each).fillna(0)
    )
    strata["treespecies"] = [species.get(code) or code for code in strata["treespecies"]]
    trees = _summed(strata).reindex(ids := _stand_ids(frame))
    is_bare = ~ids.isin(strata["standid"]) & ids.isin(stands["standid"])
    if development := next((name for name in frame.columns if name.lower() == "developmentclass"), None):
        is_bare |= ~ids.isin(strata["standid"]) & (frame[development] == "A0").to_numpy()
    trees.loc[is_bare, ["meanage", "stemcount", "basalarea", "meanheight"]] = 0
    for text, count in (
        ("summed the tree strata", strata["standid"].nunique()),
        ("left out all but the main storey", layered),
        ("derived stems from basal area and diameter", strata["standid"][uncounted].nunique()),
        ("found no trees, and so bare land,", int(is_bare.sum())),
    ):
        findings.notes += [f"{layer.label}: {text} in {counted(count, 'stand')}."] * bool(count)
    frame = frame.drop(columns=[name for name in frame.columns if name.lower() in trees])
    return frame.assign(**{name: column.to_numpy() for name, column in trees.items()})


def _strata(layer: Layer) -> pd.DataFrame:
    """A tree stand without strata has its summary as the only one."""
    strata, summaries = (
        _table(layer, "treestratum", "treestandid"),
        _table(layer, "treestandsummary", "treestandid"),
    )
    found = [] if strata is None else [strata]
    if summaries is not None:
        if strata is not None:
            summaries = summaries[~summaries["treestandid"].isin(strata["treestandid"])]
        found.append(summaries.rename(columns={"meanage": "age", "maintreespecies": "treespecies"}))
    if not found:
        raise InputError(
            f"{layer.label} has no table treestratum or treestandsummary. Download it again, "
            "with all its tables."
        )
    cells = (
        pd.concat(found, ignore_index=True)
        .reindex(columns=["treestandid", "treespecies", "storey", *MEASURES])
        .fillna("")
    )
    for name in MEASURES:
        values = pd.to_numeric(cells[name].astype(str).str.replace(",", "."), errors="coerce")
        if (wrong := values.isna() & (cells[name] != "")).any():
            first = cells[wrong].iloc[0]
            raise InputError(
                f"{layer.label}, tree stand {first['treestandid']}: {name} is {first[name]!r}. Give a number."
            )
        cells[name] = values
    return cells[(cells["basalarea"] > 0) | (cells["stemcount"] > 0)]


def _summed(strata: pd.DataFrame) -> pd.DataFrame:
    """Means are weighted by basal area, or by stems among seedlings."""
    stand = strata["standid"]
    is_grown = strata.groupby("standid")["basalarea"].transform("sum") > 0
    weight = pd.Series(np.where(is_grown, strata["basalarea"], strata["stemcount"]), strata.index)
    trees = strata.groupby("standid")[["basalarea", "stemcount"]].sum(min_count=1)
    for ours, theirs in (("meanage", "age"), ("meanheight", "meanheight")):
        known = weight.where(strata[theirs].notna(), 0)
        trees[ours] = (strata[theirs] * known).groupby(stand).sum() / known.groupby(stand).sum()
    by_species = (
        weight.groupby([stand, strata["treespecies"]]).sum().sort_values(ascending=False, kind="stable")
    )
    trees["maintreespecies"] = (
        by_species.reset_index().drop_duplicates("standid").set_index("standid")["treespecies"]
    )
    return trees


def _stand_ids(frame: gpd.GeoDataFrame) -> pd.Index:
    column = next(name for name in frame.columns if name.lower() == "standid")
    return pd.Index([*map(cell_text, frame[column].tolist())])


def _table(layer: Layer, name: str, *required: str) -> pd.DataFrame | None:
    """As text, under names in lower case."""
    if (table := layer.table_beside(name)) is None:
        return None
    table = pd.DataFrame(
        {header.lower(): [*map(cell_text, cells.tolist())] for header, cells in table.items()}, dtype=object
    )
    if absent := [column for column in required if column not in table]:
        raise InputError(f"{layer.label}: the table {name} has no column {absent[0]}. Download it again.")
    return table
