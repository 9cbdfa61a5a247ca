"""The closed grammar of equations. Nothing that is typed is ever run as Python.

equation = sum "=" sum
sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed}
signed   = ("+" | "-" | "√") signed | power
power    = atom {"%" | "°"} [raised digits | "^" signed]
atom     = number | name | function "(" sum {("," | ";") sum} ")" | "(" sum ")" | "[" sum "]"
"""

import math
import re
import unicodedata
from typing import NamedTuple, TypeVar

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.propagation.limits import MOST_CHARACTERS, MOST_DEPTH, MOST_NESTING
from calsheet.methods.propagation.models.functions import FUNCTIONS, PI_SPELLINGS, SPELLINGS
from calsheet.methods.propagation.models.syntax import Applied, Equation, Name, Node, Number, Operator, Typed
from calsheet.methods.propagation.names import NAME, RAISED_DIGITS, advice, checked_name

_TOKEN = re.compile(
    r"(?P<space>\s+|#.*)"
    r"|(?P<number>(?:[0-9]+(?:,[0-9]+|\.[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?(?:[ij](?!\w))?)"
    rf"|(?P<name>{NAME})|(?P<raised>⁻?[{RAISED_DIGITS}]+)|(?P<sign>\*\*|==|.)",
    re.DOTALL,
)
_SIGNS = {"**": "^", "==": "="} | dict.fromkeys("−–", "-") | dict.fromkeys("·×⋅∙∗", "*") | {"÷": "/"}
_CLOSING = {"(": ")", "[": "]"}
_Branch = TypeVar("_Branch", Operator, Applied)


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse(typed: Typed) -> Equation:
    if len(typed.text) > MOST_CHARACTERS:
        message = Text(
            "an equation is limited to {most} characters; split it into several", most=MOST_CHARACTERS
        )
        raise InputError(message, typed.place)
    return _Parser(typed).equation()


class _Parser:
    def __init__(self, typed: Typed) -> None:
        self.typed = typed
        self.tokens = [
            _Token(match.lastgroup or "", _SIGNS.get(match[0], match[0]), match.start())
            for match in _TOKEN.finditer(typed.text)
            if match.lastgroup != "space"
        ]
        # With semicolons between arguments, a comma can only be a decimal mark.
        self.semicolons = any(token.text == ";" for token in self.tokens)
        self.tokens.append(_Token("end", "", len(typed.text)))
        self.tokens.reverse()
        self.nesting = 0
        self.listing = False
        self.depths: dict[int, int] = {}
        self.remarks: list[Text] = []

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def takes(self, *signs: str) -> str:
        return self.tokens.pop().text if self.next.kind == "sign" and self.next.text in signs else ""

    def error(self, problem: Text, token: _Token | None = None) -> InputError:
        return self.typed.error(problem, (token or self.next).position)

    def expect(self, sign: str) -> None:
        if not self.takes(sign):
            raise self.unexpected(Text("“{sign}” is expected here", sign=sign))

    def unexpected(self, otherwise: Text) -> InputError:
        if self.next.kind in ("number", "name") or self.next.text in ("(", "[", "√"):
            return self.error(Text("an operator is missing; write a product with “*”"))
        return self.error(otherwise)

    def equation(self) -> Equation:
        left = self.sum()
        self.expect("=")
        right = self.sum()
        if self.next.kind != "end":
            raise self.unexpected(Text("“{sign}” cannot stand here", sign=self.next.text))
        return Equation(self.typed, left, right, tuple(dict.fromkeys(self.remarks)))

    def branch(self, node: _Branch) -> _Branch:
        """The node, if what walks the tree later will not run out of stack."""
        self.depths[id(node)] = depth = 1 + max(self.depths.get(id(operand), 0) for operand in node.operands)
        if depth > MOST_DEPTH:
            message = Text(
                "more than {most} operations build on one another; split the equation into several",
                most=MOST_DEPTH,
            )
            raise self.error(message)
        return node

    def sum(self) -> Node:
        node = self.product()
        while sign := self.takes("+", "-"):
            node = self.branch(Operator(sign, (node, self.product())))
        return node

    def product(self) -> Node:
        node = self.signed()
        while sign := self.takes("*", "/"):
            node = self.branch(Operator(sign, (node, self.signed())))
        return node

    def signed(self) -> Node:
        if self.nesting > MOST_NESTING:
            message = Text(
                "brackets, signs and powers are nested more than {most} deep; split the equation into "
                "several",
                most=MOST_NESTING,
            )
            raise self.error(message)
        self.nesting += 1
        position, sign = self.next.position, self.takes("+", "-", "√")
        node = self.signed() if sign else self.power()
        self.nesting -= 1
        if sign == "√":
            return self.branch(Applied("sqrt", (node,), position))
        return self.branch(Operator("-", (node,))) if sign == "-" else node

    def power(self) -> Node:
        node = self.atom()
        while sign := self.takes("%", "°"):
            node = self.branch(Operator(sign, (node,)))
        exponent: Node
        if self.next.kind == "raised":
            token = self.tokens.pop()
            exponent = self.number(token, unicodedata.normalize("NFKC", token.text.lstrip("⁻")))
            if token.text[0] == "⁻":
                exponent = self.branch(Operator("-", (exponent,)))
        elif self.takes("^"):
            exponent = self.signed()
        else:
            return node
        return self.branch(Operator("^", (node, exponent)))

    def atom(self) -> Node:
        if opening := self.takes(*_CLOSING):
            listing, self.listing = self.listing, False
            inner = self.sum()
            self.expect(_CLOSING[opening])
            self.listing = listing
            return self.branch(Operator("(", (inner,)))
        if self.next.kind not in ("number", "name"):
            raise self.error(Text("a number, a name or a bracket is expected here"))
        token = self.tokens.pop()
        if token.kind == "number":
            return self.number(token, token.text)
        if self.takes("("):
            if token.text.casefold() in PI_SPELLINGS and self.takes(")"):
                return Name("π", token.position)
            return self.applied(token)
        return Name(checked_name(token.text, self.typed.place), token.position)

    def number(self, token: _Token, text: str) -> Number:
        if "," in text and not self.semicolons:
            if self.listing:
                problem = Text(
                    "this comma may be a decimal mark or may part two arguments; put a space after it, "
                    "or part the arguments with “;”"
                )
                raise self.error(problem, token)
            if re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", text):
                self.remarks.append(Text("the comma in {number} was read as a decimal mark", number=text))
        digits = text.rstrip("ij").replace(",", ".").replace("−", "-")
        if math.isinf(float(digits)):
            raise self.error(Text("the number is too large to compute with"), token)
        return Number(digits, imaginary=text[-1] in "ij")

    def applied(self, token: _Token) -> Node:
        name = SPELLINGS.get(token.text.casefold())
        if name is None:
            hint = advice(token.text, SPELLINGS, Text("write a product with “*”"))
            raise self.error(
                Text("“{name}” is not a function; {advice}", name=token.text, advice=hint), token
            )
        counts = FUNCTIONS[name].counts
        listing, self.listing = self.listing, counts != range(1, 2)
        operands = [self.sum()]
        while self.takes(",", ";"):
            operands.append(self.sum())
        self.expect(")")
        self.listing = listing
        if len(operands) not in counts:
            problem = Text(
                "“{name}” cannot take this number of arguments ({count})",
                name=token.text,
                count=len(operands),
            )
            raise self.error(problem, token)
        if name == "log" and len(operands) == 1:
            name = "ln"
            self.remarks.append(
                Text("“log” was read as the natural logarithm, unlike Excel's LOG; write “ln” or “log10”")
            )
        if token.text == "ATAN2":
            self.remarks.append(Text("“ATAN2” was read as atan2(y; x), whereas Excel's takes x first"))
        return self.branch(Applied(name, tuple(operands), token.position))
