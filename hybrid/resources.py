"""How much of the machine a run may use."""

import os

import psutil

from hybrid.settings import Settings


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def memory_limit_mb(settings: Settings) -> float:
    """For SCIP, whose own count leaves out a good deal."""
    if settings.memory_limit_gb is not None:
        return 1024 * settings.memory_limit_gb
    return 0.6 * psutil.virtual_memory().available / 2**20
