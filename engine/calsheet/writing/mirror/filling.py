"""Putting formulas, each with its value, into the slots."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from calsheet.arrays import Array
from calsheet.tables import Quantity
from calsheet.tables.spreadsheet import Formulas, NoFormulaError
from calsheet.writing.digits import DASH
from calsheet.writing.mirror.pages import (
    FORMULA,
    LOGICAL,
    PASTED,
    Exact,
    Slot,
    Style,
    number_format,
    quoted,
    typed_format,
)

_COLUMN_DIGITS, _CELL_DIGITS = 6, 9
# A spreadsheet has no infinity, but whatever is divided by this is as good as zero.
_INFINITE = 1e300


def fill(slot: Slot, definition: Quantity, formulas: Formulas) -> bool:
    """Write a slot's cells. True if they are formulas, false if they had to be values."""
    found = np.asarray(slot.quantity.value)
    values = np.broadcast_to(found.astype(np.float64), slot.area.shape)
    try:
        texts = None if formulas.is_bound(definition, slot.area) else formulas.texts(definition, slot.area)
    except NoFormulaError:
        texts = None
    copied = texts is None or definition.step.formula is None
    look = PASTED if texts is None else FORMULA
    style = slot.style | look | {"align": "right"} | _format(slot, values, copied)
    cells = zip(_cells(slot), values.ravel().tolist(), strict=True)
    page = slot.page
    if texts is None:
        for (row, column), value in cells:
            if math.isinf(value):
                page.value(row, column, math.copysign(_INFINITE, value), style | {"num_format": '"∞";"−∞"'})
            else:
                page.value(row, column, DASH if math.isnan(value) else value, style)
        return False
    write, shared = page.sheet.write_formula, page.pages.format(style)
    for ((row, column), value), text in zip(cells, texts, strict=True):
        if found.dtype == bool and slot.area.shape:
            write(row, column, f"IF({text},1,0)", shared, value)  # a sum would pass over TRUE
        elif found.dtype == bool:
            page.formula(row, column, text, bool(value), style | LOGICAL)
        elif math.isfinite(value):
            write(row, column, text, shared, Exact(value))
        elif math.isnan(value):
            write(row, column, f"IFERROR({text},{quoted(DASH)})", shared, DASH)
        else:
            huge = Exact(math.copysign(_INFINITE, value))
            infinite = style | {"num_format": '[>=1E+300]"∞";[<=-1E+300]"−∞";General'}
            page.formula(row, column, f"IFERROR({text},{huge})", huge, infinite)
    return True


def _cells(slot: Slot) -> Iterator[tuple[int, int]]:
    area = slot.area
    return ((area.row + i, area.column + j) for i in range(area.height) for j in range(area.width))


def _format(slot: Slot, values: Array, copied: bool) -> Style:
    form, width = number_format(values, _COLUMN_DIGITS if values.ndim or slot.label else _CELL_DIGITS)
    if copied and form != "General":
        form, width = typed_format(values) or (form, width)
    if slot.label:
        label = '"' + slot.label.replace('"', "") + ' = "'
        form, width = f"{label}{form};{label}-{form}", width + len(label)
    for at in range(slot.area.width):
        slot.page.widen(slot.area.column + at, width + 2)
    return {"num_format": form}
