"""A model from typed equations: which of them define a name, in what order, and which must be solved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from calsheet.arrays import Array
from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.methods.propagation.limits import MOST_EQUATIONS
from calsheet.methods.propagation.models.complexes import Complex, Operand, components
from calsheet.methods.propagation.models.formulas import Formulas
from calsheet.methods.propagation.models.model import Model, Output, Wanted, unknowns_of
from calsheet.methods.propagation.models.parser import parse
from calsheet.methods.propagation.models.scope import Scope
from calsheet.methods.propagation.models.syntax import Equation, Name, Typed, names_in
from calsheet.methods.propagation.names import advice, key, parts, symbol
from calsheet.tables import Step


class Equations:
    """``units`` are those written beside the equations, one for each."""

    def __init__(
        self, lines: Sequence[Typed], wanted: Sequence[Wanted], place: Place, units: Sequence[str] = ()
    ) -> None:
        if len(lines) > MOST_EQUATIONS:
            message = Text("a model is limited to {most} equations", most=MOST_EQUATIONS)
            raise InputError(message, lines[MOST_EQUATIONS].place)
        self.equations = [parse(line) for line in lines]
        self.wanted, self.place = wanted, place
        self.units = dict(zip(self.equations, units, strict=False))
        mentioned = [name.text for each in self.equations for name in names_in(each.left, each.right)]
        self._used = {
            key(spelling)
            for name in (*mentioned, *(row.name for row in wanted))
            for spelling in (name, *parts(name))
        }

    def uses(self, name: str) -> bool:
        return key(name) in self._used or not (self.equations or self.wanted)

    def model(self, inputs: Mapping[str, Step], estimates: Array, u: Array) -> Model:
        builder = _Builder(self, inputs, self.wanted)
        if len(builder.residuals) == 2 * len(builder.unknowns) == 2 * len(builder.implicit) > 0:
            # As many complex equations as real unknowns: the unknowns are complex too.
            starts = [
                row if row.start is None else row._replace(start=complex(row.start)) for row in self.wanted
            ]
            builder = _Builder(self, inputs, starts)
        return builder.model()


class _Builder:
    def __init__(self, source: Equations, inputs: Mapping[str, Step], wanted: Sequence[Wanted]) -> None:
        self.source, self.inputs, self.wanted = source, inputs, wanted
        self.unknowns = unknowns_of(wanted)
        self.formulas = Formulas([*inputs.values(), *(unknown.step for unknown in self.unknowns)])
        self.scope = Scope(self.formulas, inputs)
        self._declare_unknowns()
        self.definitions: dict[str, Equation] = {}
        self.implicit: list[Equation] = []
        for equation in source.equations:
            self._classify(equation)
        for equation in self._in_order():
            self._define(equation)
        self.residuals: list[Step] = []
        for equation in self.implicit:
            for part in components(self.scope.difference(equation)):
                self.residuals.append(self.formulas.define(f"h_{{{len(self.residuals) + 1}}}", part))

    def _declare_unknowns(self) -> None:
        steps = (unknown.step for unknown in self.unknowns)
        for row in self.wanted:
            if row.start is not None:
                value = Complex(next(steps), next(steps)) if isinstance(row.start, complex) else next(steps)
                self.scope.declare(row.name, value, row.place)

    def _classify(self, equation: Equation) -> None:
        left, place = equation.left, equation.typed.place
        if isinstance(left, Name) and self.scope.find(left.text) is None:
            if key(left.text) in self.definitions:
                raise InputError(Text("“{name}” is defined twice; keep one", name=left.text), place)
            self.definitions[key(left.text)] = equation
        elif self.unknowns:
            self.implicit.append(equation)
        elif isinstance(left, Name):
            raise InputError(
                Text("“{name}” is an input, so no equation can define it", name=left.text), place
            )
        else:
            message = Text(
                "this equation is implicit, as no single name stands on its left; list its unknown under "
                "“Outputs” with a start value"
            )
            raise InputError(message, place)

    def _in_order(self) -> list[Equation]:
        """The definitions, each after those that it uses and otherwise as they were typed."""
        before = {
            name: [other for used in names_in(equation.right) for other in self._defining(used.text)]
            for name, equation in self.definitions.items()
        }
        try:
            order = list(TopologicalSorter(before).static_order())
        except CycleError as error:
            circle = [self.definitions[name] for name in reversed(error.args[1])]
            message = Text(
                "the definitions go round in a circle ({circle}); mend them, or list a name under “Outputs” "
                "with a start value to have the equations solved",
                circle=" → ".join(map(_defined, circle)),
            )
            raise InputError(message, circle[0].typed.place) from None
        typed = {name: position for position, name in enumerate(self.definitions)}
        as_typed = all(typed[other] < typed[name] for name, others in before.items() for other in others)
        return [self.definitions[name] for name in (typed if as_typed else order)]

    def _defining(self, name: str) -> list[str]:
        """The definitions behind a name: its own, its complex quantity's, or its parts'."""
        if key(name) in self.definitions:
            return [key(name)]
        if self.scope.find(name) is not None:
            return []
        kin = [*parts(name), *([name[:-2]] if name.endswith(parts("")) else [])]
        return [key(other) for other in kin if key(other) in self.definitions]

    def _define(self, equation: Equation) -> None:
        name, value = _defined(equation), self.scope.value(equation.right, equation.typed)
        step: Operand
        if isinstance(value, Complex):
            step = Complex(*map(self.formulas.define, map(symbol, parts(name)), value))
        else:
            step = self.formulas.define(symbol(name), value)
        self.scope.declare(name, step, equation.typed.place)

    def model(self) -> Model:
        self._check_solvable()
        outputs = {key(output.name): output for row in self._reported() for output in self._outputs(row)}
        if not outputs:
            raise InputError(Text("no equation gives a result that depends on an input"), self.source.place)
        try:
            model = Model.derived(
                self.formulas, self.inputs.values(), self.unknowns, self.residuals, list(outputs.values())
            )
        except ArithmeticError:
            raise InputError(Text("the number is too large to compute with"), self.formulas.place) from None
        equations = self.source.equations
        return replace(
            model,
            equations=tuple(equation.notation for equation in equations),
            is_complex=self.scope.met_complex,
            warnings=tuple(each.typed.place.says(remark) for each in equations for remark in each.remarks),
        )

    def _check_solvable(self) -> None:
        starting = [row for row in self.wanted if row.start is not None]
        reached = frozenset().union(*(self.formulas.reach[h] for h in self.residuals))
        for row in starting:
            if reached.isdisjoint(output.step for output in self._outputs(row)):
                message = Text("“{name}” has a start value but stands in no implicit equation", name=row.name)
                raise InputError(message, row.place)
        if len(self.residuals) != len(self.unknowns):
            message = Text(
                "the number of implicit equations is {equations} and that of unknowns {unknowns}; they must "
                "be equal, a complex one counting as two",
                equations=len(self.residuals),
                unknowns=len(self.unknowns),
            )
            raise InputError(message, self.implicit[-1].typed.place)

    def _reported(self) -> list[Wanted]:
        """What Outputs lists. If that is only unknowns, or nothing, also the results of the equations."""
        units = {name: self.source.units.get(equation, "") for name, equation in self.definitions.items()}
        listed = [row._replace(unit=row.unit or units.get(key(row.name), "")) for row in self.wanted]
        if any(row.start is None for row in listed):
            return listed
        if not self.source.equations:
            return [Wanted(name, self.source.place) for name in self.inputs]
        feeding = set(self.formulas.needed(self.residuals))
        results = [
            Wanted(_defined(equation), equation.typed.place, unit=units[name])
            for name, equation in self.definitions.items()
        ]
        return listed + [
            row
            for row in results
            if any(self.formulas.reach[step] and step not in feeding for _, step, _ in self._outputs(row))
        ]

    def _outputs(self, row: Wanted) -> Iterator[Output]:
        value = self.scope.find(row.name)
        if value is None:
            hint = advice(row.name, self.scope.names, Text("define it, or give it a start value"))
            raise InputError(Text("“{name}” is not defined; {advice}", name=row.name, advice=hint), row.place)
        names = parts(row.name) if isinstance(value, Complex) else (row.name,)
        for name, part in zip(names, components(value), strict=True):
            yield Output(name, next(part.steps()), row.unit)


def _defined(equation: Equation) -> str:
    return next(names_in(equation.left)).text
