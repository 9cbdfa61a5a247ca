"""Complex arithmetic on pairs of real expressions (6.4).

The derivatives of the pairs are the 2 × 2 blocks M(∂f/∂X) of Annex A, and a spreadsheet can follow them.
"""

from typing import NamedTuple, TypeAlias

from calsheet.methods.propagation.models import algebra as real
from calsheet.methods.propagation.models import elementary
from calsheet.methods.propagation.models.algebra import ONE, TWO, ZERO
from calsheet.methods.propagation.models.formulas import Formulas
from calsheet.tables import Expression, functions
from calsheet.tables.expression import Constant

_MOST_MULTIPLICATIONS = 16


class Complex(NamedTuple):
    re: Expression
    im: Expression


Operand: TypeAlias = Expression | Complex


def as_complex(z: Operand) -> Complex:
    return z if isinstance(z, Complex) else Complex(z, ZERO)


def components(z: Operand) -> tuple[Expression, ...]:
    return tuple(z) if isinstance(z, Complex) else (z,)


class Arithmetic:
    """Operations on real and complex operands alike. What they use twice becomes a step of ``formulas``."""

    def __init__(self, formulas: Formulas) -> None:
        self.formulas = formulas

    def _shared(self, z: Operand) -> Complex:
        return Complex(*map(self.formulas.shared, as_complex(z)))

    def short(self, z: Operand) -> Operand:
        return Complex(*map(self.formulas.short, z)) if isinstance(z, Complex) else self.formulas.short(z)

    def negative(self, z: Operand) -> Operand:
        return Complex(*map(real.negative, z)) if isinstance(z, Complex) else real.negative(z)

    def plus(self, z: Operand, w: Operand) -> Operand:
        if isinstance(z, Complex) or isinstance(w, Complex):
            return Complex(*map(real.plus, as_complex(z), as_complex(w)))
        return real.plus(z, w)

    def minus(self, z: Operand, w: Operand) -> Operand:
        return self.plus(z, self.negative(w))

    def times(self, z: Operand, w: Operand) -> Operand:
        if not (isinstance(z, Complex) or isinstance(w, Complex)):
            return real.times(z, w)
        (a, b), (c, d) = self._shared(z), self._shared(w)
        return Complex(
            real.minus(real.times(a, c), real.times(b, d)), real.plus(real.times(a, d), real.times(b, c))
        )

    def over(self, z: Operand, w: Operand) -> Operand:
        if isinstance(w, Complex):
            w = self._shared(w)
            return self.over(self.times(z, self.conj(w)), real.summed(map(real.squared, w)))
        if isinstance(z, Complex):
            w = self.formulas.shared(w)
            return Complex(real.over(z.re, w), real.over(z.im, w))
        return real.over(z, w)

    def power(self, z: Operand, w: Operand) -> Operand:
        if not (isinstance(z, Complex) or isinstance(w, Complex)):
            return real.power(z, w)
        if isinstance(w, Constant) and w.value.is_integer() and abs(w.value) <= _MOST_MULTIPLICATIONS:
            z = self._shared(z)
            product: Operand = ONE
            for _ in range(abs(int(w.value))):
                product = self.times(product, z)
            return product if w.value >= 0 else self.over(ONE, product)
        return self.exp(self.times(w, self.ln(z)))

    def conj(self, z: Operand) -> Operand:
        return Complex(z.re, real.negative(z.im)) if isinstance(z, Complex) else z

    def abs(self, z: Operand) -> Expression:
        if isinstance(z, Complex):
            return functions.sqrt(real.summed(map(real.squared, z)))
        return functions.absolute(z)

    def arg(self, z: Operand) -> Expression:
        return elementary.atan2(*reversed(as_complex(z)))

    def polar(self, size: Operand, angle: Expression) -> Operand:
        angle = self.formulas.shared(angle)
        return self.times(size, Complex(elementary.cos(angle), elementary.sin(angle)))

    def exp(self, z: Operand) -> Operand:
        if not isinstance(z, Complex):
            return elementary.exp(z)
        return self.polar(ONE if real.equals(z.re, 0) else elementary.exp(z.re), z.im)

    def ln(self, z: Operand) -> Operand:
        if not isinstance(z, Complex):
            return elementary.ln(z)
        z = self._shared(z)
        return Complex(elementary.ln(self.abs(z)), self.arg(z))

    def sqrt(self, z: Operand) -> Operand:
        if not isinstance(z, Complex):
            return functions.sqrt(z)
        z = self._shared(z)
        return self.polar(functions.sqrt(self.abs(z)), real.over(self.arg(z), TWO))

    def sin(self, z: Operand) -> Operand:
        if not isinstance(z, Complex):
            return elementary.sin(z)
        a, b = self._shared(z)
        return Complex(elementary.sin(a) * elementary.cosh(b), elementary.cos(a) * elementary.sinh(b))

    def cos(self, z: Operand) -> Operand:
        if not isinstance(z, Complex):
            return elementary.cos(z)
        a, b = self._shared(z)
        return Complex(elementary.cos(a) * elementary.cosh(b), -(elementary.sin(a) * elementary.sinh(b)))

    def tan(self, z: Operand) -> Operand:
        return self.over(self.sin(z), self.cos(z)) if isinstance(z, Complex) else elementary.tan(z)

    def sinh(self, z: Operand) -> Operand:
        if not isinstance(z, Complex):
            return elementary.sinh(z)
        a, b = self._shared(z)
        return Complex(elementary.sinh(a) * elementary.cos(b), elementary.cosh(a) * elementary.sin(b))

    def cosh(self, z: Operand) -> Operand:
        if not isinstance(z, Complex):
            return elementary.cosh(z)
        a, b = self._shared(z)
        return Complex(elementary.cosh(a) * elementary.cos(b), elementary.sinh(a) * elementary.sin(b))

    def tanh(self, z: Operand) -> Operand:
        return self.over(self.sinh(z), self.cosh(z)) if isinstance(z, Complex) else elementary.tanh(z)
