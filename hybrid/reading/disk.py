"""The error for a file that cannot be written."""

import shutil
from contextlib import suppress
from pathlib import Path


class WriteError(OSError):
    """A file that could not be written. The message names it, the free space and the cure."""

    def __init__(self, path: Path, cause: OSError) -> None:
        super().__init__(cause.errno, cause.strerror or str(cause), str(path))
        self.free_bytes: int | None = None
        self.outcome = ""  # What was kept in spite of it.
        with suppress(OSError):
            self.free_bytes = shutil.disk_usage(next(p for p in path.absolute().parents if p.exists())).free

    def __str__(self) -> str:
        free = "" if self.free_bytes is None else f" Its disk has {self.free_bytes / 1e6:,.1f} MB free."
        return (
            f"Cannot write {self.filename} ({self.strerror}).{free} Free some space, check quotas and "
            f"permissions, close programs that have it open, or set out to another folder. {self.outcome}"
        ).strip()
