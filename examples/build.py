"""Write the example workbooks: one for each published example, and one for each file in ``sources``."""

import tomllib
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

from calsheet.published.examples import FOLDERS, examples, read_blocks
from calsheet.reading.vocabulary import CERTIFICATE, GUIDE, MATRICES, SETTINGS
from calsheet.writing.input_workbook import InputSheet, input_workbook

HERE = Path(__file__).parent


def workbooks() -> Iterator[tuple[Path, bytes]]:
    for example in examples():
        about = (
            f"A worked example of the standard {example.standard}. “calsheet reproduce” compares its numbers."
        )
        yield (
            HERE / FOLDERS[example.standard] / f"{example.name}.xlsx",
            _workbook(str(example.title), about, example.blocks),
        )
    for path in sorted((HERE / "sources").glob("*.toml")):
        source = tomllib.loads(path.read_text(encoding="utf-8"))
        yield (
            HERE / f"{path.stem}.xlsx",
            _workbook(source["title"], source["about"], read_blocks(source["blocks"])),
        )


def _workbook(title: str, about: str, blocks: Mapping[str, list[list]]) -> bytes:
    sheets = [
        InputSheet(name, [[*map(_dated, row)] for row in rows], _kind(name)) for name, rows in blocks.items()
    ]
    return input_workbook(title, [*sheets, InputSheet(GUIDE.name, [(title,), ("About", about)], "guide")])


def _kind(name: str) -> str:
    if SETTINGS.matches(name) or CERTIFICATE.matches(name):
        return "pairs"
    return "matrix" if name in MATRICES else "table"


def _dated(entry: object) -> object:
    is_date = (
        isinstance(entry, str)
        and len(entry) == 10
        and entry[4::3] == "--"
        and entry.replace("-", "").isdigit()
    )
    return date.fromisoformat(entry) if is_date else entry


if __name__ == "__main__":
    for path, content in workbooks():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
