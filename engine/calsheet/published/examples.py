"""A published example: the blocks of its workbook, and what the standard prints for it."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from calsheet.language import Text
from calsheet.methods import registry
from calsheet.reading.cells import Book, Sheet
from calsheet.reading.numbers import looks_numeric, parse_number

FOLDERS = {
    "28037": "iso-28037",
    "28038": "iso-28038",
    "jcgm102": "jcgm-102",
    "mi2175": "mi-2175",
    "r50.2.004": "r-50.2.004",
}


def split_rows(text: str) -> list[list[str]]:
    """Lines of cells with a bar between them."""
    return [[cell.strip() for cell in line.split("|")] for line in text.splitlines() if line.strip()]


@dataclass(frozen=True, eq=False)
class Example:
    standard: str
    name: str
    title: Text
    blocks: Mapping[str, list[list[str | float | None]]]
    printed: tuple[Mapping[str, Any], ...]

    def book(self) -> Book:
        name = f"{self.name}.xlsx"
        return Book(name, tuple(Sheet.of(name, block, rows) for block, rows in self.blocks.items()))


def examples(standard: str | None = None) -> list[Example]:
    """The examples of one standard, or of all."""
    return [
        _example(key, path.name.removesuffix(".toml"), tomllib.loads(path.read_text(encoding="utf-8")))
        for key in ([registry.standard_key(standard)] if standard else registry.KEYS)
        for path in sorted((files("calsheet.published") / FOLDERS[key]).iterdir(), key=lambda path: path.name)
    ]


def _example(standard: str, name: str, stored: Mapping[str, Any]) -> Example:
    return Example(
        standard, name, Text(stored["title"]), read_blocks(stored["blocks"]), tuple(stored["printed"])
    )


def read_blocks(texts: Mapping[str, str]) -> dict[str, list[list[str | float | None]]]:
    return {block: [[*map(_entry, row)] for row in split_rows(text)] for block, text in texts.items()}


def _entry(text: str) -> str | float | None:
    """A leading apostrophe keeps digits as text, as it does in a spreadsheet."""
    return parse_number(text) if looks_numeric(text) and "," not in text else text.removeprefix("'") or None
