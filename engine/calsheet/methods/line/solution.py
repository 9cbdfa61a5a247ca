"""What each clause of ISO/TS 28037 is given, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.methods.fitting.points import Points
from calsheet.tables import Quantity, Step, Table, Working, given

# The line, under the names by which the later steps know it whichever clause found it.
a = given("a")
b = given("b")
u2_a = given("u²(a)")
u2_b = given("u²(b)")
cov_ab = given("cov(a, b)")
chi2 = given("χ²_obs")


class Problem(NamedTuple):
    """The points, the working that holds them as steps, and how to iterate."""

    points: Points
    data: Working
    start: dict[Step, Quantity | float] | None
    scale_known: bool
    most_iterations: int
    spare_iterations: int


@dataclass(frozen=True, eq=False)
class Solution:
    """``line`` binds the six steps above; ``residuals`` gives the weighted residual of each point.

    ``convergence`` is the size of the last correction, where that is a step of a table.
    """

    tables: list[Table]
    line: dict[Step, Quantity]
    residuals: Callable[[], Array]
    iterations: int = 0
    convergence: Quantity | None = None
    warnings: tuple[Text, ...] = ()


def line_from(*found: Quantity) -> dict[Step, Quantity]:
    """Bind a, b, u²(a), u²(b), cov(a, b) and χ², in this order, to a clause's own steps."""
    return dict(zip((a, b, u2_a, u2_b, cov_ab, chi2), found, strict=True))
