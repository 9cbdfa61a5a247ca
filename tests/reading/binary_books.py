"""An xlsb file written by hand after [MS-XLSB], since no program here saves one."""

from struct import pack

from tests.reading.books import zipped

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PER_CENT, DATE = 1, 2


def _seven_bits(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _seven_bits(number >> 7)


def record(kind, data=b""):
    return _seven_bits(kind) + _seven_bits(len(data)) + data


def _string(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def _relations(*links):
    entries = (
        f'<Relationship Id="rId{index}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        for index, (kind, target) in enumerate(links, start=1)
    )
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{"".join(entries)}</Relationships>'


def _cell(column, value, strings):
    value, style = value if isinstance(value, tuple) else (value, 0)
    start = pack("<II", column, style)
    if value == "#DIV/0!":
        return record(3, start + b"\7")
    if isinstance(value, str):
        strings.append(value)
        return record(7, start + pack("<I", len(strings) - 1))
    if value == int(value):
        return record(2, start + pack("<i", int(value) << 2 | 2))
    return record(5, start + pack("<d", value))


def xlsb_bytes(rows, hidden=()):
    """``rows[row][column]``, both from 0. A value may come with its style, as a pair."""
    strings, cells = [], b""
    for row, values in rows.items():
        cells += record(0, pack("<IIHBBBI", row, 0, 300, 0, 0x10 * (row in hidden), 0, 0))
        cells += b"".join(_cell(column, value, strings) for column, value in values.items())
    extent = pack("<4I", 0, max(rows), 0, max(map(max, rows.values())))
    styles = b"".join(record(47, pack("<HH12x", 0, code)) for code in (0, 10, 14))
    shared = b"".join(record(19, b"\0" + _string(text)) for text in strings)
    sheets = record(143) + record(156, pack("<II", 0, 1) + _string("rId1") + _string("Sheet1")) + record(144)
    return zipped(
        {
            "_rels/.rels": _relations(("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": _relations(
                ("worksheet", "worksheets/sheet1.bin"),
                ("sharedStrings", "sharedStrings.bin"),
                ("styles", "styles.bin"),
            ),
            "xl/workbook.bin": record(131) + sheets + record(132),
            "xl/worksheets/sheet1.bin": b"".join(
                (record(129), record(148, extent), record(145), cells, record(146), record(130))
            ),
            "xl/sharedStrings.bin": record(159, pack("<II", len(strings), len(strings)))
            + shared
            + record(160),
            "xl/styles.bin": record(278) + record(617, pack("<I", 3)) + styles + record(618) + record(279),
        }
    )
