"""Writes a synthetic forest, for the demo and for studies."""

from math import floor
from pathlib import Path
from typing import Literal

import geopandas as gpd

from hybrid.errors import InputError
from hybrid.reading.habitat_rules import HabitatRules
from hybrid.reading.maps.write import write_layer
from hybrid.simulate.design import design_forest
from hybrid.simulate.paper_forest import paper_forest
from hybrid.simulate.schedules import DEFAULT_RULES, DEFAULT_SETTINGS, simulate_schedules, write_schedules
from hybrid.simulate.simulation_settings import SimulationSettings

MIN_UNITS = 20
MAX_UNITS = 100_000
PAPER_UNITS = 3800
HARD_HABITAT_HA = 120  # Of each lichen, at the paper's size. Old forest left standing is what costs.

Difficulty = Literal["easy", "hard", "paper"]


def suggested_habitat_ha(units: int, difficulty: Difficulty = "easy") -> dict[str, float]:
    """Minima that a generated forest is built to meet. The easy ones rise to the defaults."""
    size = units / PAPER_UNITS
    # In a large forest, a corridor's length grows with the root of the area.
    scale = size ** (0.75 if size < 1 else 0.5)
    if difficulty == "hard":
        each = float(floor(HARD_HABITAT_HA * scale))
        return {"ground_lichen": each, "arboreal_lichen": each}
    ground = 100 * (scale if difficulty == "paper" else min(scale, 1))
    return {"ground_lichen": float(floor(ground)), "arboreal_lichen": float(max(floor(ground / 2), 1))}


DEMO_UNITS = 200
DEMO_SEED = 1
DEMO_HABITAT_HA = suggested_habitat_ha(DEMO_UNITS)


def generate_forest(
    units: int,
    seed: int,
    out: Path,
    settings: SimulationSettings = DEFAULT_SETTINGS,
    rules: HabitatRules = DEFAULT_RULES,
    difficulty: Difficulty = "easy",
) -> None:
    """Writes `forest.gpkg`, `schedules.csv.gz` and `mapped_route.gpkg`, the way that it is built round.

    The map ignores `settings` and `rules`.
    """
    faults = []
    if not MIN_UNITS <= units <= MAX_UNITS:
        faults.append(f"Setting units is {units}, but it should be from {MIN_UNITS} to {MAX_UNITS:,}.")
    if seed < 0:
        faults.append(f"Setting seed is {seed}, but it should be 0 or more.")
    if faults:
        raise InputError(*faults)

    habitat_ha = suggested_habitat_ha(units, difficulty)
    if difficulty == "paper":
        forest = paper_forest(units, seed, habitat_ha)
        settings = settings.model_copy(update={"wide_cleaning": bool(settings.wide_cleaning)})
    else:
        forest = design_forest(units, seed, habitat_ha, difficulty == "hard")
    table = simulate_schedules(forest.units, settings, rules)
    out = Path(out)
    out.mkdir(parents=True, exist_ok=True)
    partial = out / "forest.part.gpkg"
    partial.unlink(missing_ok=True)
    write_layer(forest.units, partial, "units")
    write_layer(forest.terminals, partial, "terminals")
    write_schedules(table, out / "schedules.csv.gz")
    partial.replace(out / "forest.gpkg")
    route = gpd.GeoDataFrame(
        {"name": ["Synthetic migration route"]}, geometry=[forest.line], crs=forest.units.crs
    )
    write_layer(route, partial, "mapped_route")
    partial.replace(out / "mapped_route.gpkg")
