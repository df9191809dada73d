"""The gate-pair graph in full, for users. The solver works on its compact form, `Graph`."""

import json
import logging
import zipfile
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

from hybrid.arrays import Floats, Objects, owners
from hybrid.data.problem import Problem
from hybrid.data.settings import SOLE, Settings
from hybrid.errors import InputError
from hybrid.geometry.cache import Geometry, cache_path, cached_geometry, save_arrays
from hybrid.geometry.crossings import measure_crossings
from hybrid.geometry.graph import END, START
from hybrid.geometry.ways import DirectedLinks, GatePairs, directed_links, expand, most_gate_pairs

LAYOUT = 2  # Raise this when the same graph would give other gate pairs or lines.
MAX_GATE_PAIRS = 5_000_000

log = logging.getLogger(__name__)


def gate_pair_graph(
    problem: Problem,
    settings: Settings = Settings(),  # noqa: B008 (frozen)
    period: int | None = None,
    corridor: str | None = None,
    *,
    plain: bool = False,
) -> nx.MultiDiGraph:
    """Gates as nodes and gate pairs as edges, for the width and `cluster_ha` of the settings.

    A node is a gate in one direction: a number, with the unit ids that it `leaves` and `enters`.
    All gates out of the start terminal are the node "start", and all into the end terminal "end".
    An edge is a way through one polygon between gates to two different neighbours. It has:

    - `units`: the ids of the polygon's units.
    - `flanks`: the other stands that must be passable, of those that some schedule closes. The neighbours
      at both gates are among them. No other way between the same gates needs only some of these.
    - `line`: the path of the disc's centre within the polygon, from a fixed point of one gate to that of
      the other. It is straight if it can be, and otherwise pulled taut through a triangle mesh.
    - `length_m`: of that line. The sum along a path exceeds the written route, which may use any
      point of a gate.
    - `width_m`: twice the line's least distance to the map's edge, a barrier, or a stand that can close and
      is not in `units` or `flanks`. A line pulled round such a corner has about the least width allowed,
      which with a valid plan's slack is a metre under `min_width_m`.

    With a `period`, only the pairs that some schedules open in it are kept. No optional rule is applied.
    Where the settings have `corridors`, `corridor` names the one whose pastures and width count.

    With `plain`, every attribute is text or a number, so that networkx can write the graph as GraphML, GEXF,
    GML or JSON. Lines are then WKT, and ids are JSON lists.
    """
    by_corridor = settings.by_corridor()
    name = corridor or SOLE
    if name not in by_corridor:
        raise InputError(
            f"Give as corridor one of the settings' corridors: {', '.join(by_corridor) or 'none'}."
        )
    problem = problem.for_corridor(name)
    settings = by_corridor[name]
    schedules = problem.schedules
    width = _width(problem, settings, period)
    geometry = cached_geometry(problem, width, settings.corridor.cluster_ha, settings.cache_dir)
    links = directed_links(geometry.graph)
    arcs = np.arange(len(links.tail))
    if most_gate_pairs(links, arcs) > MAX_GATE_PAIRS:
        raise InputError(
            f"This map has over {MAX_GATE_PAIRS:,} gate pairs to list. Lower corridor.cluster_ha."
        )
    pairs = expand(links, arcs)
    lines, widths = _cached_crossings(problem, settings, width, geometry, links, pairs)
    keep = np.ones(len(pairs), dtype=bool)
    if period is not None:
        can_open = schedules.can_open(period)
        keep[owners(pairs.need_offsets)[~can_open[pairs.needs]]] = False

    ids = np.array(problem.landscape.unit_ids, dtype=object)
    members = ids[geometry.parts.unit[geometry.graph.polygon_parts]].tolist()
    units = [tuple(members[a:b]) for a, b in pairwise(geometry.graph.polygon_offsets.tolist())]
    needs = ids[schedules.stand_units[pairs.needs]].tolist()
    offsets = pairs.need_offsets.tolist()
    node = np.where(links.tail == START, "start", np.where(links.head == END, "end", arcs.astype(object)))

    graph = nx.MultiDiGraph(min_width_m=width, crs=problem.landscape.crs)
    graph.add_nodes_from(["start", "end"])
    for gate in np.union1d(pairs.entry[keep], pairs.exit[keep]).tolist():
        left, entered = links.hub_polygon[[links.tail[gate], links.head[gate]]]
        if min(left, entered) >= 0:
            graph.add_node(gate, leaves=units[left], enters=units[entered])
    for pair, length in zip(np.flatnonzero(keep).tolist(), shapely.length(lines[keep]).tolist(), strict=True):
        own = units[pairs.polygon[pair]]
        graph.add_edge(
            node[pairs.entry[pair]],
            node[pairs.exit[pair]],
            units=own,
            flanks=tuple(unit for unit in needs[offsets[pair] : offsets[pair + 1]] if unit not in own),
            line=lines[pair],
            length_m=length,
            width_m=float(widths[pair]),
        )
    if plain:
        _make_plain(graph)
    return graph


def _make_plain(graph: nx.MultiDiGraph) -> None:
    graph.graph["crs"] = graph.graph["crs"] or ""
    for *_, attributes in [*graph.nodes(data=True), *graph.edges(data=True)]:
        for name, value in attributes.items():
            if isinstance(value, tuple):
                attributes[name] = json.dumps(value, ensure_ascii=False)
            elif isinstance(value, shapely.Geometry):
                attributes[name] = value.wkt


def _width(problem: Problem, settings: Settings, period: int | None) -> float:
    widths = settings.corridor.widths(problem.schedules.n_periods)
    if period is None and len(set(widths)) > 1:
        raise InputError("Setting corridor.min_width_m differs between periods. Name the graph's period.")
    if period is not None and not 0 <= period < len(widths):
        raise InputError(f"The schedules have no period {period}. Use one from 0 to {len(widths) - 1}.")
    return float(widths[period or 0])


def _cached_crossings(
    problem: Problem,
    settings: Settings,
    width: float,
    geometry: Geometry,
    links: DirectedLinks,
    pairs: GatePairs,
) -> tuple[Objects, Floats]:
    path = cache_path(problem, width, settings.corridor.cluster_ha, settings.cache_dir)
    folder = path.parent
    path = path.with_suffix(f".pairs{LAYOUT}.npz")
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return np.asarray(shapely.linestrings(stored["points"], indices=stored["pair"])), stored["widths"]
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
        lines, widths = measure_crossings(problem, geometry, links, pairs, width)
    points, pair = shapely.get_coordinates(lines, return_index=True)
    try:
        save_arrays(path, {"points": points, "pair": pair, "widths": widths})
    except OSError as error:
        log.warning("The gate pairs cannot be kept in %s (%s). Set cache_dir.", folder, error)
    return lines, widths
