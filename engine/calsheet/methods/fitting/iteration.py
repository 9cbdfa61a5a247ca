"""When an iteration has converged."""

import math
from dataclasses import dataclass, field

from calsheet.errors import ConvergenceError
from calsheet.language import Text

# Corrections are measured in standard uncertainties of the parameters, so units do not matter.
TOLERANCE = 1e-8
# Corrections this small that have stopped shrinking are rounding noise, as with very precise data.
NOISE = 1e-3
MOST_ITERATIONS = 200

BROKE_DOWN = Text("the iteration broke down, so there is no result; check the data and the start values")


@dataclass
class Convergence:
    """Told the size of each correction in turn, it says when to stop, and raises if that will never be."""

    limit: int = MOST_ITERATIONS
    sizes: list[float] = field(default_factory=list)

    def reached(self, size: float) -> bool:
        self.sizes.append(size)
        stalled = len(self.sizes) > 2 and self.sizes[-3] <= size <= NOISE
        if size <= TOLERANCE or stalled:
            return True
        if not math.isfinite(size):
            raise ConvergenceError(BROKE_DOWN)
        if len(self.sizes) >= self.limit:
            raise ConvergenceError(
                Text(
                    "the iteration has not converged after {count} steps "
                    "(the last correction was {size:.2g} standard uncertainties), so there is no result; "
                    "check the data, or set “start” or “max iterations”",
                    count=len(self.sizes),
                    size=size,
                )
            )
        return False


def uncertainty_scale(chi2: float, dof: int, scale_known: bool) -> float:
    """What the stated uncertainties are multiplied by: 1, or the posterior estimate kept clear of zero."""
    return 1.0 if scale_known else max(math.sqrt(chi2 / dof), 1e-6)
