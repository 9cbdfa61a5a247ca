"""The sizes that docs/limits.md promises, in a process whose memory and processor time are capped."""

import json
import subprocess
import sys

import numpy as np
import pytest

from calsheet import InputError, fit_line

resource = pytest.importorskip("resource")


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (120, 120))

    run = subprocess.run([sys.executable, *arguments], capture_output=True, preexec_fn=cap, check=False)
    assert run.returncode == 0, run.stderr.decode()
    return json.loads(run.stdout)


def test_a_hundred_thousand_independent_points(tmp_path):
    x = np.linspace(0, 100, 100_000)
    rows = np.column_stack([x, x * 0 + 0.01, 1 + 2 * x + 0.02 * np.sin(999 * x), x * 0 + 0.02])
    np.savetxt(tmp_path / "many.csv", rows, "%.6f", ",", header="x,u(x),y,u(y)", comments="")
    result = capped("-m", "calsheet", "compute", tmp_path / "many.csv", "--json")
    assert result["parameters"]["values"] == pytest.approx([1, 2], abs=1e-4)


def test_a_thousand_points_with_a_full_covariance():
    script = """
import numpy as np, calsheet
x, U = np.linspace(0, 100, 1000), 1e-4 * (np.eye(1000) + 1)
print(calsheet.fit_line(x, 1 + 2 * x + 0.01 * np.sin(999 * x), U_x=U, U_y=U).parameters.values.tolist())
"""
    assert capped("-c", script) == pytest.approx([1, 2], abs=1e-3)


def test_more_correlated_points_are_refused_before_any_matrix_is_made():
    from calsheet import Effect

    with pytest.raises(InputError, match="limited to 2000 points, and there are 100000"):
        fit_line(np.arange(1e5), np.arange(1e5), u_y=1, effects=[Effect("offset", "y", 1)])
