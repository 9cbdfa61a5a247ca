"""Excel's binary workbooks ([MS-XLSB])."""

from collections.abc import Iterator
from enum import IntEnum
from struct import iter_unpack, unpack_from

from calsheet.reading.archive import LONGEST_ELEMENT, Archive
from calsheet.reading.cells import Book, Span, Value
from calsheet.reading.formats.binary import error_value, packed_number, rich_text
from calsheet.reading.formats.grid import Budget, Grid
from calsheet.reading.formats.package import linked, links
from calsheet.reading.formats.styles import Styles


class _Record(IntEnum):
    ROW = 0
    BLANK = 1
    PACKED = 2
    ERROR = 3
    BOOLEAN = 4
    NUMBER = 5
    TEXT = 6
    SHARED_TEXT = 7
    FORMULA_TEXT = 8
    FORMULA_NUMBER = 9
    FORMULA_BOOLEAN = 10
    FORMULA_ERROR = 11
    SHORT_BLANK = 12
    SHORT_SHARED_TEXT = 18
    STRING = 19
    FONT = 43
    FORMAT = 44
    STYLE = 47
    COLUMNS = 60
    RICH_TEXT = 62
    END_OF_SHEET = 130
    PROPERTIES = 153
    SHEET = 156
    MERGE = 176
    CELL_STYLES = 617


def read_xlsb(archive: Archive, main: str, content: bytes) -> Book:
    parts, entries, from_1904 = links(archive, main), {}, False
    for kind, data in _records(archive, main):
        if kind == _Record.PROPERTIES:
            from_1904 = bool(data[0] & 1)
        elif kind == _Record.SHEET:
            link, end = _string(data, 8)
            entries[parts[link]] = _string(data, end)[0]
    styles, raised_fonts = _styles(archive, linked(archive, parts, "styles"), from_1904)
    budget, strings = Budget(), []
    for kind, data in _records(archive, linked(archive, parts, "sharedStrings")):
        if kind == _Record.STRING:
            budget.spend(1)
            text, end = _string(data, 1)
            count = unpack_from("<I", data, end)[0] if data[0] & 1 else 0
            runs = list(iter_unpack("<HH", data[end + 4 : end + 4 + 4 * count]))
            strings.append(rich_text(text, runs, raised_fonts))
    sheets = [
        _sheet(Grid(name, budget), _records(archive, link.part), strings, styles).sheet(archive.name)
        for link, name in entries.items()
        if link.kind == "worksheet"
    ]
    return Book(archive.name, tuple(sheets), content)


def _records(archive: Archive, part: str) -> Iterator[tuple[int, bytes]]:
    data = b""
    for chunk in archive.chunks(part) if part else ():
        data, done = data + chunk, 0
        try:
            while True:
                kind, at = _short_integer(data, done)
                size, at = _short_integer(data, at)
                if size > LONGEST_ELEMENT:
                    raise ValueError(size)
                if at + size > len(data):
                    break
                done = at + size
                yield kind, data[at:done]
        except IndexError:
            pass  # the record goes on in the next chunk
        data = data[done:]
    if data:
        raise EOFError(part)


def _short_integer(data: bytes, at: int) -> tuple[int, int]:
    """An integer of seven bits to the byte, and where it ends."""
    number = 0
    for index in range(4):
        number |= (data[at + index] & 0x7F) << 7 * index
        if data[at + index] < 0x80:
            break
    return number, at + index + 1


def _string(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * unpack_from("<I", data, at)[0]
    return data[at + 4 : end].decode("utf-16-le", "replace"), end


def _styles(archive: Archive, part: str, from_1904: bool) -> tuple[Styles, set[int]]:
    """The styles, and which fonts are superscripts."""
    codes, formats, scripts = {}, list[int](), []
    for kind, data in _records(archive, part):
        if kind == _Record.FORMAT:
            codes[unpack_from("<H", data)[0]] = _string(data, 2)[0]
        elif kind == _Record.FONT:
            scripts.append(data[6])
        elif kind == _Record.CELL_STYLES:
            formats.clear()  # those so far were of named styles
        elif kind == _Record.STYLE:
            formats.append(unpack_from("<H", data, 2)[0])
    return Styles(formats, codes, from_1904), {font for font, script in enumerate(scripts) if script == 1}


def _sheet(grid: Grid, records: Iterator[tuple[int, bytes]], strings: list[str], styles: Styles) -> Grid:
    row = column = 0
    for kind, data in records:
        if _Record.SHORT_BLANK <= kind <= _Record.SHORT_SHARED_TEXT:
            # A short cell is the one after the last, and leaves out its column.
            kind, data = kind - _Record.SHORT_BLANK + _Record.BLANK, column.to_bytes(4, "little") + data
        if kind == _Record.ROW:
            row, column = unpack_from("<I", data)[0] + 1, 0
            if data[11] & 0x10:
                grid.hidden_rows.add(row)
        elif kind <= _Record.FORMULA_ERROR or kind == _Record.RICH_TEXT:
            column = unpack_from("<I", data)[0] + 1
            grid.put(row, column, _value(kind, data, strings, styles))
            if _Record.FORMULA_TEXT <= kind <= _Record.FORMULA_ERROR:
                grid.formulas.add((row, column))
        elif kind == _Record.COLUMNS and data[16] & 1:
            first, last = unpack_from("<II", data)
            grid.hide_columns(first + 1, last + 1)
        elif kind == _Record.MERGE:
            top, bottom, left, right = unpack_from("<4I", data)
            grid.merge(Span(top + 1, left + 1, bottom + 1, right + 1))
        elif kind == _Record.END_OF_SHEET:
            return grid
    raise EOFError(grid.name)


def _value(kind: int, data: bytes, strings: list[str], styles: Styles) -> Value:
    style = int.from_bytes(data[4:7], "little")
    match kind:
        case _Record.NUMBER | _Record.FORMULA_NUMBER:
            return styles.value(unpack_from("<d", data, 8)[0], style)
        case _Record.PACKED:
            return styles.value(packed_number(unpack_from("<i", data, 8)[0]), style)
        case _Record.SHARED_TEXT:
            return strings[int(unpack_from("<I", data, 8)[0])]
        case _Record.TEXT | _Record.FORMULA_TEXT:
            return _string(data, 8)[0]
        case _Record.RICH_TEXT:
            return _string(data, 9)[0]
        case _Record.BOOLEAN | _Record.FORMULA_BOOLEAN:
            return bool(data[8])
        case _Record.ERROR | _Record.FORMULA_ERROR:
            return error_value(data[8])
    return None
