"""Data far from the origin.

There a and b are almost perfectly correlated, and the standard's formulas lose their digits by
cancellation. The clauses are then worked about a round point among the data, and the line is moved back.
"""

import math

from calsheet.arrays import Array, extremes
from calsheet.language import Text
from calsheet.methods.fitting.data_tables import x, y
from calsheet.methods.line import solution
from calsheet.tables import Layout, cell, column, given

# Beyond this many spreads from zero, more than six digits of an uncertainty's square would cancel.
_FAR = 1000

x_c, y_c = given("x_c"), given("y_c")
x_shifted = column("x′_i", x - x_c)
y_shifted = column("y′_i", y - y_c)
SHIFT = Layout(
    "shift", Text("The data about a nearer origin"), columns=(x_shifted, y_shifted), cells=(x_c, y_c)
)
SHIFT_NOTE = Text(
    "The data lie far from the origin. To keep their digits, the following tables use $x′$ and $y′$ for $x$ "
    "and $y$."
)

a_near, u2_a_near, cov_near = given("a′"), given("u²(a′)"), given("cov(a′, b)")
b, u2_b = solution.b, solution.u2_b
a = cell("a", y_c + a_near - b * x_c)
u2_a = cell("u²(a)", u2_a_near - 2 * x_c * cov_near + x_c**2 * u2_b)
cov_ab = cell("cov(a, b)", cov_near - x_c * u2_b)
RETURN = Layout(
    "unshift", Text("The line about the true origin"), cells=(a_near, u2_a_near, cov_near, a, u2_a, cov_ab)
)


def nearer_origin(low: float, high: float) -> float:
    """Zero, or for values far from it a round number among them."""
    spread = high - low
    if not spread or abs(low) <= _FAR * spread:
        return 0.0
    return round((low + high) / 2, -math.floor(math.log10(spread)))


def origin_of(x_range: tuple[float, float], y_values: Array) -> tuple[float, float]:
    return nearer_origin(*x_range), nearer_origin(*extremes(y_values))
