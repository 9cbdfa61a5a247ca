"""Arithmetic on expressions that leaves out zeros and ones, so that derivatives stay fit to read.

Numbers are combined at once; ``ArithmeticError`` says that the outcome is no real number.
"""

import math
from collections.abc import Iterable
from functools import reduce

from calsheet.tables.expression import Constant, Expression, Negation, Operation

ZERO: Expression = Constant(0.0)
ONE: Expression = Constant(1.0)
TWO: Expression = Constant(2.0)


def equals(node: Expression, value: float) -> bool:
    return isinstance(node, Constant) and node.value == value


def _operation(operator: str, a: Expression, b: Expression) -> Expression:
    whole = Operation(operator, a, b)
    if not (isinstance(a, Constant) and isinstance(b, Constant)):
        return whole
    value = whole.evaluate({})
    if isinstance(value, complex) or not math.isfinite(value):
        raise ArithmeticError
    return Constant(value)


def _negated(node: Expression) -> Expression | None:
    """What stands after the node's minus sign, if it has one."""
    if isinstance(node, Constant) and node.value < 0:
        return Constant(-node.value)
    return node.operand if isinstance(node, Negation) else None


def negative(a: Expression) -> Expression:
    return Constant(0.0 - a.value) if isinstance(a, Constant) else _negated(a) or Negation(a)


def plus(a: Expression, b: Expression) -> Expression:
    if equals(a, 0) or equals(b, 0):
        return b if equals(a, 0) else a
    return _operation("-", a, size) if (size := _negated(b)) else _operation("+", a, b)


def minus(a: Expression, b: Expression) -> Expression:
    return plus(a, negative(b))


def times(a: Expression, b: Expression) -> Expression:
    if equals(a, 0) or equals(b, 0):
        return ZERO
    if size := _negated(a):
        return negative(times(size, b))
    if size := _negated(b):
        return negative(times(a, size))
    if equals(a, 1) or equals(b, 1):
        return b if equals(a, 1) else a
    return _operation("*", a, b)


def over(a: Expression, b: Expression) -> Expression:
    if equals(b, 1) or (equals(a, 0) and not equals(b, 0)):
        return a
    return negative(over(size, b)) if (size := _negated(a)) else _operation("/", a, b)


def power(a: Expression, b: Expression) -> Expression:
    if equals(b, 0) or equals(b, 1):
        return ONE if equals(b, 0) else a
    return _operation("^", a, b)


def squared(a: Expression) -> Expression:
    return power(a, TWO)


def summed(terms: Iterable[Expression]) -> Expression:
    return reduce(plus, terms, ZERO)
