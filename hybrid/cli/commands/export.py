"""`hybrid export`."""

from hybrid.cli import inputs, messages
from hybrid.cli.console import log
from hybrid.cli.out_folder import claimed, output_faults
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.cli.warm_start import warm_start_faults, warm_starts
from hybrid.errors import InputError
from hybrid.exchange.model_file import exported_names, write_export
from hybrid.output.folder import staged


def run(request: Request) -> int:
    replaced = exported_names(request.out)
    faults = [*output_faults(request, replaced), *warm_start_faults(request)]
    request, problem = inputs.load_forest_or_demo(request, *faults)
    config = request.config
    starts, start_notes = warm_starts(request, problem)
    for line in [*problem.notes, messages.demand_line(request.settings), *start_notes]:
        log.info(line)
    if starts and config.method != "no_corridor" and not any(start.corridors for start in starts):
        source = config.warm_starts[0]
        raise InputError(
            f"A start needs routes. Find them with hybrid assess plan={source}, and name that run."
        )
    notes = list[str]()
    with claimed(request.out) as out, staged(out, replaces=replaced) as stage:
        paths = write_export(problem, request.settings, stage, starts, config.format, notes)
    for note in notes:
        log.info(note)
    log.info("Wrote %s in %s.", ", ".join(path.name for path in paths), out)
    return Exit.OK
