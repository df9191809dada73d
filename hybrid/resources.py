"""How much of the machine a run may use."""

import os

import psutil

FREE_MEMORY_SHARE = 0.6


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def memory_limit_mb(limit_gb: float | None) -> float:
    """For SCIP, whose own count leaves out a good deal."""
    if limit_gb is not None:
        return 1024 * limit_gb
    return FREE_MEMORY_SHARE * psutil.virtual_memory().available / 2**20
