"""Small workbooks whose stored values are worked out here, by plain Python, and faults to plant in them."""

import zipfile

import xlsxwriter

READINGS = (10.012, 10.015, 10.011, 10.018, 10.014, 10.013, 10.019, 10.016)


def budget(readings=READINGS):
    """Readings in A2:A9, corrected in B, their squares in C, and two results. A formula is (text, value)."""
    cells = {"A1": "reading", "B1": "corrected", "C1": "square", "E1": "gain", "F1": 1.002}
    for row, reading in enumerate(readings, start=2):
        cells[f"A{row}"] = reading
        cells[f"B{row}"] = (f"=A{row}*$F$1", reading * 1.002)
        cells[f"C{row}"] = (f"=B{row}^2", (reading * 1.002) ** 2)
    last, total = len(readings) + 1, sum((reading * 1.002) ** 2 for reading in readings)
    return cells | {
        "E2": "sum",
        "F2": (f"=SUM(C2:C{last})", total),
        "E3": "root",
        "F3": ("=SQRT(F2)", total**0.5),
    }


def save(path, cells, prepare=None, **others):
    """Save cells as the sheet “Calc”, and any other sheets. ``prepare`` is handed the book and that sheet."""
    with xlsxwriter.Workbook(path) as book:
        for name, contents in {"Calc": cells, **others}.items():
            sheet = book.add_worksheet(name)
            for cell, content in contents.items():
                if isinstance(content, tuple) and ":" in cell:
                    sheet.write_array_formula(cell, content[0], None, content[1])
                elif isinstance(content, tuple):
                    sheet.write_formula(cell, content[0], None, content[1])
                elif isinstance(content, str):
                    sheet.write_string(cell, content)
                else:
                    sheet.write(cell, content)
        if prepare:
            prepare(book, book.worksheets()[0])
    return path


def altered(cells, cell, value):
    return cells | {cell: (cells[cell][0], value)}


def roots(audit):
    return [(finding.cell, finding.kind, finding.severity) for finding in audit.findings if finding.root]


def followers(audit):
    return {place.cell for each in audit.findings if not each.root for place in (each.place, *each.repeats)}


STRICT = {
    "http://schemas.openxmlformats.org/spreadsheetml/2006/main": "http://purl.oclc.org/ooxml/spreadsheetml/main",
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships": (
        "http://purl.oclc.org/ooxml/officeDocument/relationships"
    ),
}


def rewritten(path, replacements):
    """Replace text in every part of an archive."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            for old, new in replacements.items():
                content = content.replace(old.encode(), new.encode())
            archive.writestr(name, content)
    return path
