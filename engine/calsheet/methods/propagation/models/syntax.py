"""An equation as it was typed: its tree, and its notation on the certificate."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.propagation.names import symbol

_QUOTED = 30


class Number(NamedTuple):
    digits: str
    imaginary: bool = False


class Name(NamedTuple):
    text: str
    position: int


class Operator(NamedTuple):
    """``+ - * / ^`` of two operands; or of one: ``-``, the brackets ``(``, and ``%`` and ``°`` after it."""

    sign: str
    operands: tuple[Node, ...]


class Applied(NamedTuple):
    """``function`` is the key of the function in ``functions.FUNCTIONS``."""

    function: str
    operands: tuple[Node, ...]
    position: int


Node: TypeAlias = Number | Name | Operator | Applied


@dataclass(frozen=True)
class Typed:
    """A line of a model, and where it stands."""

    text: str
    place: Place

    def error(self, problem: Text, position: int) -> InputError:
        """An error that quotes the text with a mark at a position counted from 0."""
        before, after = self.text[:position], self.text[position:]
        message = Text(
            "at character {position} of “{text}”: {problem}",
            position=position + 1,
            text=(before if len(before) <= _QUOTED else "…" + before[-_QUOTED:])
            + "▸"
            + (after if len(after) <= _QUOTED else after[:_QUOTED] + "…"),
            problem=problem,
        )
        return InputError(message, self.place)


@dataclass(frozen=True, eq=False)
class Equation:
    """``remarks`` say how a spelling was read that has more than one meaning."""

    typed: Typed
    left: Node
    right: Node
    remarks: tuple[Text, ...] = ()

    @property
    def notation(self) -> str:
        return f"{_notation(self.left)} = {_notation(self.right)}"


def names_in(*nodes: Node) -> Iterator[Name]:
    waiting = list(reversed(nodes))
    while waiting:
        node = waiting.pop()
        if isinstance(node, Name):
            yield node
        elif not isinstance(node, Number):
            waiting += reversed(node.operands)


def _notation(node: Node) -> str:
    match node:
        case Number(digits, imaginary):
            mantissa, _, exponent = digits.lower().partition("e")
            power = re.sub(r"^\+|(?<![0-9])0+(?=[0-9])", "", exponent).replace("-", "−")
            return mantissa + (f"·10^{{{power}}}" if power else "") + (r"\text{i}" if imaginary else "")
        case Name(text):
            return "π" if text == "pi" else symbol(text)
        case Applied("sqrt", (operand,)):
            return rf"\sqrt{{{_bare(operand)}}}"
        case Applied("abs", (operand,)):
            return f"|{_notation(operand)}|"
        case Applied(function, operands):
            return rf"\text{{{function}}}({'; '.join(map(_notation, operands))})"
        case Operator(sign, (operand,)):
            return {"(": "(#)", "-": "−#", "%": "#\u2009%", "°": "#°"}[sign].replace("#", _notation(operand))
        case Operator("/", (above, below)):
            return rf"\frac{{{_bare(above)}}}{{{_bare(below)}}}"
        case Operator("^", (base, exponent)):
            raised = _notation(base)
            return (
                f"{f'({raised})' if raised.endswith('}') and '^' in raised else raised}^{{{_bare(exponent)}}}"
            )
    sign, (left, right) = node.sign, map(_notation, node.operands)
    if sign == "*" and right.startswith("−"):
        right = f"({right})"
    return left + {"+": " + ", "-": " − ", "*": "·"}[sign] + right


def _bare(node: Node) -> str:
    """Without the brackets that a fraction bar, a root or raising makes needless."""
    return _notation(node.operands[0] if isinstance(node, Operator) and node.sign == "(" else node)
