"""Write planted-mistake.xlsx: a laboratory's own sheet for ISO/TS 28037, clause 6, with made-up data.

Its one mistake is in column F, whose weights are 1/u² where the standard's table takes 1/u.
"""

import io
from datetime import datetime
from pathlib import Path

import xlsxwriter
from xlsxwriter.utility import xl_cell_to_rowcol

from calsheet.reading.recalculation import recalculated

SHEET = "Load cell"
POINTS = [
    (5, 1.0112, 0.0010),
    (10, 2.0128, 0.0010),
    (15, 3.0151, 0.0015),
    (20, 4.0146, 0.0020),
    (30, 6.0137, 0.0030),
    (40, 8.0131, 0.0040),
    (50, 10.0148, 0.0050),
]
FIRST, LAST, FOOT = 7, 6 + len(POINTS), 7 + len(POINTS)
# Column, header, the formula of row n, number format
COLUMNS = [
    ("F", "w", "=1/D{n}^2", "0"),
    ("G", "w²", "=F{n}^2", "0.000E+00"),
    ("H", "w²x", "=G{n}*B{n}", "0.000E+00"),
    ("I", "w²y", "=G{n}*C{n}", "0.000E+00"),
    ("J", "g", "=F{n}*(B{n}-$J$6)", "0.000E+00"),
    ("K", "h", "=F{n}*(C{n}-$K$6)", "0.000E+00"),
    ("L", "g²", "=J{n}^2", "0.000E+00"),
    ("M", "gh", "=J{n}*K{n}", "0.000E+00"),
    ("N", "r", "=F{n}*(C{n}-$C$17-$C$18*B{n})", "0.00"),
    ("O", "r²", "=N{n}^2", "0.00"),
]
RESULTS = [
    ("a, mV", "=K6-C18*J6", "0.00000"),
    ("b, mV/kN", f"=M{FOOT}/L{FOOT}", "0.000000"),
    ("u(a), mV", f"=SQRT(1/G{FOOT}+J6^2/L{FOOT})", "0.0E+00"),
    ("u(b), mV/kN", f"=SQRT(1/L{FOOT})", "0.0E+00"),
    ("cov(a, b)", f"=-J6/L{FOOT}", "0.0E+00"),
]


def workbook(values):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        book.set_properties({"created": datetime(2026, 1, 1)})
        sheet = book.add_worksheet(SHEET)
        header = book.add_format({"bold": True, "bottom": 1, "align": "right", "bg_color": "#E8EDF3"})

        def formula(cell, text, digits, **style):
            row, column = xl_cell_to_rowcol(cell)
            value = values.get((SHEET, row + 1, column + 1), 0)
            sheet.write_formula(cell, text, book.add_format({"num_format": digits, **style}), value)

        sheet.set_column("A:A", 2)
        sheet.set_column("B:O", 11.5)
        sheet.set_column("E:E", 2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 1)
        sheet.write(
            "B2", "Example Laboratory: load cell, 50 kN", book.add_format({"bold": True, "font_size": 14})
        )
        sheet.write("B3", "Weighted least squares to ISO/TS 28037. The data are made up.")
        sheet.write_row("B5", ["x, kN", "y, mV", "u(y), mV"], header)
        for n, (x, *response) in enumerate(POINTS, start=FIRST):
            sheet.write(f"B{n}", x, book.add_format({"font_color": "#0B57A4"}))
            sheet.write_row(
                f"C{n}", response, book.add_format({"font_color": "#0B57A4", "num_format": "0.0000"})
            )
        for column, title, text, digits in COLUMNS:
            sheet.write(f"{column}5", title, header)
            for n in range(FIRST, LAST + 1):
                formula(f"{column}{n}", text.format(n=n), digits)
            if column in "GHILMO":
                formula(f"{column}{FOOT}", f"=SUM({column}{FIRST}:{column}{LAST})", digits, bold=True, top=1)
        formula("J6", f"=H{FOOT}/G{FOOT}", '"g₀ = "0.000', bold=True)
        formula("K6", f"=I{FOOT}/G{FOOT}", '"h₀ = "0.000', bold=True)
        sheet.write_row("B16", ["Result", ""], header)
        for n, (label, text, digits) in enumerate(RESULTS, start=17):
            sheet.write(f"B{n}", label)
            formula(f"C{n}", text, digits)
    return stream.getvalue()


if __name__ == "__main__":
    Path(__file__).with_name("planted-mistake.xlsx").write_bytes(workbook(recalculated(workbook({}))))
