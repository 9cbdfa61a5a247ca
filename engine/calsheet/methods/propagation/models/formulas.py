"""The formulas of a model as steps, and their exact derivatives as further steps."""

from collections.abc import Iterable, Sequence

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.propagation.limits import MOST_FORMULAS
from calsheet.methods.propagation.models.algebra import (
    ONE,
    ZERO,
    equals,
    minus,
    negative,
    over,
    plus,
    power,
    squared,
    summed,
    times,
)
from calsheet.methods.propagation.models.elementary import SLOPES, Slopes, ln, number
from calsheet.tables import Expression, Shape, Step
from calsheet.tables.expression import Call, Constant, Negation, Operation, Part

# A longer expression gets a step of its own, so that formulas fit a page and a spreadsheet's cell.
_LONGEST = 32


def _size(node: Expression) -> int:
    return 1 + sum(map(_size, node.operands))


def _is_atom(node: Expression) -> bool:
    return isinstance(node, Step | Constant | Part) or (isinstance(node, Negation) and _is_atom(node.operand))


def needed(order: Iterable[Step], expressions: Iterable[Expression]) -> list[Step]:
    """Those of the steps in ``order`` that lead to these expressions."""
    steps, wanted = list(order), {step for expression in expressions for step in expression.steps()}
    for step in reversed(steps):
        if step in wanted and step.formula:
            wanted.update(step.formula.steps())
    return [step for step in steps if step in wanted]


class Formulas:
    """Steps in an order in which each refers only to the ``variables`` and to earlier ones.

    ``reach`` holds the variables that a step depends on. ``places`` holds the equation that it came
    from: the ``place`` of the moment when it was defined.
    """

    def __init__(self, variables: Iterable[Step], slopes: Slopes = SLOPES) -> None:
        self.reach: dict[Step, frozenset[Step]] = {step: frozenset({step}) for step in variables}
        self.places: dict[Step, Place] = {}
        self.place = Place()
        self._slopes = slopes
        self._pieces = 0

    def define(self, symbol: str, formula: Expression, shape: Shape = Shape.CELL) -> Step:
        if len(self.places) >= MOST_FORMULAS:
            message = Text(
                "with its derivatives the model needs more than {most} formulas; work it in stages",
                most=MOST_FORMULAS,
            )
            raise InputError(message, self.place)
        step = Step(symbol, shape, number(formula) if isinstance(formula, Constant) else formula)
        self.reach[step] = frozenset().union(*(self.reach[other] for other in formula.steps()))
        self.places[step] = self.place
        return step

    def shared(self, node: Expression) -> Expression:
        """The expression in a form that costs nothing to repeat."""
        if _is_atom(node):
            return node
        self._pieces += 1
        return self.define(f"ξ_{{{self._pieces}}}", node)

    def short(self, node: Expression) -> Expression:
        return self.shared(node) if _size(node) > _LONGEST else node

    def needed(self, expressions: Iterable[Expression]) -> list[Step]:
        return needed(self.places, expressions)

    def derivatives(self, steps: Sequence[Step], by: Step) -> dict[Step, Expression]:
        """Of steps that are given in their order, by the chain rule. Those that are zero are left out."""
        found: dict[Step, Expression] = {by: ONE}
        for step in steps:
            if by in self.reach[step] and step.formula:
                self.place = self.places[step]
                slope = self._derivative(step.formula, found)
                if not _is_atom(slope):
                    slope = self.define(rf"\frac{{∂{step.symbol}}}{{∂{by.symbol}}}", slope, step.shape)
                found[step] = slope
        return found

    def _derivative(self, node: Expression, found: dict[Step, Expression]) -> Expression:
        if isinstance(node, Step):
            return found.get(node, ZERO)
        if isinstance(node, Part):
            return Part(whole, node.index) if isinstance(whole := found.get(node.whole), Step) else ZERO
        inner = [self._derivative(operand, found) for operand in node.operands]
        if all(equals(slope, 0) for slope in inner):
            return ZERO
        if isinstance(node, Operation):
            return _by_rule(node, *map(self.short, inner))
        if isinstance(node, Call):
            return summed(map(_chained, self._slopes[node.function](*node.arguments), map(self.short, inner)))
        return negative(inner[0])


def _chained(outer: Expression, inner: Expression) -> Expression:
    if isinstance(outer, Operation) and outer.operator == "/" and equals(outer.left, 1):
        return over(inner, outer.right)
    return times(inner, outer)


def _by_rule(node: Operation, da: Expression, db: Expression) -> Expression:
    a, b = node.left, node.right
    match node.operator:
        case "+":
            return plus(da, db)
        case "-":
            return minus(da, db)
        case "*":
            return plus(times(da, b), times(a, db))
        case "/":
            return minus(over(da, b), ZERO if equals(db, 0) else over(times(a, db), squared(b)))
    by_base = ZERO if equals(da, 0) else times(times(b, power(a, minus(b, ONE))), da)
    return plus(by_base, times(times(node, ln(a)), db))
