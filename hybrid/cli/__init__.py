"""The `hybrid` command: Hydra, progress and exit status."""

import time

# The processor time used so far stands for the interpreter's own start-up.
STARTED = time.monotonic() - time.process_time()
