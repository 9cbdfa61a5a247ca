"""Ten times the rows cost at most twelve times the time and memory, from file to result."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import xlsxwriter

import calsheet
from calsheet.reading.files import open_book
from tests.benchmarks.measure import Figure, best_times, peak_megabytes

FEW, MANY = 10_000, 100_000


def write(path, count):
    x = np.linspace(0, 100, count)
    y = 1 + 2 * x + np.random.default_rng(1).normal(0, 0.5, count)
    rows = [("x", "y", "u(y)"), *zip(x.tolist(), y.tolist(), [0.5] * count, strict=True)]
    if path.suffix == ".csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
        return path
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return path


def by_openpyxl(path):
    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    list(workbook.active.values)
    workbook.close()


def figures():
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("xlsx", "csv"):
            paths = [write(Path(folder, f"{count}.{kind}"), count) for count in (MANY, FEW)]
            jobs = [partial(calsheet.compute, path) for path in paths]
            names = f"compute, 100 000 rows of {kind}", "10 000 rows"
            yield Figure(*names, *best_times(*jobs), limit=12)
            yield Figure(*names, *map(peak_megabytes, jobs), limit=12, unit="MB")
        path = Path(folder, f"{FEW}.xlsx")
        times = best_times(partial(open_book, path), partial(by_openpyxl, path))
        yield Figure("opening 10 000 rows of xlsx", "openpyxl, read-only", *times, limit=1)
