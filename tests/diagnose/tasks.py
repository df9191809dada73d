"""Tasks on hand-made maps."""

from tempfile import TemporaryDirectory

from hybrid.rules.compile import compile_harvesting, compile_task
from hybrid.settings import Settings

CACHE = TemporaryDirectory()


def task_of(problem, lichen=0, harvest=None, **corridor):
    corridor = {"habitat_ha": {"lichen": lichen}, **corridor}
    settings = Settings(corridor=corridor, harvest=harvest or {}, target_gap=0, cache_dir=CACHE.name)
    return compile_task(compile_harvesting(problem, settings))


def names(problem, units):
    return [problem.landscape.unit_ids[unit] for unit in units]
