"""Keep the best plan on disk without making the solver wait."""

import threading
import time
from collections.abc import Callable
from types import TracebackType
from typing import Self

from hybrid.cli.console import log
from hybrid.data.result import Result
from hybrid.reading.disk import FilesInUseError

REST_PER_WRITE = 9  # So writing takes at most a tenth of one core.


class CheckpointWriter:
    """Writes offered results on a thread. Of those that arrive during a write or rest, only the last."""

    def __init__(self, write: Callable[[Result], object]) -> None:
        self.latest: Result | None = None
        self._write = write
        self._has_warned = False
        self._offered = threading.Event()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._work, name="checkpoints", daemon=True)

    def offer(self, result: Result) -> None:
        self.latest = result
        self._offered.set()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        """The caller writes the final result, unless it failed: then the last plan is saved here."""
        self._closed.set()
        self._offered.set()
        self._thread.join()
        if error is not None:
            self._save()

    def _work(self) -> None:
        while self._offered.wait():
            self._offered.clear()
            if self._closed.is_set():
                return
            began = time.monotonic()
            self._save()
            self._closed.wait(REST_PER_WRITE * (time.monotonic() - began))

    def _save(self) -> None:
        try:
            if self.latest is not None:
                self._write(self.latest)
        except FilesInUseError as error:
            if not self._has_warned:
                names = ", ".join(map(str, error.newest))
                log.warning("Close %s, so that it can be updated. Better plans are saved meanwhile.", names)
            self._has_warned = True
        except Exception as error:  # A full disk must not end the search.
            if not self._has_warned:
                log.warning("Could not save the best plan so far: %s", error)
            self._has_warned = True
        else:
            self._has_warned = False
