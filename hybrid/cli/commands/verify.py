"""`hybrid verify`."""

import math
from pathlib import Path
from typing import Any

from hybrid.cli.console import log
from hybrid.cli.inputs import load_forest
from hybrid.cli.request import Request, build_request
from hybrid.cli.status import Exit
from hybrid.cli.wording import amount, demand_line
from hybrid.errors import InputError
from hybrid.forest.settings import FILE_KEYS
from hybrid.plan.restore import PlanMismatchError, read_plan
from hybrid.plan.summary import read_summary
from hybrid.plan.verify import verify


def run(request: Request) -> int:
    folder = request.config.plan
    if not folder:
        raise InputError(
            *request.faults, "plan is not set. Name the run to check, as in hybrid verify plan=run."
        )
    summary = read_summary(folder)
    stored = _stored_settings(summary, Path(folder))
    request = build_request(request.invocation, stored)
    if moved := _moved_files(request, stored):
        request.raise_faults(*moved)
    problem = load_forest(request)

    hashes = summary.get("input_hashes") or {}
    changed = [role for role, digest in problem.input_hashes.items() if hashes.get(role, digest) != digest]
    if changed:
        log.info("Note: the plan was made from other files than these (%s).", ", ".join(changed))
    if request.settings.method == "no_corridor":
        log.info("With method=no_corridor, only the schedules and the harvest rules are checked.")
    else:
        log.info(demand_line(request.settings))

    try:
        plan = read_plan(folder, problem)
    except PlanMismatchError as error:
        return _reject(list(error.faults))
    npv, claimed = plan.npv(problem), summary.get("npv")
    faults = verify(problem, plan, request.settings)
    if not changed and claimed is not None and not math.isclose(npv, claimed, rel_tol=1e-9, abs_tol=1e-6):
        faults.append(f"summary.json gives NPV {claimed:,.2f}, but the plan's schedules give {npv:,.2f}.")
    if faults:
        return _reject(faults)
    log.info("Valid: the plan in %s keeps every rule. NPV %s.", folder, amount(npv))
    return Exit.OK


def _stored_settings(summary: dict[str, Any], folder: Path) -> dict[str, Any]:
    stored = dict(summary.get("settings") or {})
    forest = stored.get("forest") or {}
    stored["forest"] = forest | {key: str(folder / forest[key]) for key in FILE_KEYS if forest.get(key)}
    return stored


def _moved_files(request: Request, stored: dict[str, Any]) -> list[str]:
    paths = {key: getattr(request.config.forest, key) for key in FILE_KEYS}
    return [
        f"The run was made from {path}, which is no longer there. Give its new place as forest.{key}=FILE."
        for key, path in paths.items()
        if path and path == stored["forest"].get(key) and not Path(path).exists()
    ]


def _reject(faults: list[str]) -> int:
    log.info("\n- ".join(["Not valid:", *faults]))
    return Exit.BROKEN_PLAN
