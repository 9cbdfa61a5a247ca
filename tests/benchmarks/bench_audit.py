"""The audit of 100 000 formulas against openpyxl's loading of them, and against a tenth of the work."""

import math
import random
import tempfile
from pathlib import Path

import openpyxl
import xlsxwriter

import calsheet
from tests.benchmarks.measure import Figure, best_times, peak_megabytes

FORMULAS_IN_A_ROW = 5


def logged_readings(path, formulas):
    """Made-up readings with a correction, a test and a running total. One stored value is stale."""
    draw, rows, total = random.Random(1).uniform, formulas // FORMULAS_IN_A_ROW, 0
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["load", "reading", "corrected", "error", "relative", "within", "total", 1.002])
        for row in range(2, rows + 2):
            load, reading = round(draw(1, 100), 3), round(draw(1, 100), 3)
            error = reading * 1.002 - load
            total += error**2
            sheet.write_row(row - 1, 0, [load, reading])
            for column, formula, value in (
                ("C", f"=B{row}*$H$1", reading * 1.002),
                ("D", f"=C{row}-A{row}", error),
                ("E", f"=ABS(D{row})/SQRT(A{row})", abs(error) / math.sqrt(load) + (row == rows // 2)),
                ("F", f"=IF(ABS(D{row})<50,1,0)", int(abs(error) < 50)),
                ("G", f"=SUM(G{row - 1},D{row}^2)", total),
            ):
                sheet.write_formula(f"{column}{row}", formula, None, value)
    return path


def audit(path, formulas):
    found = calsheet.audit(path)
    assert (found.checked, len(found.findings)) == (formulas, 1)


def figures():
    with tempfile.TemporaryDirectory() as folder:
        large, small = (logged_readings(Path(folder, f"{count}.xlsx"), count) for count in (100_000, 10_000))
        jobs = (lambda: audit(large, 100_000), lambda: audit(small, 10_000))
        ours, tenth, theirs = best_times(
            *jobs,
            lambda: (openpyxl.load_workbook(large), openpyxl.load_workbook(large, data_only=True)),
            rounds=3,
        )
        work = "audit of 100 000 formulas"
        yield Figure(work, "openpyxl loading formulas and values", ours, theirs, 2)
        yield Figure(work, "10 000 formulas", ours, tenth, 12)
        yield Figure(f"memory of the {work}", "10 000 formulas", *map(peak_megabytes, jobs), 12, "MB")
