"""`hybrid export`."""

from pathlib import Path

from hybrid.cli import inputs, messages
from hybrid.cli.console import log
from hybrid.cli.out_folder import claimed, output_faults
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.errors import InputError
from hybrid.exchange.model_file import exported_names, write_export
from hybrid.output.copies import differing_copies
from hybrid.output.folder import staged
from hybrid.output.restore import read_plan
from hybrid.output.summary import read_summary


def run(request: Request) -> int:
    request, problem = inputs.load_forest_or_demo(request)
    config = request.config
    for line in [*problem.notes, messages.demand_line(request.settings)]:
        log.info(line)
    if config.warm_start and Path(config.warm_start).is_file():
        raise InputError(
            f"A start needs routes. Find them with hybrid assess plan={config.warm_start}, and name that run."
        )
    start = read_plan(config.warm_start, problem) if config.warm_start else None
    if config.warm_start:
        for fault in differing_copies(config.warm_start, read_summary(config.warm_start)):
            log.info("Warm start: %s", fault)
    starts = [start] if start else []
    replaced = exported_names(request.out)
    request.raise_faults(*output_faults(request, replaced))
    notes = list[str]()
    with claimed(request.out) as out, staged(out, replaces=replaced) as stage:
        paths = write_export(problem, request.settings, stage, starts, config.format, notes)
    for note in notes:
        log.info(note)
    log.info("Wrote %s in %s.", ", ".join(path.name for path in paths), out)
    return Exit.OK
