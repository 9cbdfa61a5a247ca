"""The setting “cmc”, put into a result."""

from dataclasses import replace

import numpy as np

from calsheet.certificate.amounts import read_amount
from calsheet.certificate.settings import CMC
from calsheet.language import Text
from calsheet.methods.capability import Floor
from calsheet.methods.report import Expanded, Variable
from calsheet.methods.result import Addendum, Result
from calsheet.reading import Settings
from calsheet.reading.cells import Cell
from calsheet.reading.units import factor


def with_floors(result: Result, settings: Settings) -> Result:
    """The result, reporting no expanded uncertainty below the laboratory's capability."""
    cell = settings.cell(CMC)
    if cell is None or cell.value is None or result.rejected:
        return result
    if not result.states_expanded_uncertainty:
        raise cell.error(Text("this result states no expanded uncertainty for a CMC to apply to"))
    floors = tuple(_floor(cell._replace(value=part.strip()), result) for part in cell.text().split(";"))
    stated = Addendum((), {"cmc": [floor._asdict() for floor in floors]})
    result = replace(result, floors=floors).added(stated)
    if result.function is None:
        return result.warned(
            Text(
                "The CMC limits $U$ in the table of results. Budgets, coverage intervals and regions are as "
                "computed."
            )
        )
    function = replace(result.function, floors=floors)
    return replace(
        result,
        function=function,
        evaluations=tuple(replace(each, function=function) for each in result.evaluations),
    )


def _floor(cell: Cell, result: Result) -> Floor:
    """From “0.1”, “0.1 kPa” or “x: 0.1”. The name or the unit tells the quantity; y is the default."""
    name, _, text = cell.text().rpartition(":")
    amount, function = read_amount(cell._replace(value=text.strip())), result.function
    variables = _variables(result)
    fitting = [each for each in variables if each.symbol == name.strip() or not name.strip()]
    if amount.unit and len(fitting) > 1:
        fitting = [each for each in fitting if factor(amount.unit, each.unit, difference=True)]
    if not fitting or (len(fitting) > 1 and function is None):
        names = [each.symbol for each in variables]
        raise cell.error(
            Text(
                "say which quantity this CMC is for, as in “{name}: 0.1”; there are: {names}",
                name=names[0],
                names=names,
            )
        )
    variable = fitting[0]
    amount = amount.in_unit(variable.unit)
    if function is None and amount.of_span:
        raise cell.error(Text("this quantity has no span; give a number or a per cent of the reading"))
    span = 0.0
    if function:
        x = np.linspace(*function.range, 201)
        span = float(np.ptp(x if variable is function.x else function.direct(x).y))
    return Floor(variable.symbol, amount.absolute + amount.of_span * span, amount.of_reading)


def _variables(result: Result) -> list[Variable]:
    if result.function:
        return [result.function.y, result.function.x]
    items = (item for section in result.report() for item in section.items)
    return list(
        dict.fromkeys(each for item in items if isinstance(item, Expanded) for each in item.variables)
    )
