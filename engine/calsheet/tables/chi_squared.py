"""The quantile of χ². For few points it is found here: importing SciPy would take a third of a run."""

import math
from functools import lru_cache
from statistics import NormalDist

_MOST_DOF = 200


@lru_cache(maxsize=256)
def quantile(probability: float, dof: float) -> float:
    if not (1 <= dof <= _MOST_DOF and dof == int(dof) and 0.5 <= probability <= 0.9999):
        from scipy.special import chdtri

        return float(chdtri(dof, 1 - probability))
    # Newton's method from the approximation of Wilson and Hilferty, which is within a few per cent
    spread = 2 / (9 * dof)
    x = float(dof * (1 - spread + NormalDist().inv_cdf(probability) * math.sqrt(spread)) ** 3)
    for _ in range(8):
        x += (_upper_tail(x, int(dof)) - (1 - probability)) / _density(x, dof)
    return x


def _density(x: float, dof: float) -> float:
    return math.exp((dof / 2 - 1) * math.log(x / 2) - x / 2 - math.lgamma(dof / 2)) / 2


def _upper_tail(x: float, dof: int) -> float:
    """Two more degrees of freedom add twice their density, starting from those of none or one."""
    first = math.erfc(math.sqrt(x / 2)) if dof % 2 else 0.0
    return first + 2 * math.fsum(_density(x, fewer) for fewer in range(dof, 1, -2))
