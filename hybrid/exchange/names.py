"""The names of a model's rows and columns.

A name such as `schedule(U17,fell3)` or `arc(2,U17,U18,40)` says all that is needed to read a solution back.
So a solution file stands on its own, without the model and on any machine.
"""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hybrid.arrays import Ints, Objects
from hybrid.data.problem import Problem
from hybrid.mip.paper.flow_model import PaperModel
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.formulation import Formulation
from hybrid.model.linear import Block
from hybrid.model.schedule_model import ScheduleModel

SCHEDULE = "schedule"
ARC = "arc"
PAIR = "pair"
BASELINE = "npv_without_corridors"
START = "start"
END = "end"
LONGEST_WORD = 40  # Five of them must fit in the 255 characters that the LP format allows a name.


def name_of(kind: str, *indices: object) -> str:
    return f"{kind}({','.join(map(str, indices))})"


def words(texts: Sequence[str], reserved: Iterable[str] = ()) -> Objects:
    """Each text in the letters that every solver takes.

    Where that would make two texts alike, or is too long, a dot and a digest of the text follow.
    """
    plain = {text: _in_ascii(text) for text in set(texts)}
    uses = Counter([*plain.values(), *reserved])
    for text, word in plain.items():
        if uses[word] > 1 or not 0 < len(word) <= LONGEST_WORD:
            plain[text] = f"{word[: LONGEST_WORD - 11]}.{hashlib.sha256(text.encode()).hexdigest()[:10]}"
    return np.array([plain[text] for text in texts], dtype=object)


def _in_ascii(text: str) -> str:
    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return re.sub("[^A-Za-z0-9]", "_", "".join(letters))


def stand_words(problem: Problem) -> Objects:
    return words([problem.landscape.unit_ids[unit] for unit in problem.schedules.stand_units])


def schedule_names(problem: Problem) -> Objects:
    """The column of each schedule."""
    schedules = problem.schedules
    pairs = zip(stand_words(problem)[schedules.stand], words(schedules.ids.tolist()), strict=True)
    return np.array([name_of(SCHEDULE, *pair) for pair in pairs], dtype=object)


def corridor_indices(names: Sequence[str]) -> list[tuple[str, ...]]:
    """For each corridor, what stands before the period in its columns' names. A sole one has nothing."""
    return [(word,) if name else () for name, word in zip(names, words(names), strict=True)]


def polygon_words(corridor: CorridorSpace) -> Objects:
    network = corridor.network
    parts = _part_texts(corridor)
    members = np.split(parts[network.polygon_parts], network.polygon_offsets[1:-1])
    return words([" + ".join(sorted(each)) for each in members], reserved=(START, END))


def _part_texts(corridor: CorridorSpace) -> Objects:
    """The unit's id, and from its second part on also that part's number."""
    unit_ids = corridor.problem.landscape.unit_ids
    parts = (corridor.network.parts[index] for index in range(len(corridor.network.parts)))
    return np.array([unit_ids[unit] + f" part {piece}" * (piece > 0) for unit, piece in parts], dtype=object)


def row_names(model: ScheduleModel) -> list[str]:
    names = list(_numbered(model.row_blocks))
    stands = stand_words(model.harvest_instance.problem)
    names[: len(stands)] = [name_of(model.row_blocks[0].name, stand) for stand in stands]
    return names


def column_names(model: ScheduleModel) -> list[str]:
    """Those that a user would constrain or read carry ids. The rest are numbered."""
    problem = model.harvest_instance.problem
    names = np.array(list(_numbered(model.column_blocks)), dtype=object)
    names[model.x] = schedule_names(problem)[model.schedules]
    stands = stand_words(problem)
    passable: Iterable[tuple[int, Ints]] = ()
    if isinstance(model, Formulation):
        passable = enumerate(model.passable)
        _name_arcs(model, names)
    elif isinstance(model, PaperModel):
        passable = model.passable.items()
        _name_pairs(model, names)
    for period, columns in passable:
        names[columns] = [name_of("passable", period, stand) for stand in stands]
    return names.tolist()


def _numbered(blocks: Iterable[Block]) -> Iterator[str]:
    """Such as `width(3,17)`, for number 17 of that kind in period 3."""
    taken = Counter[str]()
    for name, period, size in blocks:
        opening = f"{name}(" if period is None else f"{name}({period},"
        yield from (f"{opening}{number})" for number in range(taken[opening], taken[opening] + size))
        taken[opening] += size


def _hub_words(corridor: CorridorSpace) -> Objects:
    """The polygon or the terminal of each hub."""
    network = corridor.network
    hubs = np.append(polygon_words(corridor), END)[network.hub_polygon]
    hubs[list(network.starts.values())] = START
    return hubs


def _name_arcs(model: Formulation, names: Objects) -> None:
    leads = corridor_indices([columns.corridor.name for columns in model.corridors])
    for lead, columns in zip(leads, model.corridors, strict=True):
        network = columns.corridor.network
        hubs = _hub_words(columns.corridor)
        parts = words(_part_texts(columns.corridor).tolist())
        for period, route in columns.routes.items():
            steps = zip(hubs[network.tail[route.arcs]], hubs[network.head[route.arcs]], strict=True)
            names[route.used] = [name_of(ARC, *lead, period, *step, k) for k, step in enumerate(steps)]
            names[route.visited] = [name_of("visited", *lead, period, part) for part in parts[route.parts]]


def _name_pairs(model: PaperModel, names: Objects) -> None:
    (lead,) = corridor_indices([model.corridor.name])
    network = model.corridor.network
    hubs = _hub_words(model.corridor)
    for period, route in model.routes.items():
        pairs = route.pairs
        passed = np.column_stack(
            [network.tail[pairs.entry], network.head[pairs.entry], network.head[pairs.exit]]
        )
        names[route.z] = [name_of(PAIR, *lead, period, *places, k) for k, places in enumerate(hubs[passed])]
