"""Functions that several standards use. A method defines any further ``Function`` beside its steps."""

import numpy as np

from calsheet.tables import chi_squared
from calsheet.tables.expression import Function

sqrt = Function(np.sqrt, r"\sqrt{#0}", "SQRT(#0)")
ln = Function(np.log, "ln(#0)", "LN(#0)")
exp = Function(np.exp, "exp(#0)", "EXP(#0)")
absolute = Function(np.abs, "|#0|", "ABS(#0)")
larger = Function(np.maximum, "max(#0, #1)", "MAX(#0,#1)")
smaller = Function(np.minimum, "min(#0, #1)", "MIN(#0,#1)")
# 1 in each row of a column.
one = Function(np.ones_like, "1", "(1+0*(#0))")
at_most = Function(np.less_equal, "#0 ≤ #1", "((#0)<=(#1))")
chi2_quantile = Function(chi_squared.quantile, "χ²(#0; #1)", "CHIINV(1-(#0),#1)")

sum_of = Function(np.add.reduce, "Σ\u2009#0", "SUMPRODUCT(#0)", reduces=True)
count = Function(len, r"\text{count}(#0)", "COUNT(#0)", reduces=True)
# Of two runs. A spreadsheet needs MMULT instead where one is a row and the other a column.
dot = Function(np.dot, "#0·#1", "SUMPRODUCT(#0,#1)", reduces=True)
