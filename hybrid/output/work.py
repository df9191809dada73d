"""The work that a schedule stands for: treatments and years, as rows and in words."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hybrid.arrays import Bools, Ints
from hybrid.data import treatments as names
from hybrid.data.calendar import Calendar
from hybrid.data.problem import Problem, Schedules, Words
from hybrid.data.treatments import SEPARATOR, includes, split, treatments_of
from hybrid.language.catalogue import say, say_count
from hybrid.language.wording import number

NO_SCARIFICATION = "no scarification"
REGENERATION = (names.PLANTING, names.PLANTING_CONTORTA, names.SOWING)


class Work(NamedTuple):
    """What one schedule does in one period."""

    period: int
    treatments: tuple[str, ...]
    harvest_volume: float
    rotation: int  # The number of final fellings up to and including this period.


class WorkRow(NamedTuple):
    """A row of treatments.csv. The years are None if the start year is not known."""

    unit_id: str
    period: int
    treatment: str
    area_ha: float
    harvest_volume: float
    from_year: int | None
    to_year: int | None


def work_rows(problem: Problem, choice: Ints, calendar: Calendar) -> list[WorkRow]:
    """A row for each stand and period in which something is done, the earliest first."""
    landscape = problem.landscape
    rows = [
        WorkRow(
            landscape.unit_ids[unit],
            work.period,
            SEPARATOR.join(work.treatments),
            float(landscape.hectares[unit]),
            work.harvest_volume,
            calendar.first_year(work.period),
            calendar.year(work.period),
        )
        for unit, row in zip(problem.schedules.stand_units, choice, strict=True)
        for work in work_of(problem.schedules, row)
    ]
    return sorted(rows, key=lambda row: row.period)


def work_of(schedules: Schedules, row: int) -> list[Work]:
    """The work of one schedule, by period. Period 0 is today's forest, so what it lists is already done.

    Leaving out scarification spares the lichen, and a crew would scarify unless told not to. So that is
    listed as a treatment, wherever a stand is regenerated without it and another of its schedules has it.
    """
    treatments, may_be_scarified = _treatments(schedules)
    done = [split(treatments.labels[code]) if code >= 0 else () for code in treatments.codes[row].tolist()]
    rotations = np.cumsum([names.FINAL_FELLING in each for each in done]).tolist()
    if may_be_scarified[schedules.stand[row]]:
        for period in _unscarified(done, rotations):
            done[period] += (NO_SCARIFICATION,)
    return [
        Work(period, each, float(schedules.harvest[row, period]), rotations[period] - rotations[0])
        for period, each in enumerate(done)
        if each and period > 0
    ]


def _unscarified(done: Sequence[tuple[str, ...]], rotations: Sequence[int]) -> list[int]:
    """The periods in which a new stand is established, in rotations without scarification."""
    found = []
    for rotation in dict.fromkeys(rotations):
        periods = [period for period, own in enumerate(rotations) if own == rotation]
        if any(name in (names.SCARIFICATION, NO_SCARIFICATION) for t in periods for name in done[t]):
            continue
        planted = [t for t in periods if any(name in REGENERATION for name in done[t])]
        # After a felling in the last period, the ground may well be scarified beyond the horizon.
        felled = [t for t in periods if names.FINAL_FELLING in done[t] and t < len(done) - 1]
        found += (planted or felled)[:1]
    return found


@lru_cache(maxsize=1)
def _treatments(schedules: Schedules) -> tuple[Words, Bools]:
    """What every schedule does, and by stand whether any of its schedules scarifies."""
    treatments = treatments_of(schedules)
    scarifies = np.asarray(includes(treatments, names.SCARIFICATION)[:, 1:].any(axis=1))
    return treatments, schedules.any_by_stand(scarifies)


def treatment_in_words(label: str) -> str:
    """One treatment, or several parted by commas, in the reader's language. A user's own names stay."""
    words = {
        names.FINAL_FELLING: say("final felling"),
        names.THINNING: say("thinning"),
        names.SELECTION_FELLING: say("selection felling"),
        names.SEED_TREE_REMOVAL: say("seed-tree removal"),
        names.HARVEST: say("timber harvest"),
        names.CLEANING: say("cleaning"),
        names.SCARIFICATION: say("scarification"),
        NO_SCARIFICATION: say("no scarification"),
        names.PLANTING: say("planting"),
        names.PLANTING_CONTORTA: say("planting of contorta"),
        names.SOWING: say("sowing"),
        names.FERTILISING: say("fertilising"),
    }
    return SEPARATOR.join(words.get(name, name) for name in split(label))


def years_in_words(calendar: Calendar, first: int, last: int | None = None) -> str:
    """The years of a period or a run of periods, such as "2028-2032", or else "period 1"."""
    last = first if last is None else last
    if calendar.start_year is None:
        periods = span(first, last)
        return say_count("period {numbers}", "periods {numbers}", last - first + 1, numbers=periods)
    return span(calendar.first_year(first), calendar.year(last))


def span(first: int | None, last: int | None) -> str:
    return str(last) if first == last else f"{first}\N{EN DASH}{last}"


def schedule_in_words(problem: Problem, row: int, calendar: Calendar, *, with_volumes: bool = True) -> str:
    """Such as "2028-2032: thinning (121 m³); 2048-2052: final felling, planting (640 m³)"."""
    pieces = []
    for work in work_of(problem.schedules, row):
        volume = f" ({number(work.harvest_volume)} m³)" if with_volumes and work.harvest_volume else ""
        done = treatment_in_words(SEPARATOR.join(work.treatments))
        pieces.append(f"{years_in_words(calendar, work.period)}: {done}{volume}")
    if pieces:
        return "; ".join(pieces)
    return say("no timber is cut") if problem.schedules.treatments is None else say("no work is done")
