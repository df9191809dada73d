"""`hybrid export`."""

from hybrid.cli import inputs, wording
from hybrid.cli.console import log
from hybrid.cli.output import claimed, output_faults
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.mip.export import export_model
from hybrid.plan.copies import differing_copies
from hybrid.plan.files import read_plan
from hybrid.plan.folder import staged
from hybrid.plan.summary import read_summary


def run(request: Request) -> int:
    request, problem = inputs.load_forest_or_demo(request)
    config = request.config
    for line in [*problem.notes, wording.demand_line(request.settings)]:
        log.info(line)
    start = read_plan(config.warm_start, problem) if config.warm_start else None
    if config.warm_start:
        for fault in differing_copies(config.warm_start, read_summary(config.warm_start)):
            log.info("Warm start: %s", fault)
    request.raise_faults(*output_faults(request, []))
    with claimed(request.out) as out, staged(out) as stage:
        names = [path.name for path in export_model(problem, request.settings, stage, start, config.format)]
        request.raise_faults(*output_faults(request, names))
    log.info("Wrote %s in %s.", ", ".join(names), out)
    return Exit.OK
