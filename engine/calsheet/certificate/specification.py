"""What the settings demand of an instrument: its nominal function, tolerances and decision rule."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from calsheet.arrays import Array
from calsheet.certificate import settings as keys
from calsheet.certificate.amounts import Amount
from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.reading import Settings


@dataclass(frozen=True)
class Specification:
    """What an instrument should do. A tolerance that is None sets no limit on its side."""

    nominal: tuple[float, ...]
    below: Amount | None
    above: Amount | None
    span: float | None
    rule: str
    guard: float

    @classmethod
    def read(cls, settings: Settings) -> Specification | None:
        if not (given := [key for key in keys.CONFORMITY if key in settings]):
            return None
        nominal, both = settings[keys.NOMINAL], settings[keys.TOLERANCE]
        below, above = settings[keys.LOWER_TOLERANCE], settings[keys.UPPER_TOLERANCE]
        if nominal is None or not (both or below or above):
            message = Text("a statement of conformity needs the settings “nominal function” and “tolerance”")
            raise InputError(message, settings.place(given[0]))
        if both and (one := below or above):
            raise one.cell.error(Text("give “tolerance” or the one-sided tolerances, not both"))
        for amount, signs in ((both, "±"), (below, "-"), (above, "+")):
            if amount and amount.sign not in signs:
                raise amount.cell.error(Text("the sign does not suit this tolerance; give its size alone"))
        guarded = keys.GUARD_BAND in settings
        rule = settings[keys.DECISION_RULE] or ("guard band" if guarded else "simple")
        if guarded and rule == "simple":
            raise InputError(
                Text("simple acceptance has no guard band; remove one of the two"),
                settings.place(keys.GUARD_BAND),
            )
        guard = 0.0 if rule == "simple" else settings[keys.GUARD_BAND]
        return cls(nominal, both or below, both or above, settings[keys.SPAN], rule, guard)

    def in_unit(self, unit: str) -> Specification:
        below, above = (each and each.in_unit(unit) for each in (self.below, self.above))
        return replace(self, below=below, above=above)

    def span_over(self, x_range: tuple[float, float]) -> float:
        if self.span is not None:
            return self.span
        return float(np.ptp(polyval(np.linspace(*x_range, 201), self.nominal)))

    def limits(self, x: Array, span: float) -> tuple[Array, Array]:
        nominal, unlimited = np.asarray(polyval(x, self.nominal)), np.full(len(x), np.inf)
        below = self.below.at(nominal, span) if self.below else unlimited
        above = self.above.at(nominal, span) if self.above else unlimited
        return -below, above
