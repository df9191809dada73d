"""Exit statuses, and turning any failure into one with a plain message."""

import errno
import os
import traceback
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path

from hybrid.errors import InputError
from hybrid.reading.disk import WriteError

NO_ROOM = (errno.ENOSPC, errno.EFBIG)


class Exit(IntEnum):
    OK = 0
    BROKEN_PLAN = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    FAILED = 70
    INTERRUPTED = 130


def guarded(action: Callable[[], int]) -> tuple[int, str]:
    """The action's exit status, and what to tell the user if it failed."""
    try:
        return action(), ""
    except InputError as error:
        if len(error.faults) == 1:
            return Exit.BAD_INPUT, f"Error: {error}"
        return Exit.BAD_INPUT, "\n- ".join([f"{len(error.faults)} errors:", *error.faults])
    except KeyboardInterrupt:
        return Exit.INTERRUPTED, "Interrupted."
    except BrokenPipeError:  # The reader has had enough, as in `hybrid --cfg | head`.
        return Exit.INTERRUPTED, ""
    except MemoryError:
        return Exit.FAILED, "Error: out of memory. Set memory_limit_gb, or use fewer workers."
    except WriteError as error:
        return Exit.BAD_INPUT, f"Error: {error}"
    except OSError as error:
        if error.errno in NO_ROOM and error.filename:
            return Exit.BAD_INPUT, f"Error: {WriteError(Path(error.filename), error)}"
        place = f"{error.filename2 or error.filename}: " if error.filename else ""
        return Exit.BAD_INPUT, (
            f"Error: {place}{error.strerror or error}. "
            "Check the path, its permissions and the free space, and close programs that have it open."
        )
    except Exception as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            return Exit.FAILED, traceback.format_exc()
        return Exit.FAILED, (
            f"Error: hybrid failed with {type(error).__name__}: {error}\n"
            "This is a fault in the program. Set HYDRA_FULL_ERROR=1 to see where."
        )
