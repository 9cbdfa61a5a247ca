"""The straight line against odrpack, and a cold ``calsheet compute`` against importing GTC."""

import subprocess
import sys
from functools import partial

import numpy as np
import odrpack

from calsheet import fit_line
from tests.benchmarks.measure import Figure, best_times, peak_megabytes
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


def figures():
    for m, repeats, limit in ((6, 200, 1.0), (100_000, 1, 1 / 3)):
        data = points(m)
        assert np.allclose(ours(*data), theirs(*data), rtol=1e-4)
        times = best_times(partial(ours, *data), partial(theirs, *data), rounds=7, repeats=repeats)
        yield Figure(f"fit_line, u(x) and u(y), {m} points", "odrpack", *times, limit)

    for m in (100_000, 1_000_000):
        jobs = [partial(ours, *points(size)) for size in (m, m // 10)]
        yield Figure(f"fit_line, {m} points", "a tenth of them", *best_times(*jobs, rounds=9), 12)
        yield Figure(f"fit_line, {m} points", "a tenth of them", *map(peak_megabytes, jobs), 12, "MB")

    commands = (["-m", "calsheet", "compute", TRANSDUCER], ["-c", "import GTC"])
    runs = [
        partial(subprocess.run, [sys.executable, *command], capture_output=True, check=True)
        for command in commands
    ]
    yield Figure("calsheet compute, cold", "import GTC", *best_times(*runs, rounds=7), 1.0)
