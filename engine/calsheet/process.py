"""Settings for a process that is ours alone: the command line, or a worker. A library call changes none."""

import atexit
import gc
import os


def tune() -> None:
    # Small matrices gain nothing from OpenBLAS's threads, which take long to start and crowd a batch.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and laying out a PDF make a million objects that all stay alive. Searching them for
    # cycles every 700 allocations costs a quarter of the time.
    gc.set_threshold(400_000, 2, 2)
    atexit.register(gc.freeze)  # nor need they be searched on the way out
