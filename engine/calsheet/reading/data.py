"""The table of x and y, which needs no title and may have the user's own headers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading.blocks import Block, outside_blocks, titled_ranges, untitled_part
from calsheet.reading.cells import Book, is_entry
from calsheet.reading.columns import Columns
from calsheet.reading.headers import heading_under, numbered_heading, own_heading
from calsheet.reading.settings import Settings
from calsheet.reading.tables import find_tables, only
from calsheet.reading.terms import Term
from calsheet.reading.units import power_between, product
from calsheet.reading.vocabulary import (
    CERTIFICATE,
    COV_XY,
    INPUTS,
    OBSERVATIONS,
    OUTPUTS,
    SETTINGS,
    U_X,
    U_Y,
    VARIANCE,
    X_UNIT,
    Y_UNIT,
    X,
    Y,
)

# A laboratory may well use one of these words for its own sheet or title, without meaning our block.
_EVERYDAY = (CERTIFICATE, INPUTS, OUTPUTS, OBSERVATIONS)


@dataclass(frozen=True)
class DataSearch:
    x: Term
    y: Term

    def table(self, book: Book, block: Block | None) -> Columns:
        searched = [block] if block else outside_blocks(book)
        found = self._tables(searched) or self._tables(() if block else _everyday_blocks(book))
        table = only([table for table in found if table.rows] or found[:1])
        if table is None:
            raise InputError(self._not_found(searched), block.place if block else Place(book.name))
        if not table.rows:
            raise InputError(Text("the table has no rows; enter the data under its headers"), table.place)
        return table

    def _tables(self, parts: Iterable[Block]) -> list[Columns]:
        return [table for part in parts for table in find_tables(part, self._is_header, self._is_key)]

    def _names(self, symbol: str, text: str) -> bool:
        return bool(
            heading_under(text, self.x if symbol == "x" else self.y) or numbered_heading(text, symbol)
        )

    def _is_header(self, texts: list[str]) -> bool:
        return all(any(self._names(symbol, text) for text in texts) for symbol in "xy")

    def _is_key(self, text: str) -> bool:
        return self._names("x", text) or self._names("y", text)

    def _not_found(self, searched: list[Block]) -> Text:
        message = Text(
            "no table with the headers “{x}” and “{y}” was found; add them, "
            "or name your own in the settings “x column” and “y column”",
            x=self.x.name,
            y=self.y.name,
        )
        headers = dict.fromkeys(
            text[:40]
            for part in searched
            for row, texts in part.words.items()
            for at, text in texts.items()
            if (len(part.cells[row]) > 1 or len(part.cells.get(row + 1, ())) == 1)
            and any(
                is_entry(part.sheet.value(*cell)) for cell in ((row + 1, at), (row + 2, at), (row, at + 1))
            )
        )
        if not headers:
            return message
        return Text("{problem}. The headers found are: {headers}", problem=message, headers=[*headers][:20])


def _everyday_blocks(book: Book) -> Iterator[Block]:
    for sheet in book.sheets:
        yield from titled_ranges(sheet, SETTINGS, *_EVERYDAY)
        if any(term.matches(sheet.name) for term in _EVERYDAY):
            yield untitled_part(sheet)


def expect_units(table: Columns, x: Term, y: Term, settings: Settings) -> None:
    """Tell the table which units, and which headers of uncertainties, follow from those of x and y."""
    for symbol, term, setting, u in (("x", x, X_UNIT, U_X), ("y", y, Y_UNIT, U_Y)):
        headings = [heading_under(text, term) for text in table.headers.values()]
        if symbol == "y":
            headings += [
                found[1] for text in table.headers.values() if (found := numbered_heading(text, "y"))
            ]
        own = next((heading.unit for heading in headings if heading and heading.unit), "")
        stated = next((value.text() for key, value in settings.pairs[::-1] if setting.matches(key.value)), "")
        # A unit in the settings that is not the header's is left for the method to refuse.
        table.units[symbol] = stated if stated and (not own or power_between(own, stated) == 0) else own
        table.units[term.name] = table.units[symbol]
        if term not in (X, Y):
            table.aliases[u.name] = Term(f"u({own_heading(term.name).name})")
    table.units[COV_XY.name] = product(table.units["x"], table.units["y"])
    table.units[VARIANCE.name] = product(table.units["y"], table.units["y"])
