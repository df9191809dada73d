"""`hybrid verify`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from hybrid.cli.console import log
from hybrid.cli.inputs import load_forest, load_forest_or_demo
from hybrid.cli.messages import amount, demand_line
from hybrid.cli.recheck import verify_shared_folder
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.cli.stored import changed_inputs, reads_own_reference, stored_request
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.data.settings import Settings
from hybrid.errors import WARNING, InputError
from hybrid.exchange.solution_file import read_solution
from hybrid.exchange.solution_formats import is_solution_file
from hybrid.output.copies import differing_copies, differing_figures, npv_faults
from hybrid.output.elite import run_of_elite
from hybrid.output.keys import is_same_forest
from hybrid.output.restore import read_plan
from hybrid.output.stored_reference import with_own_reference
from hybrid.output.summary import read_summary
from hybrid.reading.plans import PlanMismatchError, read_choice
from hybrid.reading.run_folder import NO_CORRIDOR_PLAN, PLAN, REPORT, is_run_folder, locate
from hybrid.reading.shared_folder import is_shared_folder
from hybrid.verification.verifier import verify


def run(request: Request) -> int:
    folder = request.config.plan
    if not folder:
        raise InputError(
            *request.faults, "plan is not set. Name the run to check, as in hybrid verify plan=run."
        )
    if is_shared_folder(folder):
        return verify_shared_folder(request, Path(folder))
    if is_solution_file(folder):
        return _verify_solution(request, folder)
    if home := run_of_elite(Path(folder)):
        return _verify_elite(request, folder, home)
    if Path(folder).exists() and not is_run_folder(folder):
        raise InputError(
            f"{folder} is neither a run folder nor a solver's solution, so it has no routes to verify. "
            f"To find routes for a table of stands and schedules, use hybrid assess plan={folder}."
        )
    summary = read_summary(folder)
    request = stored_request(request, summary, Path(folder))
    problem = load_forest(request)

    _repeat_warnings(problem)
    has_own_reference = reads_own_reference(request, Path(folder))
    if changed := changed_inputs(summary, problem, has_own_reference):
        log.info("Note: the plan was made from other files than these (%s).", ", ".join(changed))
    _say_demands(request.settings)

    notes: list[str] = []
    try:
        plan = read_plan(folder, problem, notes=notes)
        if has_own_reference:
            problem = with_own_reference(problem, request.settings, Path(folder), summary)
    except PlanMismatchError as error:
        return _reject(list(error.faults), folder)
    for note in notes:
        log.info(note)
    npv = plan.npv(problem)
    faults = verify(problem, plan, request.settings)
    if not changed:
        faults += npv_faults(summary.get("npv"), npv, "the plan's schedules")
    faults += differing_copies(folder, summary)
    if not faults and is_same_forest(summary, problem):
        faults += [
            *differing_figures(folder, summary, problem, plan),
            *_baseline_faults(folder, summary, problem),
        ]
    if faults:
        return _reject(faults, folder)
    log.info("Valid: the plan in %s keeps every rule. NPV %s.", folder, amount(npv))
    if changed:
        log.info("That holds for these files. The run's figures and proofs were for others.")
    if locate(folder, REPORT).exists():
        log.info("%s and its pictures were not checked.", REPORT)
    return Exit.OK


def _verify_solution(request: Request, file: str) -> int:
    """A solution has no settings of its own, so the request must name the forest and the rules."""
    request, problem = load_forest_or_demo(request)
    return _judge(file, problem, request.settings, partial(read_solution, file, problem, request.settings))


def _verify_elite(request: Request, folder: str, home: Path) -> int:
    """One of a run's further plans has that run's settings, and no figures of its own to check."""
    request = stored_request(request, read_summary(home), home)
    problem = load_forest(request)
    return _judge(folder, problem, request.settings, partial(read_plan, folder, problem))


def _judge(source: str, problem: Problem, settings: Settings, read: Callable[..., Plan]) -> int:
    _repeat_warnings(problem)
    _say_demands(settings)
    notes = list[str]()
    try:
        plan = read(notes=notes)
    except PlanMismatchError as error:
        log.info("\n- ".join(["Not valid:", *error.faults]))
        return Exit.BROKEN_PLAN
    for note in notes:
        log.info(note)
    if faults := verify(problem, plan, settings):
        log.info("\n- ".join(["Not valid:", *faults]))
        log.info(
            "hybrid assess seeks other routes for these schedules, and warm_start=%s mends them.", source
        )
        return Exit.BROKEN_PLAN
    log.info("Valid: the plan in %s keeps every rule. NPV %s.", source, amount(plan.npv(problem)))
    return Exit.OK


def _repeat_warnings(problem: Problem) -> None:
    for note in problem.notes:
        if note.startswith(WARNING):
            log.info(note)


def _say_demands(settings: Settings) -> None:
    if settings.method == "no_corridor":
        log.info("With method=no_corridor, only the schedules and the harvest rules are checked.")
    else:
        log.info(demand_line(settings))


def _baseline_faults(folder: str, summary: dict[str, Any], problem: Problem) -> list[str]:
    if not (path := locate(folder, NO_CORRIDOR_PLAN)).exists():
        return []
    choice, faults = read_choice(path, problem, [])
    claimed = (summary.get("no_corridor") or {}).get("npv")
    return faults or npv_faults(claimed, Plan(choice).npv(problem), f"the schedules in {NO_CORRIDOR_PLAN}")


def _reject(faults: list[str], folder: str) -> int:
    log.info("\n- ".join(["Not valid:", *faults]))
    log.info(
        "This judges the stored routes and figures. After editing %s, use hybrid assess plan=%s.",
        PLAN,
        folder,
    )
    return Exit.BROKEN_PLAN
