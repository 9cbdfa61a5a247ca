"""Workbooks of Excel 97 to 2003 ([MS-XLS], BIFF8)."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from struct import iter_unpack, unpack_from

from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.reading.archive import PROTECTED
from calsheet.reading.cells import Book, Span, Value
from calsheet.reading.formats.binary import error_value, packed_number, rich_text
from calsheet.reading.formats.grid import Budget, Grid
from calsheet.reading.formats.styles import Styles

TOO_OLD = Text("the file is in a format of Excel 95 or earlier; open it in Excel and save it as .xlsx")


class _Record(IntEnum):
    FORMULA = 0x06
    END = 0x0A
    DATE_MODE = 0x22
    PASSWORD = 0x2F
    FONT = 0x31
    CONTINUE = 0x3C
    COLUMNS = 0x7D
    SHEET = 0x85
    PACKED_RUN = 0xBD
    RICH_TEXT = 0xD6
    STYLE = 0xE0
    MERGES = 0xE5
    STRINGS = 0xFC
    SHARED_TEXT = 0xFD
    NUMBER = 0x203
    TEXT = 0x204
    BOOLEAN_OR_ERROR = 0x205
    FORMULA_TEXT = 0x207
    ROW = 0x208
    PACKED = 0x27E
    FORMAT = 0x41E
    BEGIN = 0x809


_CELLS = {
    *(_Record.NUMBER, _Record.PACKED, _Record.SHARED_TEXT, _Record.TEXT, _Record.RICH_TEXT),
    *(_Record.BOOLEAN_OR_ERROR, _Record.FORMULA),
}


def read_xls(name: str, stream: bytes, content: bytes) -> Book:
    if unpack_from("<HxxH", stream) != (_Record.BEGIN, 0x600):
        raise InputError(TOO_OLD)
    codes, formats, scripts, from_1904 = {}, [], list[int](), False
    starts, strings, budget = {}, list[str](), Budget()
    for kind, pieces in _records(stream):
        data = pieces[0]
        if kind == _Record.PASSWORD:
            raise InputError(PROTECTED)
        if kind == _Record.DATE_MODE:
            from_1904 = bool(data[0])
        elif kind == _Record.FONT:
            scripts += [data[8]] * (2 if len(scripts) == 4 else 1)  # there is no font number 4
        elif kind == _Record.FORMAT:
            codes[unpack_from("<H", data)[0]] = _Strings(pieces, 2).read()
        elif kind == _Record.STYLE:
            formats.append(unpack_from("<H", data, 2)[0])
        elif kind == _Record.SHEET and data[5] == 0:
            starts[unpack_from("<I", data)[0]] = _Strings(pieces, 6).read(length_size=1)
        elif kind == _Record.STRINGS:
            table = _Strings(pieces, 8, {font for font, script in enumerate(scripts) if script == 1})
            while table.has_more():
                budget.spend(1)
                strings.append(table.read())
    styles, order = Styles(formats, codes, from_1904), sorted(starts)
    ends = dict(zip(order, [*order[1:], len(stream)], strict=False))
    sheets = [
        _sheet(Grid(title, budget), _records(stream[start : ends[start]]), strings, styles).sheet(name)
        for start, title in starts.items()
    ]
    return Book(name, tuple(sheets), content)


def _records(stream: bytes) -> Iterator[tuple[int, list[bytes]]]:
    """The records up to the end of a part, each in its pieces. A chart's records within it are left out."""
    at, depth, kind, pieces = 0, 0, 0, list[bytes]()
    while True:
        following, size = unpack_from("<HH", stream, at)
        data, at = stream[at + 4 : at + 4 + size], at + 4 + size
        if following == _Record.CONTINUE:
            pieces.append(data)
            continue
        if depth == 1:
            yield kind, pieces
        kind, pieces = following, [data]
        depth += (kind == _Record.BEGIN) - (kind == _Record.END)
        if depth <= 0:
            return


class _Strings:
    """Strings that run on from piece to piece of a record, and may change their encoding at each break."""

    def __init__(self, pieces: list[bytes], at: int, raised_fonts: set[int] | None = None) -> None:
        self._pieces, self._at, self._raised_fonts = pieces[::-1], at, raised_fonts or set()

    def has_more(self) -> bool:
        return self._at < len(self._pieces[-1]) or len(self._pieces) > 1

    def read(self, length_size: int = 2) -> str:
        length, flags = self._integer(length_size), self._integer(1)
        runs = self._integer(2) if flags & 8 else 0
        phonetic = self._integer(4) if flags & 4 else 0
        units = b""
        while len(units) < 2 * length:
            if self._at == len(self._pieces[-1]):
                flags = self._integer(1)
            width = 2 if flags & 1 else 1
            data = self._take(min((length - len(units) // 2) * width, len(self._pieces[-1]) - self._at))
            units += data if width == 2 else data.decode("latin-1").encode("utf-16-le")
        fonts = list(iter_unpack("<HH", self._take(4 * runs)))
        self._take(phonetic)
        return rich_text(units.decode("utf-16-le", "replace"), fonts, self._raised_fonts)

    def _integer(self, size: int) -> int:
        return int.from_bytes(self._take(size), "little")

    def _take(self, size: int) -> bytes:
        data = bytearray()
        while len(data) < size:
            if self._at >= len(self._pieces[-1]):
                self._pieces.pop()
                self._at = 0
            piece = self._pieces[-1][self._at : self._at + size - len(data)]
            data += piece
            self._at += len(piece)
        return bytes(data)


def _sheet(
    grid: Grid, records: Iterator[tuple[int, list[bytes]]], strings: list[str], styles: Styles
) -> Grid:
    row = column = 0
    for kind, pieces in records:
        data = pieces[0]
        if kind in _CELLS:
            row, column, style = unpack_from("<3H", data)
            value = _value(kind, pieces, strings)
            grid.put(row + 1, column + 1, styles.value(value, style) if isinstance(value, float) else value)
            if kind == _Record.FORMULA:
                grid.formulas.add((row + 1, column + 1))
        elif kind == _Record.FORMULA_TEXT:
            grid.put(row + 1, column + 1, _Strings(pieces, 0).read())
        elif kind == _Record.PACKED_RUN:
            row, first = unpack_from("<HH", data)
            for column, (style, bits) in enumerate(iter_unpack("<Hi", data[4:-2]), start=first):
                grid.put(row + 1, column + 1, styles.value(packed_number(bits), style))
        elif kind == _Record.ROW and data[12] & 0x20:
            grid.hidden_rows.add(unpack_from("<H", data)[0] + 1)
        elif kind == _Record.COLUMNS and data[8] & 1:
            first, last = unpack_from("<HH", data)
            grid.hide_columns(first + 1, last + 1)
        elif kind == _Record.MERGES:
            for top, bottom, left, right in iter_unpack("<4H", data[2:]):
                grid.merge(Span(top + 1, left + 1, bottom + 1, right + 1))
    return grid


def _value(kind: int, pieces: list[bytes], strings: list[str]) -> Value:
    data = pieces[0]
    match kind:
        case _Record.PACKED:
            return packed_number(unpack_from("<i", data, 6)[0])
        case _Record.SHARED_TEXT:
            return strings[int(unpack_from("<I", data, 6)[0])]
        case _Record.TEXT | _Record.RICH_TEXT:
            return _Strings(pieces, 6).read()
        case _Record.BOOLEAN_OR_ERROR:
            return error_value(data[6]) if data[7] else bool(data[6])
        case _Record.FORMULA if data[12:14] == b"\xff\xff":
            # No number. A text, if it is one, follows in a record of its own.
            return error_value(data[8]) if data[6] == 2 else bool(data[8]) if data[6] == 1 else None
    return float(unpack_from("<d", data, 6)[0])
