"""The expressions that steps are made of, and their evaluation by NumPy."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, TypeAlias

from calsheet.tables.pickling import PickledByName

# A float, a column or a matrix, as the step's shape says.
Value: TypeAlias = Any
Evaluator: TypeAlias = Callable[[Mapping["Step", Value]], Value]
Operand: TypeAlias = "Expression | float"

_OPERATORS: dict[str, Callable[[Value, Value], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}


class Shape(Enum):
    CELL = 0
    COLUMN = 1
    MATRIX = 2


class Expression:
    """Arithmetic on expressions builds a larger one. Columns combine row by row."""

    # NumPy scalars on the left of an operator defer to the reflected methods below.
    __array_ufunc__ = None

    @property
    def operands(self) -> tuple[Expression, ...]:
        return ()

    @cached_property
    def evaluate(self) -> Evaluator:
        """A function from the values of the steps referred to, to this expression's value."""
        return self._compile()

    def _compile(self) -> Evaluator:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "evaluate"}

    def steps(self) -> Iterator[Step]:
        """The steps that this expression refers to directly."""
        for operand in self.operands:
            yield from operand.steps()

    def __add__(self, other: Operand) -> Expression:
        return Operation("+", self, expression(other))

    def __radd__(self, other: float) -> Expression:
        return Operation("+", expression(other), self)

    def __sub__(self, other: Operand) -> Expression:
        return Operation("-", self, expression(other))

    def __rsub__(self, other: float) -> Expression:
        return Operation("-", expression(other), self)

    def __mul__(self, other: Operand) -> Expression:
        return Operation("*", self, expression(other))

    def __rmul__(self, other: float) -> Expression:
        return Operation("*", expression(other), self)

    def __truediv__(self, other: Operand) -> Expression:
        return Operation("/", self, expression(other))

    def __rtruediv__(self, other: float) -> Expression:
        return Operation("/", expression(other), self)

    def __pow__(self, other: Operand) -> Expression:
        return Operation("^", self, expression(other))

    def __rpow__(self, other: float) -> Expression:
        return Operation("^", expression(other), self)

    def __neg__(self) -> Expression:
        return Negation(self)


def expression(operand: Operand) -> Expression:
    return operand if isinstance(operand, Expression) else Constant(float(operand))


@dataclass(frozen=True, eq=False)
class Constant(Expression):
    value: float

    def _compile(self) -> Evaluator:
        value = self.value
        return lambda _: value


@dataclass(frozen=True, eq=False, repr=False)
class Step(Expression, PickledByName):
    """A quantity with a place in a table.

    Without a formula it is given. Without a symbol it is shown by its formula.
    """

    symbol: str
    shape: Shape
    formula: Expression | None = None
    number: str = ""

    def _compile(self) -> Evaluator:
        return operator.itemgetter(self)

    def steps(self) -> Iterator[Step]:
        yield self

    def __getitem__(self, index: int | slice | tuple[int | slice, int | slice]) -> Expression:
        return Part(self, index if isinstance(index, tuple) else (index,))

    def __repr__(self) -> str:
        return f"Step({self.symbol or self.formula!r})"


@dataclass(frozen=True, eq=False)
class Part(Expression):
    """An element or a run of a column or matrix, indexed from 0 as in NumPy."""

    whole: Step
    index: tuple[int | slice, ...]

    @property
    def operands(self) -> tuple[Expression, ...]:
        return (self.whole,)

    def _compile(self) -> Evaluator:
        whole, index = self.whole, self.index
        return lambda values: values[whole][index]


@dataclass(frozen=True, eq=False)
class Negation(Expression):
    operand: Expression

    @property
    def operands(self) -> tuple[Expression, ...]:
        return (self.operand,)

    def _compile(self) -> Evaluator:
        operand = self.operand.evaluate
        return lambda values: -operand(values)


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    operator: str
    left: Expression
    right: Expression

    @property
    def operands(self) -> tuple[Expression, ...]:
        return (self.left, self.right)

    def _compile(self) -> Evaluator:
        apply, left, right = _OPERATORS[self.operator], self.left.evaluate, self.right.evaluate
        if self.operator == "^" and isinstance(self.right, Constant) and self.right.value == 2:
            return lambda values: (base := left(values)) * base
        return lambda values: apply(left(values), right(values))


@dataclass(frozen=True, eq=False)
class Function(PickledByName):
    """A function in its three forms. In the two templates ``#0``, ``#1``, ... stand for the arguments.

    A function that ``reduces`` takes whole columns and gives one number; any other works row by row.
    """

    numeric: Callable[..., Value]
    notation: str
    spreadsheet: str
    reduces: bool = False

    def __call__(self, *arguments: Operand) -> Expression:
        return Call(self, tuple(map(expression, arguments)))


@dataclass(frozen=True, eq=False)
class Call(Expression):
    function: Function
    arguments: tuple[Expression, ...]

    @property
    def operands(self) -> tuple[Expression, ...]:
        return self.arguments

    def _compile(self) -> Evaluator:
        return _applied(self.function.numeric, self.arguments)


@dataclass(frozen=True, eq=False)
class Entrywise(Expression):
    """A whole column or matrix that a library computes at once, and a spreadsheet entry by entry.

    It is the whole formula of a step. ``entry(step, *index)`` gives one entry as an expression of
    single numbers and runs, which may refer to the step's own earlier entries.
    """

    numeric: Callable[..., Value]
    notation: str
    arguments: tuple[Expression, ...]
    entry: Callable[..., Expression]

    @property
    def operands(self) -> tuple[Expression, ...]:
        return self.arguments

    def _compile(self) -> Evaluator:
        return _applied(self.numeric, self.arguments)


def _applied(numeric: Callable[..., Value], arguments: tuple[Expression, ...]) -> Evaluator:
    evaluators = [argument.evaluate for argument in arguments]
    if len(evaluators) == 1:
        only = evaluators[0]
        return lambda values: numeric(only(values))
    return lambda values: numeric(*[evaluate(values) for evaluate in evaluators])
