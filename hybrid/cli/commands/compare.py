"""`hybrid compare`."""

from rich.console import Console

from hybrid.cli.console import log
from hybrid.cli.out_folder import output_faults
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.report.compare import compare_runs, compared_names


def run(request: Request) -> int:
    folders = request.invocation.folders
    faults = output_faults(request, compared_names(request.out))
    if not folders:
        faults.append("No runs were named. Name their folders, as in hybrid compare sweep out=comparison.")
    request.raise_faults(*faults)
    table = compare_runs(folders, request.out, request.config.report)
    console = Console()
    # A file or pipe has no width for rich to squeeze the table into.
    console.width = console.width if console.is_terminal else 200
    console.print(table)
    log.info("Wrote comparison.html, comparison.csv and the study's tables and figures in %s.", request.out)
    return Exit.OK
