"""Read the herders' layers anew, without reading the forest again."""

import re
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import shapely
from pyproj import CRS

from hybrid.data.problem import Landscape, Problem
from hybrid.data.settings import GUIDE_KEYS, SOLE, Settings
from hybrid.errors import InputError
from hybrid.reading.faults import Findings
from hybrid.reading.forest_settings import ForestSettings
from hybrid.reading.maps.crs import Site
from hybrid.reading.maps.guides import GuideReader
from hybrid.reading.sources import Sources

LAYER_ROLE = re.compile(rf"corridor(s\.[^.]+)?\.({'|'.join(GUIDE_KEYS)})\b")


def read_layers(problem: Problem, settings: Settings, **forest_keys: Any) -> Problem:
    """The same forest with the `follow`, `via` and `avoid` layers that these settings name.

    This is much quicker than `read_problem`, and a `WhatIf` can reuse its work on the forest. The pastures
    stay where they are, so use `read_problem` if they lie across the ends of a `follow` line that changes.

    Args:
        problem: From `read_problem`, with the same `corridors`.
        settings: They name the files.
        **forest_keys: The `forest.*` keys that say how to read the files, such as `crs`.

    Raises:
        InputError: With every fault in the layers.
    """
    by_corridor = settings.by_corridor()
    if set(by_corridor) != set(problem.views or [SOLE]):
        raise InputError("The settings name other corridors than the forest has. Use read_problem.")
    if problem.landscape.crs is None:
        raise InputError("The forest has no coordinate system, so no layer can be placed on it.")
    forest = ForestSettings(**forest_keys)
    findings = Findings()
    with ExitStack() as stack:
        sources = Sources(stack)
        views = {
            name: _with_layers(
                problem.for_corridor(name).landscape, name, settings, forest, sources, findings
            )
            for name in by_corridor
        }
    findings.raise_faults()
    hashes = {role: each for role, each in problem.input_hashes.items() if not LAYER_ROLE.match(role)}
    return replace(
        problem,
        landscape=views.pop(SOLE, problem.landscape),
        views=views,
        notes=tuple(dict.fromkeys([*problem.notes, *findings.notes])),
        input_hashes=hashes | sources.hashes,
    )


def _with_layers(
    landscape: Landscape, name: str, settings: Settings, forest: ForestSettings,
    sources: Sources, findings: Findings,
) -> Landscape:  # fmt: skip
    own = settings.corridors.get(name)

    def key_of(key: str) -> str:
        return f"corridors.{name}.{key}" if own and key in own.model_fields_set else f"corridor.{key}"

    box = shapely.box(*shapely.total_bounds(landscape.geometries))
    site = Site(CRS(landscape.crs), box, CRS(landscape.output_crs or landscape.crs))
    reader = GuideReader(settings.by_corridor()[name].corridor, key_of, forest, sources, findings, site)
    reader.read()
    with findings.collecting():
        landscape = replace(landscape, guides=reader.placed(landscape))
    return landscape
