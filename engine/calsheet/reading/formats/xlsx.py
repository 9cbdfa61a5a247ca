"""Office Open XML workbooks (ECMA-376), Transitional and Strict."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cache, lru_cache, partial
from xml.etree.ElementTree import Element

from calsheet.reading.archive import LONGEST_ELEMENT, Archive, check_archive, elements, local
from calsheet.reading.cells import UNCOMPUTED, Book, ErrorValue, Span, Value
from calsheet.reading.formats.grid import Budget, Grid, raised
from calsheet.reading.formats.package import linked, links
from calsheet.reading.formats.styles import Styles

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_ROW = re.compile(rb'\s*<row r="([0-9]+)"(?![^<>]*hidden="[1t])[^<>]*(?<!/)>')
_NUMBER = re.compile(rb'<c r="([A-Z]{1,3})[0-9]++"(?: s="([0-9]+)")?+(?: t="n")?+><v>([^<&]++)</v></c>')


def read_xlsx(archive: Archive, main: str, content: bytes) -> Book:
    parts = links(archive, main)
    entries, options = [], dict[str, str]()
    for element in archive.elements(main, ("sheet", "workbookPr", "calcPr")):
        if local(element) == "sheet":
            ids = [value for key, value in element.attrib.items() if key.endswith("}id")]
            entries.append((element.attrib["name"], parts[ids[0]]))
        else:
            options |= element.attrib
    if len({link for _, link in entries}) < len(entries):
        raise ValueError("two sheets share a part")
    budget = Budget()
    strings = _strings(archive, linked(archive, parts, "sharedStrings"), budget)
    styles = _styles(archive, linked(archive, parts, "styles"), options.get("date1904") in _TRUE)
    afresh = cache(partial(_recalculated, archive.name, content))
    sheets = []
    for name, link in entries:
        if link.kind == "worksheet":
            reader = _SheetReader(Grid(name, budget), strings, styles)
            reader.read(archive.chunks(link.part))
            reader.complete(afresh, options.get("fullCalcOnLoad") in _TRUE)
            sheets.append(reader.grid.sheet(archive.name))
    # With “precision as displayed” Excel rounds at each cell, and its values rightly differ from ours.
    comparable = options.get("fullPrecision", "1") in _TRUE
    return Book(archive.name, tuple(sheets), content, afresh=afresh if comparable else None)


def _recalculated(name: str, content: bytes) -> Mapping[tuple[str, int, int], Value]:
    from calsheet.reading.recalculation import recalculated

    check_archive(name, content)
    return recalculated(content)


def _strings(archive: Archive, part: str, budget: Budget) -> list[str]:
    strings = []
    for element in archive.elements(part, ("si",)) if part else ():
        budget.spend(1)
        strings.append(_text(element))
    return strings


def _text(element: Element) -> str:
    """A string without its phonetic guides."""
    pieces = []
    for child in element:
        if local(child) == "t":
            pieces.append(child.text or "")
        elif local(child) == "r":
            run = "".join(part.text or "" for part in child if local(part) == "t")
            is_raised = any(part.get("val") == "superscript" for part in child.iter())
            pieces.append(raised(run) if is_raised else run)
    return re.sub("_x(00[0-9A-F]{2})_", lambda match: chr(int(match[1], 16)), "".join(pieces))


def _styles(archive: Archive, part: str, from_1904: bool) -> Styles:
    codes, formats = {}, []
    for element in archive.elements(part, ("numFmts", "cellXfs")) if part else ():
        if local(element) == "numFmts":
            codes = {int(entry.attrib["numFmtId"]): entry.get("formatCode", "") for entry in element}
        else:
            formats = [int(entry.get("numFmtId", 0)) for entry in element]
    return Styles(formats, codes, from_1904)


@lru_cache(maxsize=1 << 16)
def _column(letters: str | bytes) -> int:
    if not (letters.isalpha() and letters.isascii() and len(letters) <= 3):
        raise ValueError(letters)
    number = 0
    for letter in letters.upper().encode() if isinstance(letters, str) else letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), _column(letters)


@dataclass(eq=False)
class _SheetReader:
    grid: Grid
    strings: list[str]
    styles: Styles
    row: int = 0
    unstored: list[tuple[int, int]] = field(default_factory=list)
    formula_styles: dict[tuple[int, int], int] = field(default_factory=dict)

    def read(self, chunks: Iterator[bytes]) -> None:
        for element in elements(self._sifted(chunks), ("row", "col", "mergeCell")):
            if local(element) == "row":
                self._row(element)
            elif local(element) == "mergeCell":
                corners = element.attrib["ref"].split(":")
                self.grid.merge(Span(*_position(corners[0]), *_position(corners[-1])))
            elif element.get("hidden") in _TRUE:
                self.grid.hide_columns(max(1, int(element.attrib["min"])), int(element.attrib["max"]))

    def _sifted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """The XML less its rows of plain numbers, which a pattern reads four times faster than a parser.

        An empty row stands for each run of them, since the next row's number may be left implied.
        """
        # A cell that names no style has the first.
        special = {b"%d" % style for style in self.styles.special} | (
            {None} if 0 in self.styles.special else set()
        )
        rest = b""
        for chunk in chunks:
            rest += chunk
            # After a comment or CDATA, what looks like a row may be none.
            if b"<!" in rest or len(rest) > LONGEST_ELEMENT:
                break
            *pieces, rest = rest.split(b"</row>")
            kept, stub = [], b""
            for piece in pieces:
                if number := self._plain_row(piece, special):
                    stub = b'<row r="%d"/>' % number
                else:
                    kept += [stub, piece, b"</row>"]
                    stub = b""
            yield b"".join([*kept, stub])
        yield rest
        yield from chunks

    def _plain_row(self, piece: bytes, special: set[bytes | None]) -> int:
        """Take a row that holds nothing but numbers, and give its number; for any other row give 0."""
        # What comes before the first cell, and then for each its letters, style, number and what follows it.
        parts = _NUMBER.split(piece)
        start = _ROW.fullmatch(parts[0])
        if not start or any(parts[4::4]) or not special.isdisjoint(parts[2::4]):
            return 0
        row = int(start[1])
        self.grid.put_row(row, dict(zip(map(_column, parts[1::4]), map(float, parts[3::4]), strict=True)))
        return row

    def _row(self, element: Element) -> None:
        self.row = row = int(element.get("r") or self.row + 1)
        if element.get("hidden") in _TRUE:
            self.grid.hidden_rows.add(row)
        column = 0
        for cell in element:
            reference = cell.get("r")
            column = _column(reference.rstrip(_DIGITS)) if reference else column + 1
            if not len(cell):
                continue
            children = {local(child): child for child in cell}
            kind, stored = cell.get("t", "n"), children["v"].text if "v" in children else None
            if "is" in children:
                self.grid.put(row, column, _text(children["is"]))
            elif stored:
                self.grid.put(row, column, self._value(kind, stored, int(cell.get("s", 0))))
            if "f" in children:
                self.grid.formulas.add((row, column))
                # A formula that gives the empty text has that as its stored value.
                if not (stored or "is" in children or (kind == "str" and "v" in children)):
                    self.unstored.append((row, column))
                self.formula_styles[row, column] = int(cell.get("s", 0))

    def _value(self, kind: str, stored: str, style: int) -> Value:
        match kind:
            case "n":
                return self.styles.value(float(stored), style)
            case "s":
                return self.strings[int(stored)]
            case "b":
                return stored.strip() in _TRUE
            case "e":
                return ErrorValue(stored)
            case "d":
                return datetime.fromisoformat(stored) if "-" in stored else time.fromisoformat(stored)
        return stored

    def complete(self, afresh: Callable[[], Mapping[tuple[str, int, int], Value]], provisional: bool) -> None:
        """Compute the formulas that have no stored value.

        Programs that compute nothing store 0 for every formula, and mark the workbook as ``provisional``.
        """
        grid, unstored = self.grid, self.unstored
        if provisional and not any(grid.rows.get(row, {}).get(column) for row, column in grid.formulas):
            unstored = [*grid.formulas]
        if not unstored:
            return
        fresh = {(row, column): value for (name, row, column), value in afresh().items() if name == grid.name}
        # The further cells of an array formula are not in the file at all.
        spilled = [(row, column) for row, column in fresh if column not in grid.rows.get(row, ())]
        for row, column in (*unstored, *spilled):
            if row in grid.rows and grid.rows[row].pop(column, None) is not None and not grid.rows[row]:
                del grid.rows[row]
            value = fresh.get((row, column), UNCOMPUTED)
            if type(value) is float:
                value = self.styles.value(value, self.formula_styles.get((row, column), 0))
            grid.put(row, column, value)
