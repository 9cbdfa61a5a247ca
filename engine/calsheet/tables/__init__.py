"""The step table: a calculation defined once, then worked, printed, mirrored and audited.

A ``Step`` is a symbol with a formula. A ``Working`` holds the values of one pass through the steps.
A ``Layout`` says where a standard puts each step, and a ``Table`` is a layout shown with a working.
"""

from calsheet.tables.expression import Entrywise, Expression, Function, Shape, Step
from calsheet.tables.layout import Layout, Table
from calsheet.tables.steps import cell, column, given, matrix, term, total
from calsheet.tables.working import Quantity, Working

__all__ = [
    "Entrywise",
    "Expression",
    "Function",
    "Layout",
    "Quantity",
    "Shape",
    "Step",
    "Table",
    "Working",
    "cell",
    "column",
    "given",
    "matrix",
    "term",
    "total",
]
