"""Files that are too large or too deep are refused, and far cells cost nothing, under caps on memory
and time.
"""

import json
import subprocess
import sys

import pytest

from calsheet.reading.archive import check_archive
from tests.reading.binary_books import xlsb_bytes
from tests.reading.books import TABLE, lines, refusal, repacked, xlsx_bytes, zipped

pytest.importorskip("resource")

# The caps are on top of what the imports take. Passing one kills the process or raises MemoryError.
CAPPED = """
import json, resource, sys
from pathlib import Path
from calsheet.errors import InputError
from calsheet.reading import Job
from calsheet.reading.files import open_book

if sys.platform == "linux":
    size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + (200 << 20)
    resource.setrlimit(resource.RLIMIT_AS, (size, size))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
outcomes = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        job = Job(open_book(path))
        x, *_ = (column.optional_numbers() for column in job.data.every()[:3])
        outcomes[path.name] = f"{len(x)} points, {len(job.warnings())} warnings"
    except InputError as error:
        outcomes[path.name] = str(error)
print(json.dumps(outcomes))
"""


def with_rows(rows):
    return repacked(xlsx_bytes(), lambda _, part: part.replace(b"</sheetData>", rows + b"</sheetData>"))


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            return f"<t:table-cell><x:p>{value}</x:p></t:table-cell>"
        return f'<t:table-cell o:value-type="float" o:value="{value}"/>'

    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in (("o", "office"), ("t", "table"), ("x", "text"))
    )
    table = "".join(f"<t:table-row>{''.join(map(cell, row))}</t:table-row>" for row in TABLE)
    content = f'<o:document-content {spaces}><t:table t:name="A">{table}{rows}</t:table></o:document-content>'
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


ONE = 'o:value-type="float" o:value="1"'
NESTED = with_rows(b"<a>" * 100_000 + b"</a>" * 100_000)
ENTITIES = repacked(
    xlsx_bytes(),
    lambda _, part: part.replace(b"<sst ", b'<!DOCTYPE sst [<!ENTITY a "x">]><sst '),
)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    files = {
        "far.xlsx": with_rows(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
        "far.xlsb": xlsb_bytes(
            {row: dict(enumerate(values)) for row, values in enumerate(TABLE)} | {1048575: {16383: 1}}
        ),
        "far.ods": ods(
            '<t:table-row t:number-rows-repeated="1048568"><t:table-cell t:number-columns-repeated="16384"/>'
            '</t:table-row><t:table-row><t:table-cell t:number-columns-repeated="16383"/>'
            f"<t:table-cell {ONE}/></t:table-row>"
        ),
        "far.csv": (lines(TABLE) + "\n" * 1048568 + "," * 16383 + "1\n").encode(),
        "long.csv": lines([TABLE[0], *([i, 2 * i, 1] for i in range(100_000))]).encode(),
        "long.xlsx": with_rows(
            b"".join(
                b'<row r="%d"><c r="A%d"><v>%d</v></c><c r="B%d"><v>2</v></c></row>' % ((row,) * 4)
                for row in range(8, 100_002)
            )
        ),
        "wordy.csv": lines(
            [[*TABLE[0], None, "note"], *([i, i, 1, None, f"run {i} (ok)"] for i in range(5000))]
        ).encode(),
        "packed.xlsx": with_rows(b" " * 20_000_000),
        "nested.xlsx": NESTED,
        "entities.xlsx": ENTITIES,
        "repeated.ods": ods(
            '<t:table-row t:number-rows-repeated="1000000">'
            f'<t:table-cell t:number-columns-repeated="16384" {ONE}/></t:table-row>'
        ),
        "wide.csv": b"1," * 20_000,
    }
    folder = tmp_path_factory.mktemp("limits")
    for name, content in files.items():
        (folder / name).write_bytes(content)
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(300 << 20)
    run = subprocess.run([sys.executable, "-c", CAPPED, folder], capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("kind", ["xlsx", "xlsb", "ods", "csv"])
def test_stray_cell_in_the_far_corner_changes_nothing(outcomes, kind):
    assert outcomes[f"far.{kind}"] == "6 points, 0 warnings"


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_100_000_points_are_read(outcomes, kind):
    assert outcomes[f"long.{kind}"] == "100000 points, 0 warnings"


def test_long_column_of_remarks_changes_nothing(outcomes):
    assert outcomes["wordy.csv"] == "5000 points, 0 warnings"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("packed.xlsx", "the file unpacks to 20 MB"),
        ("nested.xlsx", "nested more than 64 levels deep"),
        ("entities.xlsx", "damaged"),
        ("repeated.ods", "more than 10000000 filled cells"),
        ("wide.csv", "16384 columns"),
        ("huge.csv", "larger than 256 MB"),
    ],
)
def test_passed_limit_is_named(outcomes, name, message):
    assert message in outcomes[name]


def test_guard_alone_refuses_the_same_archives_and_passes_others():
    assert "a.xlsx: the XML in the file is nested" in refusal(check_archive, "a.xlsx", NESTED)
    assert "damaged" in refusal(check_archive, "a.xlsx", ENTITIES)
    assert check_archive("a.xlsx", xlsx_bytes()) is check_archive("a.csv", b"x,y") is None
