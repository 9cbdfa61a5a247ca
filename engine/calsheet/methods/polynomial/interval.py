"""7.3: the interval over which the polynomial is defined."""

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.fitting.data_tables import x
from calsheet.methods.polynomial.chebyshev import x_max, x_min
from calsheet.methods.polynomial.options import Options
from calsheet.methods.polynomial.preparation import Prepared
from calsheet.tables import Function, Layout, Quantity, Step, Table, Working, cell, given

_least = Function(np.min, "min\u2009#0", "MIN(#0)", reduces=True)
_greatest = Function(np.max, "max\u2009#0", "MAX(#0)", reduces=True)

margin = given("η")
delta = cell("Δx", margin * (_greatest(x) - _least(x)))
low, high = cell("x_min", _least(x) - delta), cell("x_max", _greatest(x) + delta)

_WIDENED = Layout("interval", Text("The interval"), "7.3.2", cells=(margin, delta, low, high))
_STATED = Layout("interval", Text("The interval"), "7.3", cells=(x_min, x_max))


def interval_table(
    prepared: Prepared, options: Options, name: str, *, live: bool
) -> tuple[Table, dict[Step, Quantity]]:
    """The table of the interval, and its two ends. Unless ``live``, they do not follow a change of the data.

    ``name`` is the user's variable behind the polynomial's argument.
    """
    if options.interval is None:
        if not np.ptp(prepared.points.range):
            message = Text("all the values of {name} are equal; a polynomial needs different ones", name=name)
            raise ArgumentError(message, name, (0,))
        working = Working({x: prepared.links[x], margin: float(options.margin)})
        if live:
            return Table(_WIDENED, working), {x_min: working.at(low), x_max: working.at(high)}
        first, last = working[low], working[high]
    else:
        first, last = options.interval
        values, slack = prepared.points.x, 1e-12 * (last - first)
        for index in np.flatnonzero((values < first - slack) | (values > last + slack))[:1].tolist():
            message = Text(
                "the polynomial's argument is {value} here, "
                "outside the interval {low} to {high}; widen “interval”",
                value=values[index],
                low=first,
                high=last,
            )
            raise ArgumentError(message, name, (index,))
    working = Working({x_min: first, x_max: last})
    return Table(_STATED, working), working.links(x_min, x_max)
