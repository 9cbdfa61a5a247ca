"""The Model and Outputs blocks."""

from __future__ import annotations

import re

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.propagation.blocks.headers import EQUATION, NAME, QUANTITY, START, UNIT
from calsheet.methods.propagation.blocks.inputs import any_number, names_of
from calsheet.methods.propagation.models.model import Wanted
from calsheet.methods.propagation.models.syntax import Typed
from calsheet.methods.propagation.models.typed import Equations
from calsheet.methods.propagation.names import checked_name, key
from calsheet.reading import Job, Term
from calsheet.reading.blocks import Block
from calsheet.reading.vocabulary import MODEL, OUTPUTS

# Three words or more, and no arithmetic
_SENTENCE = re.compile(r"[^\W\d]+:?(?: [^\s=*/^+−·×-]+){2,}")


def read_model(job: Job) -> Equations:
    """Without a Model, the inputs themselves are the outputs."""
    wanted, block = _wanted(job), job.block(MODEL)
    if block is None:
        return Equations([], wanted, job.place)
    top, at = _first_equation(block)
    heads = {term: column for term in (UNIT, NAME) for column in _headed(block, top, term)}
    lines, units = list[Typed](), list[str]()
    for row, cells in block.rows():
        cell = block.cell(row, at)
        if row < top or cell.text().startswith("#"):
            continue
        if cell.value is None:
            # An equation that slipped into another column must not be lost.
            for other in (other for other, value in cells.items() if "=" in str(value)):
                raise block.cell(row, other).error(Text("put this equation in the column of the others"))
            continue
        if row - 1 not in block.cells and lines and _SENTENCE.fullmatch(cell.text()):
            continue
        name = block.cell(row, heads[NAME]).text() if NAME in heads and "=" not in cell.text() else ""
        lines.append(Typed(f"{name} = {cell.text()}" if name else cell.text(), cell.place))
        units.append(block.cell(row, heads[UNIT]).text() if UNIT in heads else "")
    if not lines:
        raise InputError(_NO_EQUATION, block.place)
    return Equations(lines, wanted, block.place, units)


_NO_EQUATION = Text("the model has no equation; type one in each row as text, such as “R = V/I”")


def _first_equation(block: Block) -> tuple[int, int]:
    """The row and column under the header “equation” or, without one, of the first text with “=”."""
    texts = [
        (row, at, value)
        for row, cells in block.rows()
        for at, value in cells.items()
        if isinstance(value, str)
    ]
    for row, at, text in texts:
        if EQUATION.matches(text):
            return row + 1, at
    for row, at, text in texts:
        if "=" in text and not text.startswith("#"):
            # Arithmetic above it is more likely an equation without its sign than a title.
            slips = (above for above, column, other in texts if column == at and set(other) & set("*^+"))
            return min([row, *slips]), at
    raise InputError(_NO_EQUATION, block.cell(*texts[-1][:2]).place if texts else block.place)


def _headed(block: Block, top: int, term: Term) -> list[int]:
    return [
        at
        for row, cells in block.rows()
        if row == top - 1
        for at, value in cells.items()
        if term.matches(value)
    ]


def _wanted(job: Job) -> list[Wanted]:
    if not (table := job.table(OUTPUTS, NAME, QUANTITY)):
        return []
    names, starts, units = names_of(table), table.get(START), table.get(UNIT)
    wanted: dict[str, Wanted] = {}
    for row, cell in enumerate(names.cells()):
        if key(name := checked_name(cell.text(), cell.place)) in wanted:
            raise cell.error(Text("“{key}” is given twice; keep one", key=name))
        start = any_number(starts.cell(row)) if starts and starts.cell(row).value is not None else None
        wanted[key(name)] = Wanted(name, cell.place, start, units.cell(row).text() if units else "")
    return list(wanted.values())
