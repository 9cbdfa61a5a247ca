"""Monte Carlo for the impedance of JCGM 102, 9.4, with correlated normal inputs, against bare NumPy."""

import subprocess
import sys

import numpy as np

from calsheet import propagate
from tests.benchmarks.measure import Figure, best_times
from tests.places import ROOT

MODEL = ["R = V/I*cos(phi)", "X = V/I*sin(phi)", "Z = V/I"]
INPUTS = {"V": (4.999, 0.0026), "I": (0.019661, 7.7e-6), "phi": (1.04446, 0.00061)}
CORRELATIONS = np.array([[1, -0.355, 0.858], [-0.355, 1, -0.645], [0.858, -0.645, 1]])


def ours(trials=10**6, **options):
    return propagate(MODEL, INPUTS, correlations=CORRELATIONS, trials=trials, **options).monte_carlo


def bare(trials=10**6):
    x, u = np.transpose(list(INPUTS.values()))
    L = u[:, None] * np.linalg.cholesky(CORRELATIONS)
    V, I, phi = x[:, None] + L @ np.random.default_rng(1).standard_normal((3, trials))
    Z = V / I
    y = np.array([Z * np.cos(phi), Z * np.sin(phi), Z])
    return y.mean(axis=1), np.cov(y)


def peak_megabytes(trials):
    """Of a new process that runs so many trials with all the coverage regions."""
    script = (
        f"from tests.benchmarks.bench_propagation import ours; assert ours({trials}).smallest; "
        "print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    )
    return (
        int(subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True).stdout)
        / 1000
    )


def figures():
    assert np.allclose(ours().covariance, bare()[1], rtol=0.02)
    default, threads, one, theirs = best_times(
        ours, lambda: ours(regions=False), lambda: ours(regions=False, threads=1), bare
    )
    work = "10⁶ trials to estimates and covariance"
    yield Figure(f"{work}, with the check of clause 8", "bare NumPy", default, theirs, 1)
    yield Figure(work, "bare NumPy", threads, theirs, 1)
    yield Figure(f"{work}, one thread", "bare NumPy", one, theirs, 1)
    yield Figure(
        "10⁷ trials with regions",
        "10⁶",
        *best_times(lambda: ours(10**7).k_q, lambda: ours().k_q, rounds=2),
        12,
    )
    for power, trials in (("10⁷", 10**7), ("10⁸", 10**8)):
        yield Figure(
            f"memory for {power} trials with regions", "the limit", peak_megabytes(trials), 1000, 1, "MB"
        )
