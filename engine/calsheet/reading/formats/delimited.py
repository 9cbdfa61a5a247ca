"""CSV and its kin."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import compress, islice, pairwise

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading import limits
from calsheet.reading.cells import Book, ErrorValue, Rows, Sheet, is_entry
from calsheet.reading.formats.encoding import decoded
from calsheet.reading.formats.grid import Budget, Grid
from calsheet.reading.numbers import COMMA, COMMA_ONLY, settled_marks
from calsheet.reading.units import is_known

NOT_A_TABLE = Text("the file is neither a workbook nor a table in text; save it as .xlsx or as CSV")

# Where two split a file equally well, the earlier one is meant: a comma also stands inside numbers.
_DELIMITERS = "\t;|, "
_ERROR = re.compile(
    r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|ДЕЛ/0!|Н/Д|ИМЯ\?|ЧИСЛО!|ССЫЛКА!|ЗНАЧ!|##+)"
)
_POINT_ROW, _COMMA_ROW = re.compile(r"[-+0-9.eE\0 ]*"), re.compile(r"[-+0-9,eE\0 ]*")
_SWALLOWED_ROW = re.compile(r"\n[-+0-9., ]*[0-9][\t;|,][-+0-9. ]+[\t;|,]")


def read_delimited(name: str, content: bytes) -> Book:
    text, doubt = decoded(content)
    # Old programs end a file with Ctrl-Z, or pad it.
    text = text.rstrip("\x1a\0").lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.search("[\1-\x08\x0e-\x1a]|\0\0", text[: 1 << 16]):
        raise InputError(NOT_A_TABLE)
    if "\0" in text:
        message = Text(
            "line {line} holds a zero byte, so the file may be damaged; export it again",
            line=text.count("\n", 0, text.index("\0")) + 1,
        )
        raise InputError(message)
    if declared := re.match(r'"?sep=([^\n"])"?[^\w\n]*\n', text, re.IGNORECASE):
        text = text[declared.end() :]
    # NumPy and gnuplot write the headers as a comment.
    text = re.sub(r"(?m)^# +(?=[^\W\d])", "", text) if "# " in text else text
    delimiter = declared[1] if declared else _delimiter(text)
    grid = Grid("", Budget())
    decimal = settled_marks(_cell_by_line(name, text, delimiter), delimiter)
    columns, widths = list[int](), set[int]()
    for row, fields in _rows(name, text, delimiter):
        columns += range(len(columns) + 1, len(fields) + 1)
        widths.add(len(fields))
        if numbers := _numbers([*filter(None, fields)], decimal):
            grid.put_row(row, dict(zip(compress(columns, fields), numbers, strict=True)))
            continue
        for column, field in compress(zip(columns, fields, strict=False), fields):
            if _SWALLOWED_ROW.search(field):
                raise InputError(_OPEN_QUOTE, Place(name, "", row, column))
            grid.put(row, column, ErrorValue(field) if _ERROR.fullmatch(field) else field)
    if delimiter == "," and len(widths) > 1:
        _rejoin_units(grid.rows)
    sheet = grid.sheet(name, decimal)
    if delimiter == " ":
        _check_aligned(sheet)
    warnings = (Place(name).says(doubt),) if doubt else ()
    return Book(name, (sheet,), content, warnings)


_OPEN_QUOTE = Text("a quotation mark here is not closed, and takes in the rows below; close or remove it")
_TOO_LARGE = Text(
    "the file has more than {rows} rows or {columns} columns, the limits of a sheet",
    rows=limits.ROWS,
    columns=limits.COLUMNS,
)


def _rejoin_units(rows: Rows) -> None:
    """“x, kPa” without quotation marks falls into two cells, and shifts the headers after it."""
    for row, cells in rows.items():
        below = rows.get(row + 1, {})
        if not (0 < len(below) < len(cells) == max(cells) and all(map(is_entry, below.values()))):
            continue
        joined = list[str]()
        for text in map(str, cells.values()):
            if joined and is_known(text):
                joined[-1] += f", {text}"
            else:
                joined.append(text)
        if len(joined) == len(below) == max(below):
            rows[row] = dict(enumerate(joined, start=1))


def _check_aligned(sheet: Sheet) -> None:
    """Spaces cannot mark an empty cell or a header of two words, so either would shift the columns."""
    for (above, upper), (row, cells) in pairwise(sheet.rows.items()):
        if (
            row not in sheet.words
            and len(cells) != len(upper)
            and (len(upper) > 1 or above not in sheet.words)
        ):
            message = Text(
                "this row has {count} values and the one above has {other}; put commas, semicolons or tabs "
                "between the cells in place of spaces",
                count=len(cells),
                other=len(upper),
            )
            raise InputError(message, sheet.place(row, 1))


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    # StringIO would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")
    trimmed = map(str.strip, lines) if delimiter == " " else lines
    return csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)


def _rows(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its number."""
    row, fields = 0, list[str]()
    try:
        # An empty line comes last, unless an unclosed quotation mark takes it in.
        for row, fields in enumerate(_split(f"{text}\n\n", delimiter), start=1):
            if row > limits.ROWS + 2 or len(fields) > limits.COLUMNS:
                raise InputError(_TOO_LARGE)
            if fields:
                yield row, fields
    except csv.Error:
        raise InputError(_OPEN_QUOTE, Place(name, "", row + 1, 1)) from None
    if fields:
        raise InputError(_OPEN_QUOTE, Place(name, "", row, len(fields)))


def _cell_by_line(name: str, text: str, delimiter: str) -> str:
    if delimiter == "," and '"' in text:
        return "\n".join("\n".join(fields) for _, fields in _rows(name, text, delimiter))
    return text.replace(delimiter, "\n").replace('"', "")


def _delimiter(text: str) -> str:
    """The one that gives most rows with a number as a cell of its own or, failing that, with two cells."""
    sample = text.lstrip()[: 1 << 16]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [fields for fields in islice(_split(sample, delimiter), 500) if len(fields) > 1]
        if delimiter == " ":
            # Spaces also stand in notes and inside numbers, so they count only between numbers alone.
            return sum(all(map(is_entry, fields)) and not is_entry(" ".join(fields)) for fields in rows), 0
        return sum(any(is_entry(field.strip()) for field in fields) for fields in rows), len(rows)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    most = max(numbers for numbers, _ in scores.values())
    if not most:
        return max(scores, key=lambda delimiter: (scores[delimiter][1], delimiter == ","))
    return next(delimiter for delimiter, (numbers, _) in scores.items() if 2 * numbers > most)


def _numbers(fields: list[str], decimal: str) -> list[float] | None:
    """A row of plain numbers alone. In any other row digits stay text, for they may be a serial number."""
    line = "\0".join(fields)
    try:
        if decimal != COMMA_ONLY and _POINT_ROW.fullmatch(line):
            return list(map(float, fields))
        if decimal in (COMMA, COMMA_ONLY) and _COMMA_ROW.fullmatch(line):
            return list(map(float, line.replace(",", ".").split("\0")))
    except ValueError:
        pass
    return None
