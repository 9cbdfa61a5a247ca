"""Clause 6: weighted least squares, for uncertainties in y alone. With unit weights it is 5.8."""

from functools import partial

import numpy as np

from calsheet.language import Text
from calsheet.methods.fitting.data_tables import u_y, x, y
from calsheet.methods.line.solution import Problem, Solution, line_from
from calsheet.tables import Layout, Table, Working, cell, column, term, total

# 6.2.1
w = column("w_i", 1 / u_y, step=1)
w2 = term(w**2, step=1)
F2 = total(w2, "F²")

w2x = term(w2 * x, step=2)
w2y = term(w2 * y, step=2)
sum_w2x, sum_w2y = total(w2x), total(w2y)
g0 = cell("g_0", sum_w2x / F2, step=2)
h0 = cell("h_0", sum_w2y / F2, step=2)

g = column("g_i", w * (x - g0), step=3)
h = column("h_i", w * (y - h0), step=3)

g2 = term(g**2, step=4)
G2 = total(g2, "G²")

gh = term(g * h, step=5)
sum_gh = total(gh)
b = cell("b", sum_gh / G2, step=5)
a = cell("a", h0 - b * g0, step=5)

u2_a = cell("u²(a)", 1 / F2 + g0**2 / G2, step=6)
u2_b = cell("u²(b)", 1 / G2, step=6)
cov_ab = cell("cov(a, b)", -g0 / G2, step=6)

# 6.3
r = column("r_i", w * (y - a - b * x), step=7)
r2 = term(r**2, step=8)
chi2 = total(r2, "χ²_obs")

_COLUMNS = (w, w2, w2x, w2y, g, h, g2, gh, r, r2)
_HEAD = {g: g0, h: h0, r: a}
_FOOT = {w2: F2, w2x: sum_w2x, w2y: sum_w2y, g2: G2, gh: sum_gh, r: b, r2: chi2}

TABLE_3 = Layout(
    "wls",
    Text("Weighted least squares"),
    "6.2.1, 6.3",
    "3",
    _COLUMNS,
    _HEAD,
    _FOOT,
    cells=(u2_a, u2_b, cov_ab),
)
START = Layout("start", Text("Start values by weighted least squares"), "6.2.1", "3", _COLUMNS, _HEAD, _FOOT)

_UNIT_WEIGHTS = Text("Every weight is 1.")


def weighted_table(layout: Layout, data: Working, *, unit_weights: bool) -> Table:
    if unit_weights:
        return Table(layout, Working({**data.links(x, y), w: np.ones(len(data[x]))}), note=_UNIT_WEIGHTS)
    return Table(layout, Working(data.links(x, y, u_y)))


def solve(problem: Problem, *, unit_weights: bool = False) -> Solution:
    table = weighted_table(TABLE_3, problem.data, unit_weights=unit_weights)
    working = table.working
    found = line_from(*map(working.at, (a, b, u2_a, u2_b, cov_ab, chi2)))
    return Solution([table], found, partial(working.array, r))
