"""The states of the land that a map can show, and how each is coloured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.arrays import Bools, Floats, Ints
from hybrid.data.plan import Corridor, Plan
from hybrid.data.problem import Problem
from hybrid.data.result import Result
from hybrid.language.catalogue import say
from hybrid.language.wording import capital, spoken
from hybrid.report import palette
from hybrid.report.subject import LICHENS, Subject
from hybrid.report.work_marks import NO_WORK, WorkMark, marks_of

OPEN, PASSABLE, DENSE, BARRIER, SEVERAL_HABITATS, FIRST_HABITAT = range(6)


class Cover(NamedTuple):
    label: str
    colour: str
    ink: str = palette.HATCH  # Of the patterns that are drawn on it.
    role: Literal["open", "habitat", "other"] = "other"


@dataclass(frozen=True, eq=False)
class View:
    """The land under one plan. Arrays have a row per unit and a column per period."""

    key: str
    label: str
    plan: Plan | None
    cover: Ints  # Indices into `covers`.
    habitat: Mapping[str, Bools]
    harvest: Floats
    works: Sequence[WorkMark]
    work: Ints  # Indices into `works`, or NO_WORK.

    def routes(self, period: int) -> list[Corridor]:
        return [each for each in self.plan.corridors if each.period == period] if self.plan else []

    @property
    def has_routes(self) -> bool:
        return bool(self.plan and self.plan.corridors)


def covers(subject: Subject) -> list[Cover]:
    """Habitats beyond the palette share its last colour."""
    last = len(palette.HABITATS) - 1
    both = say("Both lichens") if subject.habitats == LICHENS else say("Both habitats")
    several = both if len(subject.habitats) == 2 else say("Several habitats")
    dense = say("Dense forest, not passable") if subject.reindeer else say("Forest, not passable")
    return [
        Cover(say("Open land"), palette.OPEN, role="open"),
        Cover(say("Passable forest"), palette.PASSABLE),
        Cover(dense, palette.DENSE, palette.HATCH_ON_DENSE),
        Cover(say("Barrier, never passable"), palette.BARRIER, palette.HATCH_ON_DENSE),
        Cover(several, palette.SEVERAL_HABITATS, palette.HATCH_ON_DENSE, "habitat"),
        *(
            Cover(capital(spoken(name)), palette.HABITATS[min(index, last)], role="habitat")
            for index, name in enumerate(subject.habitats)
        ),
    ]


def legend_covers(subject: Subject, views: Sequence[View]) -> list[Cover]:
    """The covers that occur, passable ones first."""
    known = covers(subject)
    order = [OPEN, PASSABLE, *range(FIRST_HABITAT, len(known)), SEVERAL_HABITATS, DENSE, BARRIER]
    return [known[cover] for cover in order if any((view.cover == cover).any() for view in views)]


def with_and_without(result: Result) -> tuple[Plan | None, Plan | None]:
    """The plan with routes and the one that it is compared with, each if the run has it."""
    if result.assessment:
        return result.assessment.plan, None
    if result.settings.method == "no_corridor":
        return None, result.plan or result.no_corridor_plan
    if result.settings.objective.name == "changes" and result.problem.reference is not None:
        # Of a list, the stands that it leaves free must not be shown with what the corridor made of them.
        return result.plan, Plan(result.problem.reference)
    return result.plan, result.no_corridor_plan


def plan_labels(result: Result) -> tuple[str, str]:
    """For the two plans of `with_and_without`."""
    if result.assessment:
        return say("The given plan"), ""
    if result.settings.objective.name == "changes":
        return say("With the changes"), say("The given plan")
    return say("With corridors"), say("Without corridors")


def build_views(result: Result, subject: Subject) -> list[View]:
    """The first view is the one to open with. There is always one."""
    problem = result.problem
    plan, baseline = with_and_without(result)
    labels = plan_labels(result)
    views = []
    if plan is not None:
        key = "given_plan" if result.assessment else "with_corridors"
        views.append(_plan_view(key, labels[0], problem, subject, plan))
    if not result.assessment and (result.obstacles or (plan is None and baseline is None)):
        views.append(_most_open_view(problem, subject))
    if baseline is not None:
        key = "given_plan" if result.settings.objective.name == "changes" else "without_corridors"
        views.append(_plan_view(key, labels[1], problem, subject, baseline))
    return views


def _plan_view(key: str, label: str, problem: Problem, subject: Subject, plan: Plan) -> View:
    schedules = problem.schedules
    habitat = {name: _by_unit(problem, schedules.habitat[name][plan.choice]) for name in subject.habitats}
    cover = _classify(problem, schedules.passable[plan.choice], habitat)
    harvest = _by_unit(problem, schedules.harvest[plan.choice])
    works, work = marks_of(schedules, plan.choice)
    return View(key, label, plan, cover, habitat, harvest, works, _by_unit(problem, work, NO_WORK))


def _most_open_view(problem: Problem, subject: Subject) -> View:
    """No plan, but the limit of all plans: what is closed here is closed under every schedule."""
    schedules = problem.schedules

    def under_any_schedule(flags: Bools) -> Bools:
        return schedules.any_by_stand(flags)

    habitat = {
        name: _by_unit(problem, under_any_schedule(schedules.habitat[name] & schedules.passable))
        for name in subject.habitats
    }
    cover = _classify(problem, under_any_schedule(schedules.passable), habitat)
    label = say("Each stand at its most open")
    idle = np.full(cover.shape, NO_WORK)
    return View("most_open", label, None, cover, habitat, np.zeros(cover.shape), (), idle)


def _by_unit(problem: Problem, by_stand: NDArray, elsewhere: int = 0) -> NDArray:
    values = np.full((len(problem.landscape.unit_ids), by_stand.shape[1]), elsewhere, dtype=by_stand.dtype)
    values[problem.schedules.stand_units] = by_stand
    return values


def _classify(problem: Problem, passable_stands: Bools, habitat: Mapping[str, Bools]) -> Ints:
    """Habitat that cannot be entered is of no use to a corridor, so dense forest covers it."""
    passable = _by_unit(problem, passable_stands)
    cover = np.full(passable.shape, PASSABLE)
    for index, flags in enumerate(habitat.values()):
        cover[flags] = np.where(cover[flags] == PASSABLE, FIRST_HABITAT + index, SEVERAL_HABITATS)
    cover[~passable] = DENSE
    cover[problem.unit_stand < 0] = OPEN
    cover[problem.landscape.kinds == "barrier"] = BARRIER
    return cover
