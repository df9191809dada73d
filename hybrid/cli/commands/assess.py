"""`hybrid assess`."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid import cli, compiled
from hybrid.cli import inputs, messages
from hybrid.cli.console import log, logging_to
from hybrid.cli.out_folder import output_faults
from hybrid.cli.publish import publish, published_names
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.cli.stored import stored_request
from hybrid.data.result import Passage, Result
from hybrid.data.settings import ObjectiveSettings, in_corridor
from hybrid.diagnose.given_plan import advice_on_changes
from hybrid.errors import WARNING
from hybrid.exchange.solution_file import read_solution
from hybrid.exchange.solution_formats import is_solution_file
from hybrid.output.copies import differing_copies
from hybrid.output.summary import read_summary
from hybrid.reading.company_plan import read_company_plan
from hybrid.reading.plans import plan_table
from hybrid.reading.run_folder import LOG, is_run_folder
from hybrid.rules.commitments import commitment_lines
from hybrid.solver.assess import assess
from hybrid.verification.measure import route_figures

EXITS = {"feasible": Exit.OK, "infeasible": Exit.BROKEN_PLAN, "no_plan": Exit.NO_PLAN}


def run(request: Request) -> int:
    source = request.config.plan
    if not source:
        request.raise_faults(
            "plan is not set. Name a table of stands with their treatments or schedules, or a run folder."
        )
    assert source
    path = plan_table("plan", source)
    notes = list[str]()
    if is_run_folder(source):
        summary = read_summary(source)
        request = stored_request(request, summary, Path(source), {"method": "hybrid", "objective": {}})
        notes += differing_copies(source, summary)
    # A settings file's folder is meant for a solve, and so are its method and objective.
    unused: dict[str, Any] = {"method": "hybrid", "objective": ObjectiveSettings()}
    unused |= {} if request.invocation.was_typed("out") else {"out": None}
    request = replace(request, config=request.config.model_copy(update={**unused, "plan": str(path)}))
    faults = output_faults(request, published_names(request.out), appended=[LOG])
    with ExitStack() as stack:
        request, problem, out = stack.enter_context(inputs.forest_and_folder(request, faults))
        if is_solution := is_solution_file(path):
            plan = read_solution(path, problem, request.settings, notes=notes)
        else:
            plan = read_company_plan(path, problem, request.config.forest, notes)
        stack.enter_context(logging_to(out / LOG, replace=request.config.overwrite))
        for line in [*problem.notes, *notes, messages.demand_line(request.settings)]:
            log.info(line)
        if compiled.waiting():
            log.info("Compiling the search, once per installation. This can take a minute.")
        elapsed_s = time.monotonic() - cli.STARTED
        result = assess(problem, plan, request.settings, keep_routes=is_solution, elapsed_s=elapsed_s)
        for line in assessment_lines(result, source):
            log.info(line)
        publish(
            replace(result, notes=(*notes, *result.notes)), out, inputs.stored_forest(request), cli.STARTED
        )
    return EXITS[result.status]


def assessment_lines(result: Result, source: str) -> Iterator[str]:
    assert result.assessment is not None
    for name, own in result.settings.by_corridor().items():
        figures = route_figures(result.problem, result.assessment.plan, name)
        for passage in result.assessment.passages:
            if passage.corridor == name and passage.period >= own.corridor.first_period:
                yield in_corridor(name, _period_line(passage, figures[passage.period]))
    yield from messages.reliability_lines(result)
    yield from (obstacle.message for obstacle in result.obstacles)
    yield from commitment_lines(result.problem, result.settings, result.assessment.plan.choice)
    yield from result.notes
    said = {*result.problem.notes, *result.notes}
    yield from (line for warning in result.warnings if (line := WARNING + warning) not in said)
    verdict = {
        "feasible": "keeps every rule",
        "infeasible": "cannot keep every rule",
        "no_plan": "is undecided",
    }
    yield f"The plan {verdict[result.status]}. Its NPV is {messages.amount(result.npv)}."
    if result.status == "infeasible":
        yield advice_on_changes(result.obstacles, source)


def _period_line(passage: Passage, figures: Mapping[str, Any]) -> str:
    words = [f"Period {passage.period}: {'open' if passage.is_open else 'BLOCKED'}"]
    if passage.widest_m:
        words.append(f"a way of {passage.widest_m} m gets through")
    if figures["length_km"] is not None:
        held = [f"{hectares:,.1f} ha of {name}" for name, hectares in figures["habitat_ha"].items()]
        words.append(f"route of {figures['length_km']:.1f} km" + f" with {' and '.join(held)}" * bool(held))
    if passage.is_open and not passage.keeps_rules:
        words.append("undecided" if passage.keeps_rules is None else "NO ROUTE KEEPS THE RULES")
    return "; ".join(words) + "."
