"""The words that a step table is written in. ``step`` is the step's number in its clause."""

from calsheet.tables.expression import Expression, Operand, Shape, Step, expression
from calsheet.tables.functions import sum_of


def given(symbol: str, shape: Shape = Shape.CELL, *, step: int | str = "") -> Step:
    """A quantity that a working supplies: data, a setting, or a step of another working."""
    return Step(symbol, shape, None, str(step))


def cell(symbol: str, formula: Operand, *, step: int | str = "") -> Step:
    """One number."""
    return Step(symbol, Shape.CELL, expression(formula), str(step))


def column(symbol: str, formula: Expression, *, step: int | str = "") -> Step:
    """A number for each row."""
    return Step(symbol, Shape.COLUMN, formula, str(step))


def term(formula: Expression, *, step: int | str = "") -> Step:
    """A column that has no symbol of its own, such as the products under a sum."""
    return column("", formula, step=step)


def total(terms: Step, symbol: str = "", *, step: int | str = "") -> Step:
    """The sum of a column."""
    return cell(symbol, sum_of(terms), step=step or terms.number)


def matrix(symbol: str, formula: Expression, *, step: int | str = "") -> Step:
    """A matrix, usually from ``calsheet.tables.matrices``."""
    return Step(symbol, Shape.MATRIX, formula, str(step))
