"""Replace the files of a folder as one."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from hybrid.reading.disk import WriteError
from hybrid.reading.run_folder import READY, SUMMARY

_STAGING = ".staging"


@contextmanager
def staged(folder: Path, replaces: Collection[str] = ()) -> Iterator[Path]:
    """Yield an empty folder whose files then move into `folder`, where the rest of `replaces` is removed.

    One rename commits the whole set. Before it `locate` finds only old files, and after it only new ones.
    """
    staging, ready = folder / _STAGING, folder / READY
    shutil.rmtree(staging, ignore_errors=True)
    try:
        staging.mkdir(parents=True)
        yield staging
        written = {path.relative_to(staging).as_posix() for path in _files(staging)}
        for name in written:
            with (staging / name).open("rb+") as file:
                os.fsync(file.fileno())
        _move_in(ready, folder)
        staging.rename(ready)
    except OSError as error:
        raise WriteError(_failed_file(error, staging), error) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    for name in set(replaces) - written:
        (folder / name).unlink(missing_ok=True)
    _move_in(ready, folder)


def _failed_file(error: OSError, staging: Path) -> Path:
    """By the name that it would have had. A write that fails half way names none: it is the newest."""
    if name := error.filename2 or error.filename:
        path = Path(name)
    else:
        path = max(_files(staging), key=lambda file: file.stat().st_mtime_ns, default=staging)
    if not path.is_relative_to(staging):
        return path
    return staging.parent / path.relative_to(staging).as_posix().replace(".part", "")


def _move_in(ready: Path, folder: Path) -> None:
    """The summary goes last, so that it never describes a plan that has not arrived."""
    for path in sorted(_files(ready), key=lambda path: path.name == SUMMARY):
        target = folder / path.relative_to(ready)
        target.parent.mkdir(exist_ok=True)
        path.replace(target)
    shutil.rmtree(ready, ignore_errors=True)


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]
