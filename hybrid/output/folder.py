"""Replace the files of a folder as one set."""

import filecmp
import os
import shutil
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from hybrid.reading.disk import FilesInUseError, WriteError
from hybrid.reading.run_folder import (
    ASSESSED,
    READY,
    REMOVED,
    SUMMARY,
    VERIFIED,
    locate,
    pending_sets,
    set_number,
)

_STAGING = ".staging"
# On Windows, virus scanners and indexers hold a new file open for a moment.
RETRY_PAUSES_S = (0.02, 0.1, 0.3)


@contextmanager
def staged(folder: Path, replaces: Collection[str] = ()) -> Iterator[Path]:
    """Yield an empty folder whose files then move into `folder`, where the rest of `replaces` is removed.

    One rename commits the whole set. Before it `locate` finds only old files, and after it only new ones.

    Raises:
        WriteError: The set could not be written, and the folder is as it was.
        FilesInUseError: The set is committed, but some of its files could not yet move into place.
    """
    staging = folder / _STAGING
    shutil.rmtree(staging, ignore_errors=True)
    try:
        staging.mkdir(parents=True)
        yield staging
        written = _names(staging)
        for name in written:
            with (staging / name).open("rb+") as file:
                os.fsync(file.fileno())
        for name in set(replaces) - set(written):
            if locate(folder, name).exists():
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                (staging / f"{name}{REMOVED}").touch()
        earlier = pending_sets(folder)
        ready = f"{READY}-{set_number(earlier[0]) + 1}" if earlier else READY
        _patiently(partial(staging.rename, folder / ready))
    except OSError as error:
        raise WriteError(_failed_file(error, staging), error) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    _move_in(folder)


def _failed_file(error: OSError, staging: Path) -> Path:
    """The file that failed, under the name it would have had. If the error names none, it is the newest."""
    if name := error.filename2 or error.filename:
        path = Path(name)
    else:
        files = [staging / name for name in _names(staging)]
        path = max(files, key=lambda file: file.stat().st_mtime_ns, default=staging)
    if not path.is_relative_to(staging):
        return path
    return staging.parent / path.relative_to(staging).as_posix().replace(".part", "")


def _move_in(folder: Path) -> None:
    """Move the newest version of each committed file into place. One that cannot move goes on waiting."""
    versions: dict[str, list[Path]] = {}
    for ready in pending_sets(folder):
        for name in _names(ready):
            versions.setdefault(name.removesuffix(REMOVED), []).append(ready / name)

    failures: dict[str, OSError] = {}
    # The summary goes last, so that it never describes a plan that has not arrived.
    for name in sorted(versions, key=lambda name: (name == SUMMARY, name)):
        newest, *older = versions[name]
        try:
            for path in older:  # They go first, or `locate` would take one of them for the newest.
                path.unlink()
            if name != SUMMARY or failures.keys().isdisjoint([*VERIFIED, *ASSESSED]):
                _patiently(partial(_put, newest, folder / name))
                _remove_emptied(folder, name)
        except OSError as error:
            failures[name] = error

    _gather(folder)
    if failures:
        newest_files = {folder / name: locate(folder, name) for name in failures}
        raise FilesInUseError(newest_files, next(iter(failures.values())))


def _gather(folder: Path) -> None:
    """Bring what still waits together in one folder, for people to find, and remove the empty ones."""
    first = folder / READY
    for ready in reversed(pending_sets(folder)):
        for name in _names(ready) if ready != first else ():
            plain = name.removesuffix(REMOVED)
            earlier = [each for each in pending_sets(folder) if set_number(each) < set_number(ready)]
            # An older version that could not be deleted would otherwise be taken for the newest.
            if not any((each / version).exists() for each in earlier for version in (plain, plain + REMOVED)):
                with suppress(OSError):
                    (first / name).parent.mkdir(parents=True, exist_ok=True)
                    (ready / name).rename(first / name)
    for ready in pending_sets(folder):
        if not _names(ready):
            shutil.rmtree(ready, ignore_errors=True)


def _put(source: Path, target: Path) -> None:
    if source.name == target.name + REMOVED:
        target.unlink(missing_ok=True)
        source.unlink()
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except PermissionError:
        if not (target.is_file() and filecmp.cmp(source, target, shallow=False)):
            raise
        source.unlink()  # The open file already has this content.


def _remove_emptied(folder: Path, name: str) -> None:
    """Remove the subfolders that this file was the last one in."""
    with suppress(OSError):  # Only an empty folder can be removed.
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()


def _patiently(action: Callable[[], object]) -> None:
    for pause_s in RETRY_PAUSES_S:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause_s)
    action()


def _names(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
