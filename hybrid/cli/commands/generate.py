"""`hybrid generate`."""

import yaml

from hybrid.cli.commands.simulate import idle_key_warnings, in_step
from hybrid.cli.console import log
from hybrid.cli.inputs import GENERATED_FILES, MAP_FILE, SCHEDULES_FILE, write_synthetic_forest
from hybrid.cli.out_folder import claimed, output_faults
from hybrid.cli.request import Request
from hybrid.cli.status import Exit
from hybrid.reading.idle_keys import no_effect
from hybrid.simulate.generate import DEMO_UNITS, suggested_habitat_ha

SETTINGS_FILE = "generated.yaml"
USED_KEYS = (
    "units",
    "seed",
    "difficulty",
    "simulate",
    "forest.habitat",
    "forest.period_years",
    "settings",
    "out",
    "overwrite",
)


def run(request: Request) -> int:
    request = in_step(request)
    config = request.config
    units = config.units or DEMO_UNITS
    request.raise_faults(*output_faults(request, [*GENERATED_FILES, SETTINGS_FILE]))
    for warning in idle_key_warnings(request, USED_KEYS):
        log.info(warning)
    if config.simulate.years_later:
        log.info(no_effect(["simulate.years_later"], "it is for hybrid simulate with a plan"))
    minima = suggested_habitat_ha(units, config.difficulty)
    settings = {"forest": {"map": MAP_FILE, "schedules": SCHEDULES_FILE}, "corridor": {"habitat_ha": minima}}
    with claimed(request.out) as out:
        write_synthetic_forest(units, config.seed, out, config)
        (out / SETTINGS_FILE).write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
    log.info("Wrote a synthetic forest of %d units: %s and %s.", units, out / MAP_FILE, out / SCHEDULES_FILE)
    keys = [f"corridor.habitat_ha.{name}={least:g}" for name, least in minima.items()]
    log.info("Habitat minima that suit its size: %s", " ".join(keys))
    log.info("To solve it with those, run hybrid settings=%s.", out / SETTINGS_FILE)
    return Exit.OK
