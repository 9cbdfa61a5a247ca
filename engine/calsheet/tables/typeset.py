"""Steps and formulas in mathematical notation."""

import re
from enum import IntEnum

from calsheet.language import Symbol
from calsheet.tables.expression import (
    Call,
    Constant,
    Entrywise,
    Expression,
    Negation,
    Operation,
    Part,
    Step,
)
from calsheet.tables.functions import sum_of


class _Binding(IntEnum):
    """How tightly a piece of notation holds together."""

    SUM = 0
    SIGMA = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


def symbol_of(step: Step) -> Symbol:
    """What heads a step: its symbol, or failing that its formula."""
    return Symbol(_typeset(step)[0])


def formula_of(step: Step) -> Symbol:
    """The right-hand side of a step that has both a symbol and a formula; otherwise empty."""
    if step.symbol and step.formula and not isinstance(step.formula, Constant):
        return Symbol(_typeset(step.formula)[0])
    return Symbol("")


def _typeset(node: Expression) -> tuple[str, _Binding]:
    match node:
        case Constant(value):
            digits, _, exponent = f"{value:.12g}".replace("-", "−").partition("e")
            if exponent:
                return f"{digits}·10^{{{re.sub(r'[+]|(?<![0-9])0+', '', exponent)}}}", _Binding.PRODUCT
            return digits, _Binding.SUM if value < 0 else _Binding.ATOM
        case Step(symbol="", formula=Expression() as formula):
            return _typeset(formula)
        case Step(symbol=symbol):
            return symbol, _Binding.POWER if re.search("[²³^]", symbol) else _Binding.ATOM
        case Part(whole, index):
            places = ",".join(map(_place, index))
            base = whole.symbol.removesuffix("_i")
            return f"{f'({base})' if '_' in base else base}_{{{places}}}", _Binding.ATOM
        case Negation(operand):
            return "−" + _within(operand, _Binding.SIGMA), _Binding.SUM
        case Operation():
            return _operation(node)
        case Call(function, (terms,)) if function is sum_of:
            return function.notation.replace("#0", _within(terms, _Binding.PRODUCT)), _Binding.SIGMA
        case Call(function, arguments):
            return _filled(function.notation, arguments), _Binding.POWER
        case Entrywise(notation=notation, arguments=arguments):
            return _filled(notation, arguments), _Binding.PRODUCT
    raise TypeError(f"cannot typeset {node!r}")


def _place(index: int | slice) -> str:
    """An index as mathematics counts it: from 1, or back from the last, n."""
    if isinstance(index, slice):
        return "·"
    return str(index + 1) if index >= 0 else "n" if index == -1 else f"n−{-index - 1}"


def _operation(node: Operation) -> tuple[str, _Binding]:
    left, right = node.left, node.right
    if node.operator in "+-":
        sign = "+" if node.operator == "+" else "−"
        return f"{_typeset(left)[0]} {sign} {_within(right, _Binding.SIGMA)}", _Binding.SUM
    if node.operator == "/":
        return rf"\frac{{{_typeset(left)[0]}}}{{{_typeset(right)[0]}}}", _Binding.PRODUCT
    if node.operator == "*":
        second = _within(right, _Binding.PRODUCT)
        times = "·" if second[:1].isdigit() else "\u2009"
        return _within(left, _Binding.PRODUCT) + times + second, _Binding.PRODUCT
    base, exponent = _within(left, _Binding.ATOM), _typeset(right)[0]
    if re.fullmatch(r"[a-zA-Z](_\w+)?\(.*\)", base):  # u²(y), not u(y)²
        return base.replace("(", f"^{{{exponent}}}(", 1), _Binding.POWER
    return f"{base}^{{{exponent}}}", _Binding.POWER


def _within(node: Expression, least: _Binding) -> str:
    text, binding = _typeset(node)
    return text if binding >= least else f"({text})"


def _filled(template: str, arguments: tuple[Expression, ...]) -> str:
    return re.sub(r"#(\d+)", lambda match: _typeset(arguments[int(match[1])])[0], template)
