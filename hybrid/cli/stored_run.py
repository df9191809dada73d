"""A stored run's result, from the very input and settings that it was made with."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.cli.console import log
from hybrid.cli.inputs import load_forest
from hybrid.cli.request import Request
from hybrid.cli.stored import changed_inputs, reads_own_reference, stored_keys, stored_request
from hybrid.data.calendar import Calendar
from hybrid.data.problem import Problem
from hybrid.data.result import Result
from hybrid.data.settings import ReportSettings, Settings
from hybrid.errors import InputError
from hybrid.output.copies import npv_faults
from hybrid.output.keys import is_same_problem, plan_keys
from hybrid.output.stored_reference import with_own_reference
from hybrid.output.stored_result import read_result
from hybrid.output.summary import read_summary
from hybrid.reading.file_keys import flattened, input_files, is_file_key, with_files
from hybrid.reading.forest_settings import ForestSettings
from hybrid.verification.passage import CROSSES_ITSELF
from hybrid.verification.verifier import verify

REDRAWING_KEYS = ("plan", "out", "overwrite", "settings", "report")
CROSSED = "The line of a route touches itself, which a valid plan may not. Solve again to draw it anew."
TABLES = {"plan": "its plan", "no_corridor": "its plan without corridors"}


def stored_result(request: Request, folder: Path, problem: Problem | None = None) -> Result:
    """The run in `folder`, checked. The request may say where its files now lie, and set `report.*`.

    A `problem` takes the place of the run's files.
    """
    summary = read_summary(folder, whole=True)
    request = _as_it_was_run(request, summary, folder)
    settings = Settings(**{key: getattr(request.config, key) for key in Settings.model_fields})
    problem = problem or load_forest(request)
    has_own_reference = reads_own_reference(request, folder)
    if changed := changed_inputs(summary, problem, has_own_reference):
        raise InputError(
            f"The run in {folder} was made from other files than these ({', '.join(changed)}), so its "
            "figures do not hold for them. Name the files as they were, or solve again."
        )
    if has_own_reference:
        problem = with_own_reference(problem, settings, folder, summary)
    if not is_same_problem(summary, problem, settings):
        dating = ReportSettings(**summary["settings"].get("report", {})).calendar(Calendar())
        if problem.commitments is not None and dating != settings.report.calendar(Calendar()):
            raise InputError(
                f"The years of the run in {folder} cannot be changed, since they decide which of its "
                "commitments it had to keep. Leave out report.start_year and report.period_years."
            )
        if summary["input_hashes"] and not _records_its_reading(summary):
            raise InputError(
                f"The run in {folder} does not record how it read its files, and it read them otherwise "
                "than now. Give the forest.* keys that it was made with in a file, as settings=FILE."
            )
        log.info("Note: the run's files or settings are now understood otherwise than when it was made.")

    result = read_result(folder, problem, settings)
    faults = verify(problem, result.plan, settings) if result.plan else []
    # Earlier releases drew such lines, and their runs must still open.
    crossings = [fault for fault in faults if CROSSES_ITSELF in fault]
    if faults := [*(fault for fault in faults if fault not in crossings), *_edits(result, summary)]:
        raise InputError(
            f"The run in {folder} is no longer as it was written: {faults[0]} "
            f"Use hybrid assess plan={folder}."
        )
    if crossings:
        log.info("Warning: %s To draw the line anew, solve with warm_start=%s.", crossings[0], folder)
        return replace(result, warnings=(*result.warnings, CROSSED))
    return result


def _as_it_was_run(request: Request, summary: Mapping[str, Any], folder: Path) -> Request:
    """Any other key would put rules or data on the page that the run never had."""
    keys = stored_keys(summary, folder)
    is_recorded = _records_its_reading(summary)
    movable = input_files(keys)
    typed = {
        ".".join(path): value for path, value in request.invocation.typed if path[0] not in REDRAWING_KEYS
    }
    request.raise_faults(
        *(
            f"{key} cannot change a stored run. Solve again with it."
            for key, value in typed.items()
            if not (value and key in movable) and (is_recorded or not key.startswith("forest."))
        )
    )
    request = stored_request(request, summary, folder)
    given = request.config.model_dump()
    if not is_recorded:
        keys["forest"] = given["forest"]
    places = {key: name for key, name in flattened(given) if key in movable and is_file_key(key) and name}
    keys = with_files(keys, places) | {"report": given["report"]}
    forest = ForestSettings(**keys.pop("forest"))
    return replace(
        request, config=request.config.model_copy(update={**dict(Settings(**keys)), "forest": forest})
    )


def _records_its_reading(summary: Mapping[str, Any]) -> bool:
    """Commands store every `forest.*` key. A program that calls `write_run` may store some or none."""
    return {"map", "fill_gaps_m", "habitat"} <= set(summary["settings"].get("forest") or ())


def _edits(result: Result, summary: Mapping[str, Any]) -> Iterator[str]:
    """The signs that the stored plans are not those of the summary."""
    yield from npv_faults(summary["npv"], result.npv or 0.0, "the plan's schedules")
    if result.no_corridor_npv is not None:
        claimed = summary["no_corridor"]["npv"]
        yield from npv_faults(claimed, result.no_corridor_npv, "the schedules without corridors")
    now = plan_keys(result)
    for name, key in summary.get("plan_keys", {}).items():
        if name in TABLES and now.get(name, key) != key:
            yield f"the schedules of {TABLES[name]} have been edited."
