"""The comparison with a nominal characteristic (Appendix 5, item 4)."""

from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.characteristic.algebra import combination, fixed, indicator, picked
from calsheet.methods.characteristic.bases import Basis, Line, Terms
from calsheet.methods.characteristic.frame import Frame
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.terms import term_at
from calsheet.methods.estimates import Json
from calsheet.methods.report import Field, Item, Listing, Verdict
from calsheet.tables import Step, column, term, total
from calsheet.tables.expression import Operand, expression
from calsheet.tables.functions import absolute


@dataclass(frozen=True, eq=False)
class Nominal:
    symbols: tuple[str, ...]
    bound_symbol: str
    values: Array
    differences: Array
    bounds: Array

    @property
    def passed(self) -> bool:
        return bool(np.all(np.abs(self.differences) <= self.bounds))

    def items(self) -> list[Item]:
        fields = (
            Field("", [*map(Symbol, self.symbols)]),
            Field(Text("Nominal value"), self.values),
            Field(Text("Difference"), self.differences, like=self.bounds),
            Field(Symbol(self.bound_symbol), self.bounds, digits=2),
        )
        beyond = tuple(np.flatnonzero(np.abs(self.differences) > self.bounds).tolist())
        verdict = (
            Text(
                "The characteristic agrees with the nominal one: no coefficient differs by more than its "
                "bound."
            )
            if self.passed
            else Text(
                "The characteristic differs from the nominal one: the coefficients in bold differ by more "
                "than their bounds."
            )
        )
        return [
            Listing(Text("Comparison with the nominal coefficients"), fields, marked=beyond),
            Verdict(self.passed, verdict),
        ]

    def to_json(self) -> Json:
        columns = {"values": self.values, "differences": self.differences, "bounds": self.bounds}
        return {key: values.tolist() for key, values in columns.items()} | {"passed": self.passed}


def compared(
    sheet: Sheet, frame: Frame, w: Step, basis: Basis, found: Step, bound: Step, stated: list[float]
) -> Nominal:
    symbols = basis.reported().symbols
    if isinstance(basis, Line):
        symbols, stated = symbols[:2], [0.0, *stated] if len(stated) == 1 else stated
    if len(stated) != len(symbols) or not np.isfinite(stated).all():
        message = Text("{count} numbers are needed, with semicolons between them", count=len(symbols))
        raise ArgumentError(message, "nominal_coefficients")
    nominal = fixed("p_nom", stated)
    own, limit = (picked(step.symbol, [step], np.arange(len(symbols))) for step in (found, bound))
    difference = column("p − p_nom", own - nominal)
    within = column("", indicator(absolute(difference), limit))
    title = Text("Comparison with the nominal coefficients")
    sheet.show("nominal", title, "", own, nominal, difference, limit, within, labels=[*map(Symbol, symbols)])

    X = frame.X
    g: list[Operand] = [1.0, X, *(X**power for power in range(2, len(symbols)))]
    if isinstance(basis, Terms):
        g = [term_at(text, X)[0] for text in basis.texts]
    Y = column("y_nom", expression(combination([nominal[j] for j in range(len(g))], g)))
    u = column("u_i", frame.Y - Y)
    wu2 = term(w * u**2)
    title = Text("Departures of the points from the nominal characteristic")
    sheet.show("nominal-departures", title, "", X, Y, u, wu2, foot={wu2: total(wu2)})
    return Nominal(symbols, bound.symbol, sheet[nominal], sheet[difference], sheet[limit])
