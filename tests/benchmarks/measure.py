"""Timing two things in one run, and stating their ratio against a target."""

import math
import time
import tracemalloc
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """``ours`` and ``theirs`` in one unit. The target is met if their ratio is at most ``limit``."""

    work: str
    against: str
    ours: float
    theirs: float
    limit: float
    unit: str = "s"

    def __str__(self):
        ratio = self.ours / self.theirs
        outcome = "met   " if ratio <= self.limit else "MISSED"
        return (
            f"{outcome} {self.work}: {self.ours:.3g} {self.unit}; {self.against}: "
            f"{self.theirs:.3g} {self.unit}; ratio {ratio:.2f}, target at most {self.limit:.2f}"
        )


def best_times(*jobs, rounds=5, repeats=1):
    """The least time of each job. They take turns, so that a busy spell of the machine slows them alike."""
    best = [math.inf] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            for _ in range(repeats):
                job()
            best[index] = min(best[index], (time.perf_counter() - start) / repeats)
    return best


def peak_megabytes(job):
    """The most that Python and NumPy held at once. Other native libraries are not counted."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
