"""A small spreadsheet that works its own formulas, so that test sheets owe nothing to the product."""

import math
import re
from dataclasses import dataclass, field

import xlsxwriter
from scipy.special import chdtri
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from calsheet.auditing.findings import Address
from calsheet.auditing.steps import check_tables
from calsheet.reading.cells import Book, Sheet

_REFERENCE = re.compile(r"(?:'([^']+)'!)?(\$?[A-Z]{1,2}\$?\d+)(?::(\$?[A-Z]{1,2}\$?\d+))?")


def _numbers(cells):
    return [cell for cell in cells if isinstance(cell, float)]


_FUNCTIONS = {
    "SUM": lambda cells: math.fsum(_numbers(cells)),
    "COUNT": lambda cells: float(len(_numbers(cells))),
    "SUMSQ": lambda cells: math.fsum(cell**2 for cell in _numbers(cells)),
    "SUMPRODUCT": lambda one, two: math.fsum(a * b for a, b in zip(one, two, strict=True)),
    "SQRT": math.sqrt,
    "CHIINV": lambda tail, dof: float(chdtri(dof, tail)),
}


def name(cell):
    return xl_rowcol_to_cell(cell.row - 1, cell.column - 1)


def reference(cell, sheet, *, fixed=False):
    prefix = "" if cell.sheet == sheet else f"'{cell.sheet}'!"
    return prefix + xl_rowcol_to_cell(cell.row - 1, cell.column - 1, fixed, fixed)


@dataclass
class Spreadsheet:
    """``contents`` are numbers, texts and formulas. A typed sheet shows each value to ``decimals``, and the
    cells in ``carried_rounded`` also go on rounded. ``stored`` changes what a cell shows, and no more.
    """

    contents: dict = field(default_factory=dict)
    decimals: int | None = None
    carried_rounded: set = field(default_factory=set)
    prefixes: dict = field(default_factory=dict)
    stored: dict = field(default_factory=dict)
    omitted: set = field(default_factory=set)
    hidden_rows: list = field(default_factory=list)

    def is_formula(self, cell):
        return str(self.contents.get(cell)).startswith("=")

    def values(self):
        found = {}

        def value(cell):
            if cell not in found:
                found[cell] = 0.0  # what Excel takes for a cell in a circle
                content = self.contents.get(cell)
                worked = work(cell, content) if self.is_formula(cell) else content
                rounds = cell in self.carried_rounded and isinstance(worked, float)
                found[cell] = round(worked, self.decimals) if rounds else worked
            return found[cell]

        def work(cell, formula):
            operands = []

            def operand(match):
                sheet = match[1] or cell.sheet
                (top, left), (bottom, right) = (
                    xl_cell_to_rowcol(end or match[2]) for end in match.group(2, 3)
                )
                area = [
                    value(Address(sheet, row + 1, column + 1))
                    for row in range(top, bottom + 1)
                    for column in range(left, right + 1)
                ]
                operands.append(area if match[3] else area[0] or 0.0)
                return f"_[{len(operands) - 1}]" if match[3] else f"float(_[{len(operands) - 1}])"

            code = _REFERENCE.sub(operand, formula[1:]).replace("^", "**")
            flat = [
                each for operand in operands for each in (operand if isinstance(operand, list) else [operand])
            ]
            if error := next((each for each in flat if str(each).startswith("#")), None):
                return error
            try:
                return float(eval(code, {**_FUNCTIONS, "_": operands}))
            except ZeroDivisionError:
                return "#DIV/0!"
            except ValueError:
                return "#NUM!"

        return {cell: value(cell) for cell in self.contents}

    def shown(self):
        values = self.values()
        if self.decimals is not None:
            for cell, value in values.items():
                if self.is_formula(cell) and isinstance(value, float):
                    values[cell] = round(value, self.decimals)
        values |= self.stored
        for cell, prefix in self.prefixes.items():
            values[cell] = f"{prefix} = " + f"{values[cell]:.{self.decimals}f}".replace(".", ",")
        return {cell: value for cell, value in values.items() if cell not in self.omitted}

    def formulas(self):
        live = self.decimals is None
        return {cell: content for cell, content in self.contents.items() if live and self.is_formula(cell)}

    def checks(self, settings=None):
        """The second depth alone, without a file."""
        sheets = {cell.sheet: {} for cell in self.contents}
        for (sheet, row, column), value in sorted(self.shown().items()):
            sheets[sheet].setdefault(row, {})[column] = value
        book = Book("lab.xlsx", tuple(Sheet("lab.xlsx", *each) for each in sheets.items()))
        return check_tables(book, self.formulas(), {}, settings)

    def save(self, path):
        formulas = self.formulas()
        with xlsxwriter.Workbook(path) as workbook:
            sheets = {
                name: workbook.add_worksheet(name) for name in dict.fromkeys(c.sheet for c in self.contents)
            }
            for cell, value in self.shown().items():
                sheet, at = sheets[cell.sheet], (cell.row - 1, cell.column - 1)
                if cell in formulas:
                    sheet.write_formula(*at, formulas[cell], None, value)
                else:
                    (sheet.write_string if isinstance(value, str) else sheet.write_number)(*at, value)
            for cell in self.hidden_rows:
                sheets[cell.sheet].set_row(cell.row - 1, options={"hidden": True})
        return path


def typed(*blocks, sheet="Sheet1"):
    """A sheet of constants from rows, or from texts with bars between the cells."""
    rows = [
        row
        for block in blocks
        for row in ([r.split("|") for r in block.split("\n")] if isinstance(block, str) else block)
    ]
    contents = {}
    for row, cells in enumerate(rows, start=1):
        for column, cell in enumerate(cells, start=1):
            if (text := "" if cell is None else str(cell).strip()) != "":
                is_number = re.fullmatch(r"-?\d+\.?\d*(e-?\d+)?", text)
                contents[Address(sheet, row, column)] = float(text) if is_number else text
    return Spreadsheet(contents)


def roots(found, severity="error"):
    """The root cells of findings as Excel names them, with their kinds."""
    return {
        place.cell: finding.kind
        for finding in found.findings
        if finding.root and finding.severity == severity
        for place in (finding.place, *finding.repeats)
    }
