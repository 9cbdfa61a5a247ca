"""The working sheets: each table as its standard lays it out, with a slot for every step.

The reader takes a lone text such as “b”, “U_y” or “Data” for the title of a block. So such a caption gets a
number here, and every symbol has a neighbour on its left that is no formula.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from calsheet.language import Content, Symbol, Text
from calsheet.methods.report import with_unit
from calsheet.reading.cells import Book, Sheet
from calsheet.reading.oversights import unread_blocks
from calsheet.reading.vocabulary import BLOCKS
from calsheet.tables import Quantity, Step, Table
from calsheet.tables.areas import Area
from calsheet.tables.typeset import formula_of, symbol_of
from calsheet.writing.input_workbook import RULE
from calsheet.writing.mirror.pages import CAPTION, HEADER, LABEL, REMARK, Page, Pages, Slot, Style, sheet_name
from calsheet.writing.step_grids import caption_of

# The first row of every working sheet is kept for an alarm, and the second for a word on pasted values.
ALARM_ROW, PASTED_ROW = 0, 1
# Tables of one iteration share a sheet unless they are longer than this, when each needs frozen headers.
_SHORT = 30
_INDEX: Style = REMARK | {"align": "right"}


def step_pages(pages: Pages, tables: Sequence[Table]) -> Iterator[tuple[Page, list[Table], list[Slot]]]:
    for number, group in enumerate(_grouped(tables), start=1):
        page = working_page(pages, _name(pages, number, group))
        slots: list[Slot] = []
        for table in group:
            caption = caption_of(table)
            if table.layout.block:
                caption = Text("{title}, as the steps use them", title=caption)
            words = pages.language.plain(caption)
            names_a_block = any(block.matches(words) for block in BLOCKS)
            page.prose(f"{number}. {words}" if names_a_block else words, CAPTION)
            slots += lay_out(page, table, alone=len(group) == 1)
        yield page, group, slots


def working_page(pages: Pages, name: Content) -> Page:
    page = pages.add(name)
    page.row = PASTED_ROW + 1
    page.widen(0, 7)
    return page


def _grouped(tables: Sequence[Table]) -> list[list[Table]]:
    groups: list[list[Table]] = []
    for table in tables:
        if groups and _share_a_sheet(groups[-1][-1], table):
            groups[-1].append(table)
        else:
            groups.append([table])
    return groups


def _share_a_sheet(first: Table, second: Table) -> bool:
    if first.iteration != second.iteration:
        return False
    if first.iteration is not None:
        return max(first.rows, second.rows) <= _SHORT
    return not any(table.layout.columns or table.layout.matrices for table in (first, second))


def _name(pages: Pages, number: int, group: list[Table]) -> str:
    first = group[0]
    titles = [table.layout.title for table in group]
    if first.iteration is not None:
        titles = [Text("Iteration {number}", number=first.iteration)]
    clause = first.layout.clause
    otherwise = Text("Clause {clause}", clause=clause) if clause[:1].isdigit() else Text("Steps")
    names = [f"{number} {pages.language.plain(title)}" for title in (*titles, otherwise)]
    return next((name for name in map(sheet_name, names) if not _draws_a_warning(name)), str(number))


def _draws_a_warning(name: str) -> bool:
    """Whether the reader would take a sheet of this name for a block that it may have missed."""
    return any(unread_blocks(Book("", (Sheet.of("", name, [[0]]),)), BLOCKS, []))


def lay_out(page: Page, table: Table, *, alone: bool = False) -> list[Slot]:
    """Write all of a table but its numbers, from the page's first free row on."""
    slots: list[Slot] = []
    if table.note:
        page.prose(table.note, REMARK)
    if table.layout.columns:
        slots += _columns(page, table, alone)
    for step in table.layout.matrices:
        slots.append(_matrix(page, table, step))
    for step in table.layout.cells:
        slots.append(single(page, table.working.at(step), table.units.get(step, "")))
    page.row += bool(table.layout.cells)
    return slots


def _columns(page: Page, table: Table, alone: bool) -> Iterator[Slot]:
    layout, plain = table.layout, page.pages.language.plain
    left = 2 if table.labels else 1
    above = {at: "\n".join(map(plain, _remarks(step))) for at, step in enumerate(layout.columns, start=left)}
    if any(above.values()):
        for at, words in above.items():
            page.text(page.row, at, words, REMARK | {"text_wrap": True, "align": "right"})
            page.widen(at, min(len(words) * 0.7, max(len(words) / 5, 22)))
        lines = max(min(len(words) // 24, 5) + 2 for words in above.values())
        page.sheet.set_row(page.row, 12 * lines + 2)
        page.row += 1
    header = page.row
    top = header + 1 + bool(layout.head)
    _stub(page, header, top, table.rows, table.labels, Symbol("i"))
    for at, step in enumerate(layout.columns, start=left):
        page.text(header, at, with_unit(symbol_of(step), table.units.get(step, "")), HEADER, fit=True)
        yield Slot(page, Area(page.name, top, at, (table.rows,)), table.working.at(step))
        for framing, row, edge in ((layout.head, top - 1, "bottom"), (layout.foot, top + table.rows, "top")):
            style: Style = {"bold": True, edge: 1, f"{edge}_color": RULE}
            if step in framing:
                label = plain(Symbol(framing[step].symbol or "Σ"))
                yield Slot(page, Area(page.name, row, at), table.working.at(framing[step]), style, label)
            elif framing:
                page.value(row, at, None, style)
    page.row = top + table.rows + bool(layout.foot) + 1
    if alone:
        page.sheet.freeze_panes(header + 1, left)
        page.sheet.repeat_rows(header)


def _remarks(step: Step) -> Iterator[Content]:
    if step.number:
        yield Text("step {number}", number=step.number)
    if equation := _equation(step):
        yield equation


def _equation(step: Step) -> Symbol:
    formula = formula_of(step)
    return Symbol(f"{symbol_of(step)} = {formula}") if formula else formula


def _stub(page: Page, header: int, top: int, count: int, labels: Sequence[Content], corner: Content) -> None:
    """The numbers of the rows, and their labels if they have any."""
    page.text(header, 0, Symbol("i") if labels else corner, HEADER, fit=True)
    if labels:
        page.text(header, 1, corner if corner != "i" else Text("name"), HEADER, fit=True)
    for row in range(count):
        page.value(top + row, 0, row + 1.0, _INDEX)
        if labels:
            page.text(top + row, 1, labels[row], LABEL, fit=True)


def _matrix(page: Page, table: Table, step: Step) -> Slot:
    shape = np.shape(table.working[step])
    height, width = (*shape, 1, 1)[:2]
    if remarks := list(_remarks(step)):
        page.prose(remarks, REMARK)
    down, across = (table.labels if len(table.labels) == size else () for size in (height, width))
    left = 2 if down else 1
    _stub(page, page.row, page.row + 1, height, down, symbol_of(step))
    for at in range(width):
        if across:
            page.text(page.row, left + at, across[at], HEADER, fit=True)
        else:
            page.value(page.row, left + at, at + 1.0, HEADER)
    slot = Slot(page, Area(page.name, page.row + 1, left, shape), table.working.at(step))
    page.row += height + 2
    return slot


def single(page: Page, quantity: Quantity, unit: str = "") -> Slot:
    """One number in the next free row, to the right of its symbol."""
    step, row = quantity.step, page.row
    page.text(row, 0, Text("step {number}", number=step.number) if step.number else "·", _INDEX)
    page.text(row, 1, with_unit(symbol_of(step), unit), LABEL, fit=True)
    if equation := _equation(step):
        page.prose(equation, REMARK | {"indent": 1, "valign": "vcenter"}, column=3)
        page.widen(5, 10)
    page.row = row + 1
    return Slot(page, Area(page.name, row, 2), quantity)
