"""Step tables as grids: step numbers, symbols and formulas above the columns, sums below them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np

from calsheet.arrays import Array
from calsheet.language import ENGLISH, Content, Symbol, Text
from calsheet.methods.report import with_unit
from calsheet.tables import Layout, Step, Table
from calsheet.tables.typeset import formula_of, symbol_of
from calsheet.writing.digits import as_typed, not_finite, significant, to_place, trimmed
from calsheet.writing.document import Block, Grid, Row, gap, shown_rows

_COLUMN_DIGITS, _UNLIKE_DIGITS, _CELL_DIGITS = 5, 7, 9
# A formula longer than this would stretch its column, and is listed under the table.
_LONGEST_FORMULA = 19
# A table is abridged beyond the first number of rows, or the second if all tables together pass the third.
_MOST_ROWS, _FEWER_ROWS, _ROW_BUDGET = 250, 40, 1500
_LARGEST_MATRIX, _CORNER = 32, 8


def step_blocks(tables: Sequence[Table]) -> tuple[Block, ...]:
    """The tables in order. Formulas are spelled out the first time that a layout is used."""
    most = _MOST_ROWS if sum(table.rows for table in tables) <= _ROW_BUDGET else _FEWER_ROWS
    seen: set[Layout] = set()
    blocks: list[Block] = []
    for table in tables:
        with np.errstate(all="ignore"):
            limit = _MOST_ROWS if table.layout.block else most
            blocks += _blocks(table, limit, explain=table.layout not in seen)
        seen.add(table.layout)
    return tuple(blocks)


def caption_of(table: Table) -> Text:
    layout = table.layout
    source: tuple[Content, ...] = (
        *([layout.clause] if layout.clause else []),
        *([Text("Table {number}", number=layout.number)] if layout.number else []),
    )
    return Text("{title} ({source})", title=table.title, source=source) if source else table.title


def _blocks(table: Table, most: int, *, explain: bool) -> Iterator[Block]:
    layout = table.layout
    caption: Content = caption_of(table)
    notes = (table.note,) if table.note else ()
    if layout.columns:
        yield _columns(table, caption, notes, most, explain)
        caption, notes = "", ()
    for step in layout.matrices:
        yield _matrix(table, step, caption, notes)
        caption, notes = "", ()
    if explain or caption:
        framing = [step for step in (*layout.head.values(), *layout.foot.values()) if formula_of(step)]
        listed = [*(filter(_is_long, layout.columns) if explain else ()), *framing, *layout.cells]
        if all(step.number for step in listed):
            listed.sort(key=_step_order)
        if rows := [_definition(table, step) for step in dict.fromkeys(listed)]:
            yield Grid(caption, (), tuple(rows), notes, words=frozenset({0, 1}), kind="formulas")
    elif layout.cells:
        values = [
            Text("{name} = {value}", name=symbol_of(step), value=_single(table, step))
            for step in layout.cells
        ]
        yield Text("Hence {values}.", values=values)


def _step_order(step: Step) -> tuple[int, str]:
    digits = "".join(filter(str.isdigit, step.number.partition(".")[0]))
    return int(digits or 0), step.number


def _is_long(step: Step) -> bool:
    return len(ENGLISH.plain(formula_of(step))) > _LONGEST_FORMULA


def _definition(table: Table, step: Step) -> Row:
    formula = formula_of(step)
    value = "" if step in table.layout.columns else _single(table, step)
    equation = Symbol(f"{symbol_of(step)} = {formula}") if formula else symbol_of(step)
    number = Text("step {number}", number=step.number) if step.number else ""
    return Row((number, equation, _with_unit_after(value, table.units.get(step, ""))))


def _with_unit_after(value: Content, unit: str) -> Content:
    return Text("{value} {unit}", value=value, unit=unit) if unit and value != "" else value


def _single(table: Table, step: Step, digits: int = _CELL_DIGITS) -> Content:
    value = table.working[step]
    if isinstance(value, bool | np.bool_):
        return Text("yes") if value else Text("no")
    return trimmed(float(value), digits)


def _columns(table: Table, caption: Content, notes: tuple[Text, ...], most: int, explain: bool) -> Grid:
    layout = table.layout
    rows, abridged = shown_rows(table.rows, most)
    kept = [row for row in rows if row >= 0]
    headings, columns = [], []
    for step in layout.columns:
        values = np.broadcast_to(table.working.array(step), table.rows)[kept]
        cells, power = _formatted(values, typed=step.formula is None, unlike=bool(table.labels))
        heading = with_unit(symbol_of(step), table.units.get(step, ""))
        headings.append(over_power(heading, power))
        columns.append(dict(zip(kept, cells, strict=True)))

    def framing(steps: Mapping[Step, Step]) -> list[Content]:
        return [
            "",
            *(_framing(table, steps[column]) if column in steps else "" for column in layout.columns),
        ]

    head = [Row(["" if table.labels else Symbol("i"), *headings])]
    if any(step.number for step in layout.columns):
        head.insert(0, Row([Text("step"), *(step.number for step in layout.columns)], "steps"))
    formulas = [formula_of(step) if explain and not _is_long(step) else "" for step in layout.columns]
    if any(formulas):
        head.append(Row(["", *(formula and Symbol(f"= {formula}") for formula in formulas)], "formulas"))
    body = [
        gap(len(columns) + 1)
        if row < 0
        else Row([table.labels[row] if table.labels else row + 1, *(column[row] for column in columns)])
        for row in rows
    ]
    above = [Row(framing(layout.head), "above")] if layout.head else []
    below = [Row(framing(layout.foot), "below")] if layout.foot else []
    words = frozenset({0} if table.labels else ())
    return Grid(
        caption, tuple(head), (*above, *body, *below), (*notes, *abridged), words, stub=1, kind="steps"
    )


def _framing(table: Table, step: Step) -> Content:
    """A number above or below a column. The column's power of ten does not apply to it."""
    value, name = table.working.number(step), Symbol(step.symbol or "Σ")
    if math.isfinite(value) and value and not 1e-3 <= abs(value) < 1e6:
        return Text("{name}\n{value:.4e}", name=name, value=value)
    return Text("{name}\n{value}", name=name, value=trimmed(value, _COLUMN_DIGITS + 1))


def over_power(heading: Content, power: int) -> Content:
    """The heading of a column from which a power of ten has been taken out."""
    if not power:
        return heading
    return Text("{quantity} / {unit}", quantity=heading, unit=Symbol(f"10^{{{power}}}".replace("-", "−")))


def _formatted(values: Array, *, typed: bool, unlike: bool) -> tuple[list[Content], int]:
    """The values to one decimal place, and the power of ten that has been taken out of them.

    Rows that are ``unlike`` quantities, and differ much in size, each get digits of their own instead.
    """
    finite = values[np.isfinite(values)]
    largest = float(np.abs(finite).max(initial=0.0))
    typed = typed and all(float(f"{value:.12g}") == value for value in finite.tolist())
    if unlike and largest > (100 if typed else 1e4) * np.abs(finite[finite != 0]).min(initial=np.inf):
        return [trimmed(value, 12 if typed else _UNLIKE_DIGITS) for value in values.tolist()], 0
    if typed or not largest:
        return as_typed(values.tolist()), 0
    # Values that agree in their first digits get as many more.
    spread = float(np.ptp(finite))
    shared = min(int(math.log10(largest / spread)), 8) if spread > 1e-12 * largest else 0
    digits = (_UNLIKE_DIGITS if unlike else _COLUMN_DIGITS) + shared
    leading = significant(largest, digits).adjusted()
    power = 0 if -3 < leading < 5 else leading
    place = min(leading - digits + 1, power)
    return [not_finite(value) or _scaled(value, place, power) for value in values.tolist()], power


def _scaled(value: float, place: int, power: int) -> Decimal:
    return to_place(value, place).scaleb(-power)


def _matrix(table: Table, step: Step, caption: Content, notes: tuple[Text, ...]) -> Grid:
    matrix = np.atleast_2d(table.working.array(step))
    if max(matrix.shape) > _LARGEST_MATRIX:
        notes += (
            Text(
                "Only a corner of the {rows} × {columns} matrix is shown. "
                "All of it is in the workbook that “calsheet mirror” writes, and in the result's JSON.",
                rows=matrix.shape[0],
                columns=matrix.shape[1],
            ),
        )
        matrix = matrix[:_CORNER, :_CORNER]
    formatted = [
        _formatted(column, typed=step.formula is None, unlike=bool(table.labels)) for column in matrix.T
    ]
    if any(power for _, power in formatted):
        columns = [[trimmed(value, _COLUMN_DIGITS) for value in column] for column in matrix.T.tolist()]
    else:
        columns = [cells for cells, _ in formatted]
    labels = [table.labels if len(table.labels) == size else range(1, size + 1) for size in matrix.shape]
    if formula := formula_of(step):
        notes += (Text("{name} = {value}", name=symbol_of(step), value=formula),)
    body = tuple(Row([label, *cells]) for label, *cells in zip(labels[0], *columns, strict=True))
    return Grid(caption, (Row([symbol_of(step), *labels[1]]),), body, notes, stub=1, kind="steps")
