"""Share one machine's cores among the jobs of a sweep."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from hybrid.locks import has_locks

POLL_S = 0.2


@contextmanager
def holding_cores(folder: Path, wanted: int, total: int, given_up: Callable[[], bool]) -> Iterator[None]:
    """Wait for `wanted` of the `total` cores, each a file lock, which a killed job gives back by itself."""
    folder.mkdir(parents=True, exist_ok=True)
    if not has_locks(folder):  # Then only the launcher's number of jobs limits them.
        yield
        return
    free = [FileLock(folder / f"core-{core}.lock", timeout=0) for core in range(total)]
    missing = min(wanted, total)
    with ExitStack() as held:
        # One job gathers at a time, or two could each hold half of what they need.
        with FileLock(folder / "queue.lock").acquire(poll_interval=POLL_S):
            while missing and not given_up():
                for lock in free:
                    if missing and not lock.is_locked:
                        with suppress(Timeout):
                            held.enter_context(lock)
                            missing -= 1
                time.sleep(POLL_S if missing else 0)
        yield
