"""The Inputs and Observations blocks."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.estimates import Json
from calsheet.methods.propagation.blocks.headers import (
    BETA,
    DISTRIBUTION,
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
from calsheet.methods.propagation.inputs.joint import Observed
from calsheet.methods.propagation.inputs.stated import Statement
from calsheet.methods.propagation.limits import MOST_INPUTS
from calsheet.reading import Column, Columns, Job, Term
from calsheet.reading.cells import Cell
from calsheet.reading.headers import readings
from calsheet.reading.vocabulary import COVERAGE_FACTOR, INPUTS, OBSERVATIONS

_COUNTER = Term("i", "№", "n", "#", "no", "No.", "№ п/п", "observation", "наблюдение")
_INFINITE = Term("inf", "∞", "infinite", "infinity", "бесконечность")
_COMPLEX = re.compile(r"(?:(.*[0-9.])(?=[-+−]))?(.+)[ij]")


def names_of(table: Columns) -> Column:
    """Beside a column of names, one headed “quantity” only describes them."""
    return table.get(NAME) or table.get(QUANTITY) or table.require(NAME)


def complex_number(cell: Cell) -> complex:
    """A number, which is complex if it is written as Excel's COMPLEX writes it: 0.3-0.2i."""
    if isinstance(cell.value, str) and (match := _COMPLEX.fullmatch(re.sub(r"\s", "", cell.value[:100]))):
        try:
            return complex(*(cell._replace(value=part or 0.0).number() for part in match.groups()))
        except InputError:
            pass
    return cell.number()


def read_statements(job: Job) -> list[Statement]:
    if not (table := job.table(INPUTS, NAME, QUANTITY)):
        return []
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
    return [_statement(job, names, columns, row) for row in range(len(table))]


def _uncertainty_columns(table: Columns, has_k: bool) -> dict[str, Column]:
    """Only the case of the letter tells u from U."""
    found: dict[str, Column] = {}
    for column in table.all(UNCERTAINTY):
        field = "U" if column.header.startswith("U") else "u"
        if field in found:
            raise column.head.error(Text("this is a second “{name}” column; keep one", name=field))
        found[field] = column
    if expanded := table.get(EXPANDED):
        found["U"] = expanded
    if "U" in found and not has_k:
        message = Text(
            "a capital U means an expanded uncertainty: add a column “k”, "
            "or write “{name}” if these are standard uncertainties",
            name="u",
        )
        raise found["U"].head.error(message)
    return found


def _statement(job: Job, names: Column, columns: dict[str, Column], row: int) -> Statement:
    cells = {field: column.cell(row) for field, column in columns.items()}
    filled = {field: cell for field, cell in cells.items() if cell.value not in (None, "-", "–", "—")}
    fields: dict[str, Any] = {
        field: filled[field].text() for field in ("distribution", "unit", "parameter") if field in filled
    }
    fields |= {field: filled[field].number() for field in ("k", "beta") if field in filled}
    if cell := filled.get("value"):
        fields["value"] = complex_number(cell)
        fields.setdefault("unit", columns["value"].unit)
    if cell := filled.get("dof"):
        fields["dof"] = math.inf if _INFINITE.matches(cell.value) else cell.number()
    for field in ("u", "half_width", "U"):
        if cell := filled.get(field):
            fields[field] = _amount(
                cell, columns[field].unit, fields.get("value", 0.0), fields.get("unit", "")
            )
    # Beside a value of its own, a source is only a remark on where that came from.
    if (cell := filled.get("source")) and ("value" not in filled or cell.text().lower().endswith(".json")):
        fields["source"] = _result(job, cell)
    places = {field: cell.place for field, cell in cells.items()}
    return Statement(names.cell(row).text(), names.place(row), places=places, **fields)


def _amount(cell: Cell, unit: str, value: complex, value_unit: str) -> float:
    """An uncertainty in the unit of its value. In per cent it is relative, unless the value is in per
    cent.
    """
    if isinstance(cell.value, str) and cell.value.endswith("%"):
        cell, unit = cell._replace(value=cell.value.rstrip("% ")), "%"
    number = (
        cell._replace(value=cell.value.lstrip("± ")).number()
        if isinstance(cell.value, str)
        else cell.number()
    )
    if unit == "%" != value_unit:
        return number * abs(value) / 100
    if unit and unit != value_unit:
        message = Text(
            "the unit {unit} differs from the values' {other}; use one unit",
            unit=unit,
            other=value_unit or "1",
        )
        raise cell.error(message)
    return number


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
    """The columns that the model uses. Others, such as a count or a time, are named in a warning."""
    if not (block := job.block(OBSERVATIONS)):
        return
    named = {text for _, cells in block.rows() for text in cells.values() if isinstance(text, str)}
    headers = [Term(text) for text in named if uses(_name_and_unit(text)[0])]
    if not headers:
        warnings.append(block.place.says(Text("the model uses none of these observations")))
    elif table := job.table(OBSERVATIONS, *headers):
        for column in table.every():
            name, unit = _name_and_unit(column.header)
            if uses(name):
                yield Observed(name, column.optional_numbers(), column.place(), unit)
            elif not _COUNTER.matches(name):
                warnings.append(Observed(name, np.empty(0), column.place()).unused())


def _name_and_unit(header: str) -> tuple[str, str]:
    name, unit = min(readings(header), key=lambda reading: len(reading[0]))
    return name.strip(), unit
