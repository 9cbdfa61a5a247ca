"""The straight line against odrpack, and a cold ``calsheet compute`` against importing GTC."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import odrpack

from calsheet import fit_line
from tests.benchmarks.measure import Figure, best_times
from tests.places import TRANSDUCER


def points(m):
    random, true = np.random.default_rng(1), np.linspace(1, 6, m)
    u_x, u_y = random.uniform(0.1, 0.2, m), random.uniform(0.2, 0.4, m)
    return random.normal(true, u_x), random.normal(0.6 + 2.2 * true, u_y), u_x, u_y


def ours(x, y, u_x, u_y):
    return fit_line(x, y, u_x=u_x, u_y=u_y).parameters.values


def theirs(x, y, u_x, u_y):
    """With the start that ours finds for itself, as a user of odrpack would get it."""
    start = np.polyfit(x, y, 1, w=1 / u_y)[::-1].copy()
    return odrpack.odr_fit(
        lambda x, beta: beta[0] + beta[1] * x, x, y, start, weight_x=u_x**-2, weight_y=u_y**-2
    ).beta


def peak_megabytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def figures():
    for m, repeats, limit in ((6, 200, 1.0), (100_000, 1, 1 / 3)):
        data = points(m)
        assert np.allclose(ours(*data), theirs(*data), rtol=1e-4)
        times = best_times(partial(ours, *data), partial(theirs, *data), rounds=7, repeats=repeats)
        yield Figure(f"fit_line, u(x) and u(y), {m} points", "odrpack", *times, limit)

    large, small = (partial(ours, *points(m)) for m in (1_000_000, 100_000))
    yield Figure("fit_line, 1 000 000 points", "100 000 points", *best_times(large, small), 12)
    yield Figure(
        "fit_line, 1 000 000 points", "100 000 points", peak_megabytes(large), peak_megabytes(small), 12, "MB"
    )

    commands = (["-m", "calsheet", "compute", TRANSDUCER], ["-c", "import GTC"])
    runs = [
        partial(subprocess.run, [sys.executable, *command], capture_output=True, check=True)
        for command in commands
    ]
    yield Figure("calsheet compute, cold", "import GTC", *best_times(*runs, rounds=7), 1.0)
