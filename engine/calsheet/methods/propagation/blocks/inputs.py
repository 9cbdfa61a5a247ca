"""The Inputs and Observations blocks."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.estimates import Json
from calsheet.methods.propagation.blocks.headers import (
    BETA,
    DISTRIBUTION,
    DIVISOR,
    DOF,
    EXPANDED,
    HALF_WIDTH,
    NAME,
    PARAMETER,
    QUANTITY,
    SOURCE,
    UNCERTAINTY,
    UNIT,
    VALUE,
)
from calsheet.methods.propagation.inputs.earlier import NOT_A_RESULT
from calsheet.methods.propagation.inputs.joint import Observed, unused
from calsheet.methods.propagation.inputs.stated import Statement
from calsheet.methods.propagation.limits import MOST_INPUTS
from calsheet.reading import Column, Columns, Job, Term
from calsheet.reading.cells import Cell, WithUnit
from calsheet.reading.headers import heading_under, own_heading
from calsheet.reading.vocabulary import COVERAGE_FACTOR, INPUTS, OBSERVATIONS

_BLANKS = (None, "-", "–", "—")
_INFINITE = Term("inf", "∞", "infinite", "infinity", "бесконечность")
_COMPLEX = re.compile(r"(?:(.*[0-9.])(?=[-+−]))?(.+)[ij]")


def names_of(table: Columns) -> Column:
    """Beside a column of names, one headed “quantity” only describes them."""
    return table.get(NAME) or table.get(QUANTITY) or table.require(NAME)


def _as_complex(cell: Cell) -> complex | None:
    """A number as Excel's COMPLEX writes it: 0.3-0.2i."""
    if isinstance(cell.value, str) and (match := _COMPLEX.fullmatch(re.sub(r"\s", "", cell.value[:100]))):
        with suppress(InputError):
            return complex(*(cell._replace(value=part or 0.0).number() for part in match.groups()))
    return None


def any_number(cell: Cell) -> complex:
    return cell.number() if (number := _as_complex(cell)) is None else number


def _lies_across(job: Job) -> bool:
    """Whether “name” has “value” under it rather than beside it."""
    words = block.words if (block := job.block(INPUTS)) else {}
    for row, texts in words.items():
        for at in (at for at, text in texts.items() if NAME.matches(text) or QUANTITY.matches(text)):
            under = (words.get(row + step, {}).get(at) for step in range(1, 5))
            is_upright = any(
                heading_under(text, UNCERTAINTY) or heading_under(text, SOURCE) for text in texts.values()
            )
            return not is_upright and any(VALUE.matches(text) and len(text or "") > 1 for text in under)
    return False


def read_statements(job: Job) -> list[Statement]:
    if not (table := job.table(INPUTS, NAME, QUANTITY, across=_lies_across(job))):
        return []
    table.by_row = True
    names = names_of(table)
    if len(table) > MOST_INPUTS:
        raise names.cell(MOST_INPUTS).error(Text("a model is limited to {most} inputs", most=MOST_INPUTS))
    terms = {
        "value": VALUE,
        "half_width": HALF_WIDTH,
        "k": COVERAGE_FACTOR,
        "distribution": DISTRIBUTION,
        "dof": DOF,
        "beta": BETA,
        "unit": UNIT,
        "source": SOURCE,
        "parameter": PARAMETER,
    }
    columns = {field: column for field, term in terms.items() if (column := table.get(term))}
    columns |= _uncertainty_columns(table, "k" in columns)
    statements = [_statement(job, names, columns, table.row_units, row) for row in range(len(table))]
    _check_unused(table, names.texts())
    table.warnings[:] = dict.fromkeys(table.warnings)
    return statements


def _check_unused(table: Columns, names: list[str]) -> None:
    """Divisors, and correlations that lack their title, would change the result if they were meant."""
    for at, header in table.headers.items():
        if at not in table.used and (DIVISOR.matches(header) or header in names):
            message = Text("the column “{header}” looks like an uncertainty but was not used", header=header)
            table.warnings.append(table.block.sheet.place(table.header_row, at).says(message))


def _uncertainty_columns(table: Columns, has_k: bool) -> dict[str, Column]:
    """Only the case of the letter tells u from U. Under a header with its own k, the numbers come as u."""
    found: dict[str, Column] = {}
    stated = [(column, column.header.startswith("U")) for column in table.all(UNCERTAINTY)]
    for column, expanded in (*stated, *((column, True) for column in table.all(EXPANDED))):
        field = "U" if expanded and not column.coverage_factor else "u"
        if found.setdefault(field, column) is not column:
            raise column.head.error(Text("this is a second “{name}” column; keep one", name=field))
    if "U" in found and not has_k:
        message = Text(
            "a capital U means an expanded uncertainty: add a column “k”, "
            "or write “{name}” if these are standard uncertainties",
            name="u",
        )
        raise found["U"].head.error(message)
    return found


def _statement(
    job: Job, names: Column, columns: dict[str, Column], row_units: dict[int, int], row: int
) -> Statement:
    """Each row has a unit of its own, so its cells are read as columns of one entry."""
    own = {field: _entry(column, row, row_units.get(column.at)) for field, column in columns.items()}
    filled = {field: column.cell(0) for field, column in own.items() if column.cell(0).value not in _BLANKS}
    fields: dict[str, Any] = {
        field: filled[field].text() for field in ("distribution", "unit", "parameter") if field in filled
    }
    fields |= {field: filled[field].number() for field in ("k", "beta") if field in filled}
    if cell := filled.get("dof"):
        fields["dof"] = math.inf if _INFINITE.matches(cell.value) else cell.number()
    amounts = {field: own[field] for field in filled if field in ("u", "half_width", "U")}
    if "value" in filled:
        fields["unit"] = own["value"].unit or fields.get("unit", "")
        fields |= _sizes(replace(own["value"], unit=fields["unit"]), amounts)
    else:
        fields |= {field: column.numbers()[0] for field, column in amounts.items()}
    # Beside a value of its own, a source is only a remark on where that came from.
    if (cell := filled.get("source")) and ("value" not in filled or cell.text().lower().endswith(".json")):
        fields["source"] = _result(job, cell)
    places = {field: column.place(0) for field, column in own.items()}
    return Statement(names.cell(row).text(), names.place(row), places=places, **fields)


def _entry(column: Column, row: int, units: int | None) -> Column:
    """One row of a column, in the unit that the column ``units`` gives it there."""
    cell = column.block.cell(column.rows[row], units or column.at)
    written = cell.text() if units and units != column.at else ""
    unit = written or (cell.value.unit if units and isinstance(cell.value, WithUnit) else column.unit)
    return replace(column, rows=[column.rows[row]], heading=column.heading._replace(unit=unit), unit=unit)


def _sizes(value: Column, amounts: dict[str, Column]) -> dict[str, complex]:
    """The value, and in its unit whatever states its uncertainty."""
    if (number := _as_complex(value.cell(0))) is None:
        sizes = {field: float(column.uncertainties(of=value)[0]) for field, column in amounts.items()}
        return {"value": float(value.numbers()[0]), **sizes}
    for column in (value, *amounts.values()):
        if column.heading.power or column.unit not in ("", value.unit):
            message = Text(
                "for a scaled or relative uncertainty give the real and imaginary parts their own rows"
            )
            raise column.cell(0).error(message)
    sizes = {
        field: column.cell(0).number() / (column.coverage_factor or 1) for field, column in amounts.items()
    }
    return {"value": number, **sizes}


def _result(job: Job, cell: Cell) -> Json:
    content = job.book.beside(cell.text(), cell.place)
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict):
        raise cell.error(NOT_A_RESULT)
    return stored


def read_observations(job: Job, uses: Callable[[str], bool], warnings: list[Text]) -> Iterator[Observed]:
    """The columns that the model uses. Others are named in a warning."""
    if not (block := job.block(OBSERVATIONS)):
        return
    texts = {text for words in block.words.values() for text in words.values()}
    if not (headers := [Term(name) for text in texts if uses(name := _name(text))]):
        warnings.append(block.place.says(Text("the model uses none of these observations")))
    elif table := job.table(OBSERVATIONS, *headers):
        for column in table.every():
            if uses(name := _name(column.header)):
                yield Observed(name, column.optional_numbers(), column.place(), column.unit)
            else:
                warnings.append(unused(name, column.place()))


def _name(header: str) -> str:
    return own_heading(header).name.strip()
