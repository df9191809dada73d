"""`hybrid report`."""

from dataclasses import replace
from pathlib import Path

from hybrid.cli.console import log
from hybrid.cli.inputs import load_forest
from hybrid.cli.out_folder import claimed, output_faults
from hybrid.cli.publish import draw, drawn_names
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.cli.stored import changed_inputs, stored_request
from hybrid.data.settings import Settings
from hybrid.errors import InputError
from hybrid.output.copies import npv_faults
from hybrid.output.folder import staged
from hybrid.output.stored_result import read_result
from hybrid.output.summary import read_summary
from hybrid.reading.file_keys import input_files, is_file_key, with_files
from hybrid.reading.run_folder import REPORT
from hybrid.verification.verifier import verify

REDRAWING_KEYS = ("plan", "out", "overwrite", "settings", "report")


def run(request: Request) -> int:
    if not request.config.plan:
        request.raise_faults("plan is not set. Name the run to draw, as in hybrid report plan=run.")
    folder, typed_out = Path(request.config.plan or ""), request.invocation.was_typed("out")
    summary = read_summary(folder)
    # Other keys would put rules on the page that the run never had.
    typed = [".".join(path) for path, _ in request.invocation.typed if path[0] not in REDRAWING_KEYS]
    request.raise_faults(
        *(f"{key} cannot change a stored run. Solve again with it." for key in typed if not is_file_key(key))
    )
    request = stored_request(request, summary, folder)
    keys = {key: value for key, value in summary["settings"].items() if key != "forest"}
    keys["report"] = request.config.report
    settings = Settings(**keys)
    files = {
        key: name
        for key, name in input_files(request.config.model_dump()).items()
        if key in input_files(keys)
    }
    settings = Settings(**with_files(settings.model_dump(), files))
    problem = load_forest(replace(request, config=request.config.model_copy(update=dict(settings))))
    if changed := changed_inputs(summary, problem):
        raise InputError(
            f"The run in {folder} was made from other files than these ({', '.join(changed)}), "
            "so its figures "
            "do not hold for them. Name the files as they were, or solve again."
        )
    result = read_result(folder, problem, settings)
    faults = verify(problem, result.plan, settings) if result.plan else []
    if faults := faults + npv_faults(summary.get("npv"), result.npv or 0.0, "the plan's schedules"):
        raise InputError(
            f"The run in {folder} is no longer as it was written: "
            f"{faults[0]} Use hybrid assess plan={folder}."
        )

    out = request.out if typed_out else folder
    if typed_out:
        request.raise_faults(*output_faults(request, drawn_names(out)))
    with claimed(out), staged(out, replaces=drawn_names(out)) as stage:
        draw(result, stage)
    log.info("Open %s.", out / REPORT)
    return Exit.OK
