"""`hybrid verify`."""

import math
from pathlib import Path
from typing import Any

from hybrid.cli.console import log
from hybrid.cli.inputs import load_forest
from hybrid.cli.messages import amount, demand_line
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.cli.stored import stored_request
from hybrid.data.plan import Plan
from hybrid.data.problem import Problem
from hybrid.errors import InputError
from hybrid.output.copies import differing_copies, differing_figures
from hybrid.output.folder import NO_CORRIDOR_PLAN, REPORT, locate
from hybrid.output.restore import PlanMismatchError, read_choice, read_plan
from hybrid.output.summary import forest_key, read_summary
from hybrid.verification.verifier import verify


def run(request: Request) -> int:
    folder = request.config.plan
    if not folder:
        raise InputError(
            *request.faults, "plan is not set. Name the run to check, as in hybrid verify plan=run."
        )
    summary = read_summary(folder)
    request = stored_request(request, summary, Path(folder))
    problem = load_forest(request)

    hashes = summary.get("input_hashes") or {}
    changed = [role for role, digest in problem.input_hashes.items() if hashes.get(role, digest) != digest]
    if changed:
        log.info("Note: the plan was made from other files than these (%s).", ", ".join(changed))
    if request.settings.method == "no_corridor":
        log.info("With method=no_corridor, only the schedules and the harvest rules are checked.")
    else:
        log.info(demand_line(request.settings))

    notes: list[str] = []
    try:
        plan = read_plan(folder, problem, notes=notes)
    except PlanMismatchError as error:
        return _reject(list(error.faults))
    for note in notes:
        log.info(note)
    npv = plan.npv(problem)
    faults = verify(problem, plan, request.settings)
    if not changed:
        faults += _npv_faults(summary.get("npv"), npv, "the plan's schedules")
    faults += differing_copies(folder, summary)
    if not faults and summary.get("forest_key") == forest_key(problem):
        faults += [
            *differing_figures(folder, summary, problem, plan),
            *_baseline_faults(folder, summary, problem),
        ]
    if faults:
        return _reject(faults)
    log.info("Valid: the plan in %s keeps every rule. NPV %s.", folder, amount(npv))
    if locate(folder, REPORT).exists():
        log.info("%s and its pictures were not checked.", REPORT)
    return Exit.OK


def _npv_faults(claimed: float | None, npv: float, source: str) -> list[str]:
    if claimed is None or math.isclose(npv, claimed, rel_tol=1e-9, abs_tol=1e-6):
        return []
    return [f"summary.json gives NPV {claimed:,.2f}, but {source} give {npv:,.2f}."]


def _baseline_faults(folder: str, summary: dict[str, Any], problem: Problem) -> list[str]:
    if not (path := locate(folder, NO_CORRIDOR_PLAN)).exists():
        return []
    choice, faults = read_choice(path, problem, [])
    claimed = (summary.get("no_corridor") or {}).get("npv")
    return faults or _npv_faults(claimed, Plan(choice).npv(problem), f"the schedules in {NO_CORRIDOR_PLAN}")


def _reject(faults: list[str]) -> int:
    log.info("\n- ".join(["Not valid:", *faults]))
    return Exit.BROKEN_PLAN
