"""The headers of the columns of Inputs, Model and Outputs."""

from calsheet.reading import Term

NAME = Term("name", "имя", "symbol", "обозначение", "название")
QUANTITY = Term("quantity", "величина", "input", "output")
VALUE = Term("value", "значение", "estimate", "оценка", "x")
UNCERTAINTY = Term(
    *("u", "", "u(x)", "u(y)", "u(value)", "u_i", "standard uncertainty", "std. uncertainty"),
    *("standard uncertainty u(x_i)", "стандартная неопределенность"),
)
DIVISOR = Term("divisor", "делитель")
EXPANDED = Term("expanded uncertainty", "расширенная неопределенность")
HALF_WIDTH = Term("half-width", "полуширина", "a", "semi-range", "half range")
DISTRIBUTION = Term("distribution", "распределение", "pdf", "закон распределения")
DOF = Term("dof", "степени свободы", "degrees of freedom", "ν", "nu", "df", "число степеней свободы")
BETA = Term("beta", "бета", "β")
UNIT = Term("unit", "единица", "units", "единица измерения", "ед. изм.")
SOURCE = Term("source", "источник")
PARAMETER = Term("parameter", "параметр")
EQUATION = Term(
    "equation", "уравнение", "equations", "уравнения", "formula", "формула", "expression", "выражение"
)
START = Term("start", "начальное приближение", "start value", "initial value", "начало", "начальное значение")
