"""Slight overlaps come from digitising. Real ones would count the same land twice."""

import numpy as np
import shapely

from hybrid.arrays import Bools, Floats, Objects
from hybrid.reading.faults import Findings, counted, listing

NOISE_M2 = 0.01
MOST_OF_A_UNIT = 0.5
ENOUGH = 1000  # A stack of copies has quadratically many pairs, so the search ends here.


def check_overlaps(
    label: str, unit_ids: Objects, shapes: Objects, max_width_m: float, findings: Findings
) -> None:
    tree, unit_areas = shapely.STRtree(shapes), shapely.area(shapes)
    real: list[tuple[float, int, int]] = []
    slight: list[float] = []
    first = 0
    while first < len(shapes) and len(real) < ENOUGH:
        batch = min(first + 1, 1024)
        a, b = tree.query(shapes[first : first + batch])
        a, first = a + first, first + batch
        a, b = a[a < b], b[a < b]
        inside = shapely.relate_pattern(shapes[a], shapes[b], "T********")
        a, b = a[inside], b[inside]
        shared = shapely.intersection(shapes[a], shapes[b])
        areas = shapely.area(shared)
        is_real = _is_real(shared, areas, np.minimum(unit_areas[a], unit_areas[b]), max_width_m)
        real += zip(areas[is_real], a[is_real], b[is_real], strict=True)
        slight += list(areas[~is_real & (areas > NOISE_M2)])
    if real:
        pairs = (
            f"{unit_ids[a]} with {unit_ids[b]} ({area:,.0f} m²)" for area, a, b in sorted(real, reverse=True)
        )
        findings.faults.append(
            f"{label}: units overlap: {listing(pairs, len(real))}. Clip one of each pair in a GIS, "
            f"or raise forest.max_overlap_m (now {max_width_m:g}) if these are only slivers."
        )
    if slight:
        findings.notes.append(
            f"{label}: slight overlaps are tolerated in {counted(len(slight), 'pair')} of units, "
            f"{sum(slight):,.1f} m² in all."
        )


def pasted_barriers(shapes: Objects, is_barrier: Bools, max_width_m: float) -> Bools:
    """The barriers that are drawn over other units, and not just beside them with a sliver in common."""
    barriers = np.flatnonzero(is_barrier)
    a, b = shapely.STRtree(shapes).query(shapes[barriers], "intersects")
    a, b = barriers[a][barriers[a] != b], b[barriers[a] != b]
    shared = shapely.intersection(shapes[a], shapes[b])
    areas, unit_areas = shapely.area(shared), shapely.area(shapes)
    pasted = np.bincount(a, areas, len(shapes)) > MOST_OF_A_UNIT * unit_areas  # Such as a thin fence.
    pasted[a[_is_real(shared, areas, np.minimum(unit_areas[a], unit_areas[b]), max_width_m)]] = True
    return pasted


def _is_real(shared: Objects, areas: Floats, smaller: Floats, max_width_m: float) -> Bools:
    wide = areas > np.pi * max_width_m**2 / 4
    wide[wide] = ~shapely.is_empty(shapely.buffer(shared[wide], -max_width_m / 2))
    return (areas > NOISE_M2) & (wide | (areas > MOST_OF_A_UNIT * smaller))
