"""Steps turned into one flat function, for an iteration that works the same table many times."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from calsheet.arrays import Array
from calsheet.tables.expression import Call, Constant, Expression, Negation, Operation, Step, Value
from calsheet.tables.functions import sum_of
from calsheet.tables.working import Working

# On longer columns BLAS starts threads, which cost more than they save when the cores are busy.
_LONG = 8192


class Kernel:
    """Finds ``outputs`` from ``inputs`` without keeping the columns between, which a table makes on demand.

    An operation that occurs twice is done once, and a sum of products is one dot product.
    """

    def __init__(self, inputs: tuple[Step, ...], outputs: tuple[Step, ...]) -> None:
        self.inputs, self.outputs = inputs, outputs

    def run(self, working: Working, *values: Value) -> tuple[Value, ...]:
        """The outputs for the working, whose inputs, a column first, have these values. It learns them."""
        found = self._function(np.ndarray.dot if len(values[0]) < _LONG else _unthreaded_dot, *values)
        working.learn(zip(self.outputs, found, strict=True))
        return found

    @cached_property
    def _function(self) -> Callable[..., tuple[Value, ...]]:
        return _Program(self.inputs).compiled(self.outputs)


class _Program:
    """Python source, one operation a line. It holds only operators and names made here."""

    def __init__(self, inputs: tuple[Step, ...]) -> None:
        self.inputs = {step: f"given{at}" for at, step in enumerate(inputs)}
        self.globals: dict[object, str] = {}
        self.lines: dict[str, tuple[str, list[str]]] = {}

    def compiled(self, outputs: tuple[Step, ...]) -> Callable[..., tuple[Value, ...]]:
        results = [*map(self._name, outputs)]
        last_use = {name: code for code, (_, used) in self.lines.items() for name in used}
        source = [f"def kernel(dot, {', '.join(self.inputs.values())}):"]
        for code, (name, used) in self.lines.items():
            # A column that is needed no more is written over or let go of, which keeps the work in the cache.
            spent = {
                each for each in used if last_use[each] == code and each[0] == "v" and each not in results
            }
            left, _, rest = code.partition(" ")
            in_place = left in spent and rest[1:2] == " " and used.count(left) == 1
            statement = f"{left} {rest[0]}={rest[1:]}; {name} = {left}" if in_place else f"{name} = {code}"
            source.append(f"    {statement}" + "".join(f"; del {each}" for each in sorted(spent)))
        source.append(f"    return {', '.join(results)},")
        scope: dict[str, Value] = {name: value for value, name in self.globals.items()}
        exec("\n".join(source), scope)
        function: Callable[..., tuple[Value, ...]] = scope["kernel"]
        return function

    def _name(self, node: Expression) -> str:
        match node:
            case Step() if node in self.inputs:
                return self.inputs[node]
            case Step(formula=Expression() as formula):
                return self._name(formula)
            case Constant(value):
                return self._global(value)
            case Negation(operand):
                return self._line("-{}", operand)
            case Operation("^", base, Constant(2)):
                return self._line("{} * {}", base, base)
            case Operation(sign, left, right):
                return self._line(f"{{}} {sign.replace('^', '**')} {{}}", left, right)
            case Call(function, (terms,)) if function is sum_of and (factors := _factors(terms)):
                return self._line("dot({}, {})", *factors)
            case Call(function, arguments):
                return self._line(f"{self._global(function.numeric)}({'{}, ' * len(arguments)})", *arguments)
        raise TypeError(f"a kernel cannot work {node!r}")

    def _line(self, template: str, *operands: Expression) -> str:
        used = [*map(self._name, operands)]
        return self.lines.setdefault(template.format(*used), (f"v{len(self.lines)}", used))[0]

    def _global(self, value: object) -> str:
        return self.globals.setdefault(value, f"outer{len(self.globals)}")


def _factors(terms: Expression) -> tuple[Step, Step] | None:
    """The two columns of which these terms are the product."""
    match terms:
        case Step(formula=Operation("^", Step() as base, Constant(2))):
            return base, base
        case Step(formula=Operation("*", Step() as left, Step() as right)) if left.shape is right.shape:
            return left, right
    return None


def _unthreaded_dot(one: Array, other: Array) -> Value:
    return np.einsum("i,i", one, other)
