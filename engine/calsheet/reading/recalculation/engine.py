"""Having formualizer work out formulas.

It is handed a small workbook of our own making, which it loads five times as fast as it takes cells one by
one. That workbook holds only what was asked for, so nothing else in the user's file can stop it.
"""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from typing import Any

from calsheet.reading.cells import ErrorValue
from calsheet.reading.recalculation.additions import ADDED
from calsheet.reading.recalculation.references import Area, Position, letters
from calsheet.reading.recalculation.runs import Run
from calsheet.reading.recalculation.stored import Stored, StoredBook
from calsheet.reading.recalculation.translation import engine_sheet

_ERRORS = {
    kind: ErrorValue(shown)
    for kind, shown in (
        ("Div", "#DIV/0!"),
        ("Na", "#N/A"),
        ("Name", "#NAME?"),
        ("Null", "#NULL!"),
        ("Num", "#NUM!"),
        ("Ref", "#REF!"),
        ("Value", "#VALUE!"),
    )
}
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def evaluate(
    book: StoredBook,
    runs: Sequence[Run],
    *,
    chained: bool = False,
    instead: Mapping[Position, Stored] | None = None,
    disturb: Callable[[float], float] | None = None,
) -> dict[Position, Stored]:
    """The results of formulas that have no obstacle, leaving out any on which the engine fails.

    Each reads the stored values or those given ``instead``, with numbers changed by ``disturb``. Where they
    are ``chained``, they read each other's results.
    """
    if not runs:
        return {}
    prefix = "" if chained else "apart_"
    sheets: dict[str, dict[int, dict[int, str]]] = defaultdict(lambda: defaultdict(dict))
    for sheet, column, values in _inputs(book, runs, instead or {}):
        rows, letter = sheets[engine_sheet(book, sheet)], letters(column)
        for row, value in values:
            if type(value) is float and math.isfinite(value):
                rows[row][column] = (
                    f'<c r="{letter}{row}"><v>{disturb(value) if disturb else value!r}</v></c>'
                )
            else:
                rows[row][column] = f'<c r="{letter}{row}" {_typed(value)}</c>'
    names = {sheet: prefix + engine_sheet(book, sheet) for sheet in book.sheets}
    for run in runs:
        _enter(run, sheets[names[run.area.sheet]])
    content = _package({name: sheets.pop(name, {}) for name in _sheet_names(book, prefix)}, book.date_1904)
    engine = _calculated(content)
    if engine is not None:
        return dict(_results(engine, runs, names))
    if chained or len(runs) == 1:
        return {}
    halves = (runs[: len(runs) // 2], runs[len(runs) // 2 :])
    first, second = (evaluate(book, half, instead=instead, disturb=disturb) for half in halves)
    return first | second


def _sheet_names(book: StoredBook, prefix: str) -> list[str]:
    return [start + engine_sheet(book, sheet) for start in sorted({"", prefix}) for sheet in book.sheets]


def _inputs(
    book: StoredBook, runs: Sequence[Run], instead: Mapping[Position, Stored]
) -> Iterator[tuple[str, int, list[tuple[int, Stored]]]]:
    """The values of each column, from the first row that the formulas read to the last."""
    spans: dict[tuple[str, int, int], tuple[int, int]] = {}
    for sheet, top, left, bottom, right in (area for run in runs for area in run.reaches()):
        first, last = spans.get((sheet, left, right), (top, bottom))
        spans[sheet, left, right] = min(first, top), max(last, bottom)
    columns: dict[tuple[str, int], tuple[int, int]] = {}
    for (sheet, left, right), (top, bottom) in spans.items():
        for column, _, _ in book.sheets[sheet].filled.spans(Area(sheet, top, left, bottom, right)):
            first, last = columns.get((sheet, column), (top, bottom))
            columns[sheet, column] = min(first, top), max(last, bottom)
    for (sheet, column), (top, bottom) in columns.items():
        values = book.sheets[sheet].values[column]
        yield sheet, column, [item for item in values.items() if top <= item[0] <= bottom]
    for (sheet, row, column), value in instead.items():
        yield sheet, column, [(row, value)]


def _escaped(text: str) -> str:
    return escape(_NOT_IN_XML.sub(" ", text), quote=False)


def _typed(value: Stored) -> str:
    if isinstance(value, bool):
        return f't="b"><v>{value:d}</v>'
    if isinstance(value, ErrorValue | float):
        return f't="e"><v>{value if value in _ERRORS.values() else "#VALUE!"}</v>'
    return f't="str"><v>{_escaped(value)}</v>'


def _enter(run: Run, rows: dict[int, dict[int, str]]) -> None:
    _, top, left, bottom, _ = run.area
    spelling, letter = run.meaning.pattern.spelling(left), letters(left)
    spelling = spelling._replace(template=_escaped(spelling.template))
    if run.array:  # it spills, and needs the room
        for _, row, column in run.area.cells():
            rows[row].pop(column, None)
    for row in range(top, (top if run.array else bottom) + 1):
        rows[row][left] = f'<c r="{letter}{row}"><f>{spelling.at(row)}</f></c>'


def _package(sheets: Mapping[str, Mapping[int, Mapping[int, str]]], date_1904: bool) -> bytes:
    def links(*targets: tuple[str, str]) -> str:
        listed = (
            f'<Relationship Id="r{at}" Type="{_LINKS}/{kind}" Target="{target}"/>'
            for at, (kind, target) in enumerate(targets)
        )
        return (
            f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(listed)}</Relationships>'
        )

    entries = "".join(
        f'<sheet name="{name}" sheetId="{at + 1}" r:id="r{at}"/>' for at, name in enumerate(sheets)
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("[Content_Types].xml", f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"/>')
        archive.writestr("_rels/.rels", links(("officeDocument", "xl/workbook.xml")))
        archive.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><workbookPr date1904="{date_1904:d}"/>'
            f"<sheets>{entries}</sheets></workbook>",
        )
        archive.writestr(
            "xl/_rels/workbook.xml.rels", links(*(("worksheet", f"worksheets/{name}.xml") for name in sheets))
        )
        for name, rows in sheets.items():
            data = "".join(
                f'<row r="{row}">{"".join([cells[column] for column in sorted(cells)])}</row>'
                for row, cells in sorted(rows.items())
            )
            archive.writestr(
                f"xl/worksheets/{name}.xml",
                f'<worksheet xmlns="{_MAIN}"><sheetData>{data}</sheetData></worksheet>',
            )
    return buffer.getvalue()


def _calculated(content: bytes) -> Any:
    """The engine with its work done, or None if it failed."""
    import formualizer

    evaluation = formualizer.EvaluationConfig()
    evaluation.enable_parallel = False
    config = formualizer.WorkbookConfig(
        mode=formualizer.WorkbookMode.Ephemeral, eval_config=evaluation, enable_changelog=False
    )
    try:
        engine = formualizer.Workbook.from_bytes(content, config=config)
        engine.set_temporal_egress("serial")
        for name, function in ADDED.items():
            engine.register_function(name, function, allow_override_builtin=True)
        engine.evaluate_all()
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in Rust is not an Exception
        return None
    return engine


def _results(engine: Any, runs: Sequence[Run], names: Mapping[str, str]) -> Iterator[tuple[Position, Stored]]:
    for run in runs:
        name = names[run.area.sheet]
        for cell in run.area.cells():
            value = engine.get_value(name, cell[1], cell[2])
            if isinstance(value, float | str | bool):
                yield cell, value
            elif isinstance(value, int):
                yield cell, float(value)
            elif isinstance(value, dict) and value.get("kind") in _ERRORS:
                yield cell, _ERRORS[value["kind"]]
