"""The names of a model, and the meaning of an equation's tree in terms of them."""

from collections.abc import Mapping

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.propagation.models.algebra import ZERO
from calsheet.methods.propagation.models.complexes import Arithmetic, Complex, Operand
from calsheet.methods.propagation.models.elementary import PI
from calsheet.methods.propagation.models.formulas import Formulas
from calsheet.methods.propagation.models.functions import DEGREE, FUNCTIONS, PI_SPELLINGS
from calsheet.methods.propagation.models.syntax import (
    Applied,
    Equation,
    Name,
    Node,
    Number,
    Operator,
    Typed,
    names_in,
)
from calsheet.methods.propagation.names import advice, key, parts
from calsheet.tables import Expression, Step
from calsheet.tables.expression import Constant

_HINTS = {
    "e": Text("for the base of natural logarithms write exp(1)"),
    **dict.fromkeys("ij", Text("for the imaginary unit write 1i")),
}


class Scope:
    """A name whose ``_R`` and ``_I`` are both known is complex, and a complex name has these two parts."""

    def __init__(self, formulas: Formulas, inputs: Mapping[str, Step]) -> None:
        self.names = list(inputs)
        self.met_complex = False
        self._values: dict[str, Expression] = {key(name): step for name, step in inputs.items()}
        self._do = Arithmetic(formulas)

    def find(self, name: str) -> Operand | None:
        if key(name) in self._values:
            return self._values[key(name)]
        re, im = (self._values.get(key(part)) for part in parts(name))
        return Complex(re, im) if re and im else None

    def declare(self, name: str, value: Operand, place: Place) -> None:
        self.names.append(name)
        for part, expression in (
            zip(parts(name), value, strict=True) if isinstance(value, Complex) else [(name, value)]
        ):
            for taken in (name, part):
                if key(taken) in self._values:
                    raise InputError(Text("“{name}” is defined twice; keep one", name=taken), place)
            self._values[key(part)] = expression

    def difference(self, equation: Equation) -> Operand:
        return self.value(Operator("-", (equation.left, equation.right)), equation.typed)

    def value(self, node: Node, typed: Typed) -> Operand:
        self._do.formulas.place = typed.place
        try:
            return self._value(node, typed)
        except ArithmeticError:
            message = Text(
                "the numbers in this equation give no finite real value; check for a division by 0"
            )
            raise InputError(message, typed.place) from None

    def _value(self, node: Node, typed: Typed) -> Operand:
        value: Operand
        match node:
            case Number(digits, imaginary):
                value = Complex(ZERO, Constant(float(digits))) if imaginary else Constant(float(digits))
            case Name():
                value = self._named(node, typed)
            case Operator("^", (Name("e"), exponent)) if self.find("e") is None and any(names_in(exponent)):
                value = self._do.exp(self._value(exponent, typed))
            case Operator(sign, operands):
                value = self._operated(sign, *[self._value(operand, typed) for operand in operands])
            case Applied(name, operands, position):
                values, known = [self._value(operand, typed) for operand in operands], FUNCTIONS[name]
                if known.real_only and any(isinstance(operand, Complex) for operand in values):
                    raise typed.error(Text("“{name}” takes real arguments only", name=name), position)
                value = known.apply(self._do, *values)
        self.met_complex |= isinstance(value, Complex)
        return self._do.short(value)

    def _named(self, name: Name, typed: Typed) -> Operand:
        if (value := self.find(name.text)) is not None:
            return value
        if name.text.casefold() in PI_SPELLINGS:
            return PI
        otherwise = _HINTS.get(name.text, Text("add it to the inputs, or define it by an equation"))
        hint = advice(name.text, self.names, otherwise)
        raise typed.error(
            Text("“{name}” is not defined; {advice}", name=name.text, advice=hint), name.position
        )

    def _operated(self, sign: str, a: Operand, b: Operand | None = None) -> Operand:
        do = self._do
        if b is not None:
            return {"+": do.plus, "-": do.minus, "*": do.times, "/": do.over, "^": do.power}[sign](a, b)
        if sign in "%°":
            return do.over(a, Constant(100.0)) if sign == "%" else do.times(a, DEGREE)
        return do.negative(a) if sign == "-" else a
