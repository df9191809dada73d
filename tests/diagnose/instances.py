"""Tasks on hand-made maps."""

from tempfile import TemporaryDirectory

from hybrid.data.settings import Settings
from hybrid.rules.instances import build_corridor_instance, build_harvest_instance

CACHE = TemporaryDirectory()


def instance_of(problem, lichen=0, harvest=None, **corridor):
    corridor = {"habitat_ha": {"lichen": lichen}, **corridor}
    settings = Settings(corridor=corridor, harvest=harvest or {}, target_gap=0, cache_dir=CACHE.name)
    return build_corridor_instance(build_harvest_instance(problem, settings))


def names(problem, units):
    return [problem.landscape.unit_ids[unit] for unit in units]
