"""Printed numbers beside those of a result's JSON."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from calsheet.language import Content, Symbol, Text
from calsheet.methods.estimates import Json
from calsheet.published.examples import split_rows
from calsheet.writing.step_grids import over_power

Status = Literal["agrees", "known", "unreproducible", "fails"]

# printed, then perhaps what it should read (or ? if it cannot be had), then perhaps an allowance
_ENTRY = re.compile(r"(?P<printed>[^→±]+)(?:→(?P<corrected>[^±]+))?(?:±(?P<allowance>.+))?")
_NUMBER = re.compile(r"[+-]?[0-9]*\.?[0-9]+(?:e[+-]?[0-9]+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Compared:
    """One printed entry. It agrees within half its last digit, or within a stated ``allowance``."""

    row: Content
    column: Content
    printed: Decimal | str
    computed: float | str | None
    status: Status
    allowance: Decimal | None = None


@dataclass(frozen=True)
class Comparison:
    """A printed table or passage. ``reason`` explains its known differences and allowances."""

    source: Text
    entries: tuple[Compared, ...]
    reason: Text | None


def compare(printed: Mapping[str, Any], result: Json) -> Comparison:
    """Compare one ``[[printed]]`` section of an example with a result."""
    entries = tuple(_compared(*entry) for entry in _entries(printed, result) if entry[2])
    reason = Text(printed["reason"]) if "reason" in printed else None
    excused = any(entry.allowance or entry.status in ("known", "unreproducible") for entry in entries)
    if excused and reason is None:
        raise ValueError(f"a difference or an allowance needs its reason: {printed}")
    if "table" in printed:
        source = Text("Table {number}", number=printed["table"])
    else:
        source = Text("Clause {number}", number=printed["clause"])
    if "title" in printed:
        source = Text("{place}: {text}", place=source, text=Text(printed["title"]))
    return Comparison(source, entries, reason)


def _entries(printed: Mapping[str, Any], result: Json) -> Iterator[tuple[Content, Content, str, Any]]:
    """Each entry's row, column, printed text and computed value."""
    for symbol, path, text in split_rows(printed.get("values", "")):
        yield Symbol(symbol), "", text, look_up(result, path)
    rows = split_rows(printed.get("rows", ""))
    if "steps" in printed:
        yield from _step_entries(printed, rows, result)
    elif rows:
        headings, paths = printed.get("headings"), printed["paths"]
        labels = printed.get("labels") or range(1, len(rows) + 1)
        for i, (label, row) in enumerate(zip(labels, rows, strict=True)):
            for j, text in enumerate(row):
                path = (paths if isinstance(paths, str) else paths[j]).format(row=i, column=j)
                yield Symbol(label), Symbol(headings[j]) if headings else j + 1, text, look_up(result, path)


def _step_entries(
    printed: Mapping[str, Any], rows: list[list[str]], result: Json
) -> Iterator[tuple[Content, Content, str, Any]]:
    """The entries of a step table, column for column, or of one of its matrices."""
    iteration = f",iteration={printed['iteration']}" if "iteration" in printed else ""
    table = look_up(result, f"tables[key={printed['steps']}{iteration}]") or {}
    if "matrix" in printed:
        path = f"matrices[symbol={printed['matrix']}].values"
        for i, row in enumerate(rows):
            for j, text in enumerate(row):
                yield i + 1, j + 1, text, look_up(table, f"{path}.{i}.{j}")
        return
    for position, j in enumerate(printed.get("columns") or range(len(rows[0]))):
        symbol = look_up(table, f"columns.{j}.symbol") or ""
        scale = printed["powers"][position] if "powers" in printed else 0
        for side, key, label in (("above", "head", Text("head")), ("below", "foot", Text("foot"))):
            for row in split_rows(printed.get(key, "")):
                found = (cell["value"] for cell in table.get("cells", ()) if cell.get(side) == symbol)
                yield label, symbol, row[position], next(found, None)
        for i, row in enumerate(rows):
            value = look_up(table, f"columns.{j}.values.{i}")
            yield i + 1, over_power(symbol, scale), row[position], value and value / 10.0**scale


def look_up(document: Any, path: str) -> Any:
    """The value at a path such as ``tables[key=wls].cells.0.value``, or None if there is none."""
    for wanted, name in re.findall(r"\[([^]]*)\]|([^.[]+)", path):
        try:
            if name:
                document = document[int(name) if isinstance(document, list) else name]
            else:
                conditions = [condition.split("=", 1) for condition in re.split(r",(?=\w+=)", wanted)]
                document = next(
                    item for item in document if all(str(item.get(key)) == text for key, text in conditions)
                )
        except (LookupError, TypeError, StopIteration):
            return None
    return document


def _compared(row: Content, column: Content, text: str, computed: Any) -> Compared:
    match = _ENTRY.fullmatch(text)
    if not match:
        raise ValueError(f"cannot read the printed entry {text!r}")
    printed, corrected = match["printed"].strip(), (match["corrected"] or "").strip()
    allowance = Decimal(match["allowance"]) if match["allowance"] else None
    if not (computed is None or type(computed) in (int, float)):
        computed = ", ".join(map(str, computed)) if isinstance(computed, list) else str(computed)
    status: Status = "fails"
    if corrected == "?":
        status = "unreproducible"
    elif _agrees(corrected or printed, computed, allowance):
        status = "known" if corrected else "agrees"
    return Compared(
        row, column, Decimal(printed) if _NUMBER.fullmatch(printed) else printed, computed, status, allowance
    )


def _agrees(text: str, computed: float | str | None, allowance: Decimal | None) -> bool:
    if computed is None or isinstance(computed, str):
        return computed == text
    expected = Decimal(text)
    half_digit = Decimal(5).scaleb(int(expected.as_tuple().exponent) - 1)
    # A value that is exactly on a tie may have been printed either way, and a double only comes near it.
    return abs(Decimal(computed) - expected) <= (half_digit + (allowance or 0)) * Decimal("1.000000001")
