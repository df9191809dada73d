"""`hybrid simulate`."""

from hybrid.cli.console import log
from hybrid.cli.inputs import SCHEDULES_FILE
from hybrid.cli.out_folder import claimed, output_faults
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.errors import InputError
from hybrid.output.folder import staged
from hybrid.reading.faults import counted
from hybrid.reading.forest import read_map
from hybrid.simulate.schedules import simulate_schedules, write_schedules


def run(request: Request) -> int:
    config = request.config
    faults = output_faults(request, [SCHEDULES_FILE], inputs=["forest.map", "forest.inventory"])
    if not config.forest.map:
        request.raise_faults(*faults, "forest.map is not set. Name the map with the inventory columns.")
    try:
        units = read_map(config.forest)
    except InputError as error:
        request.raise_faults(*faults, *error.faults)
    request.raise_faults(*faults)

    for note in units.attrs["notes"]:
        log.info(note)
    table = simulate_schedules(
        units,
        config.simulate,
        config.forest.habitat,
        source=str(config.forest.inventory or config.forest.map),
    )
    with claimed(request.out) as out, staged(out) as stage:
        write_schedules(table, stage / SCHEDULES_FILE)
    log.info(
        "Wrote %s: %s for %s, periods 0 to %d.",
        out / SCHEDULES_FILE,
        counted(int((table["period"] == 0).sum()), "schedule"),
        counted(table["unit_id"].nunique(), "stand"),
        table["period"].max(),
    )
    return Exit.OK
