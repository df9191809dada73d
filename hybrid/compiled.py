"""Numba's `njit`, with a cache that follows every edit and that need not be writable.

Numba refreshes a function's cache only when its own file changes, and not when a function that it calls
does. So the compiled files of a package share a cache folder, named by a digest of them all.
"""

import hashlib
import inspect
import os
import re
import shutil
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numba
from platformdirs import user_cache_path

COMPILES = re.compile(rb"^@(compiled|entry|inner)\b|^from numba", re.MULTILINE)

_functions: list[Any] = []


def compiled(function: Callable | None = None, **options: Any) -> Any:
    """A decorator, bare or with `njit`'s options. The function runs without the GIL."""
    if function is None:
        return lambda function: compiled(function, **options)
    folder = cache_folder(Path(inspect.getfile(function)).parent)
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = numba.njit(cache=folder is not None, nogil=True, **options)(function)
    finally:
        config.CACHE_DIR = users_folder
    if function.__module__.startswith("hybrid.") and "inline" not in options and not config.DISABLE_JIT:
        _functions.append(dispatcher)
    return dispatcher


def waiting() -> list[str]:
    """The names of the imported functions that have yet to be compiled."""
    return [function.py_func.__name__ for function in _functions if not is_ready(function)]


def is_ready(function: Any) -> bool:
    """Whether a compiled function can run at once, from memory or from the cache."""
    folder, source = function.stats.cache_path, function.py_func
    pattern = f"{source.__module__.rpartition('.')[2]}.{source.__name__}-*.nbi"
    return bool(function.signatures) or (folder is not None and any(Path(folder).glob(pattern)))


@cache
def cache_folder(package: Path) -> Path | None:
    """The first that can be written to, or None."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in map(Path.read_bytes, sorted(package.glob("*.py"))):
        if COMPILES.search(source):
            digest.update(source)
    for root in _roots(package):
        folder = root / f"numba-{digest.hexdigest()[:12]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if root.parent == package:  # The other roots may serve several installations.
            for stale in set(root.glob("numba-*")) - {folder}:
                shutil.rmtree(stale, ignore_errors=True)
        return folder
    return None


def _roots(package: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield package / "__pycache__"
    yield user_cache_path("hybrid")
    if chosen := os.environ.get("HYBRID_CACHE"):
        yield Path(chosen)
