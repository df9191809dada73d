"""File locks, where the file system has them. Many on clusters do not."""

import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from tempfile import TemporaryFile

from filelock import FileLock


def has_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    with TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def locked(path: Path, timeout: float = -1) -> AbstractContextManager:
    """Without locks this does nothing. One made of a file's existence would outlive a killed run."""
    return FileLock(path, timeout=timeout) if has_locks(path.parent) else nullcontext()
