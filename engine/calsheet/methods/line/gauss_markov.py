"""Clause 9: Gauss-Markov regression, for exact x and correlated y."""

from functools import partial

from calsheet.language import Text
from calsheet.methods.fitting.data_tables import U_y, x, y
from calsheet.methods.line.projection import Projection
from calsheet.methods.line.solution import Problem, Solution, line_from
from calsheet.tables import Layout, Table, Working, column, matrix
from calsheet.tables.matrices import cholesky, forward_substitution

# 9.2.2
L_y = matrix("L_y", cholesky(U_y), step=1)
f = column("f_i", forward_substitution(L_y, 1), step=2)
g = column("g_i", forward_substitution(L_y, x), step=2)
h = column("h_i", forward_substitution(L_y, y), step=2)
line = Projection(f, g, h, ("a", "b"), "3 4 5 6 7 9 10 8")

FACTOR = Layout("cholesky-y", Text("Cholesky factor of $U_y$"), "9.2.2", matrices=(L_y,))
TABLE_20 = Layout("gmr-transformed", Text("The data freed of their correlation"), "9.2.2", "20", (f, g, h))
TABLE_21 = line.layout("gmr", Text("Gauss–Markov regression"), "9.2.2, 9.3", "21", line.variances)


def solve(problem: Problem) -> Solution:
    working = Working(problem.data.links(x, y, U_y))
    tables = [Table(layout, working) for layout in (FACTOR, TABLE_20, TABLE_21)]
    found = line_from(*map(working.at, (line.a, line.b, *line.variances, line.chi2)))
    return Solution(tables, found, partial(working.array, line.r))
