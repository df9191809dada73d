"""The covers of the clear-cut rule: connected sets of stands that are too large to be bare together."""

from itertools import pairwise

from hybrid.arrays import Bools
from hybrid.rules.openings import Adjacency

MOST_SETS = 200_000  # Connected sets to look at.
MOST_COVERS = 20_000


def list_covers(graph: Adjacency, can_be_bare: Bools, limit_ha: float) -> tuple[list[tuple[int, ...]], bool]:
    """The stands of the minimal covers, those with the fewest parts first, and whether these are all.

    Their number grows exponentially with the stands that fit in one opening. A part that is too large by
    itself is left out, since its clear-cuts are banned anyway.
    """
    hectares = graph.hectares.tolist()
    usable = can_be_bare[graph.stand] & (graph.hectares <= limit_ha)
    around = (graph.neighbours[first:last] for first, last in pairwise(graph.offsets))
    neighbours = [set(others[usable[others]].tolist()) for others in around]
    allowed = [frozenset([part]) for part in usable.nonzero()[0].tolist()]
    seen = set[frozenset[int]]()
    covers = dict[tuple[int, ...], None]()
    for parts in allowed:  # The list grows as it is walked, so the sets come in order of size.
        if len(seen) > MOST_SETS or len(covers) > MOST_COVERS:
            return list(covers), False
        for other in sorted(set().union(*(neighbours[part] for part in parts)) - parts):
            larger = parts | {other}
            if larger in seen:
                continue
            seen.add(larger)
            excess = sum(hectares[part] for part in larger) - limit_ha
            if excess <= 0:
                allowed.append(larger)
            elif not any(hectares[p] < excess and _is_connected(larger - {p}, neighbours) for p in larger):
                covers[tuple(sorted(set(graph.stand[list(larger)].tolist())))] = None
    return list(covers), True


def _is_connected(parts: frozenset[int], neighbours: list[set[int]]) -> bool:
    reached = [min(parts)]
    for part in reached:
        reached += (neighbours[part] & parts).difference(reached)
    return len(reached) == len(parts)
