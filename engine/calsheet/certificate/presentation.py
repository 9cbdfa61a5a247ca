"""A result's report with its numbers rounded: from sections of items to parts of blocks."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

import numpy as np

from calsheet.certificate import rounding
from calsheet.language import Content, Symbol, Text
from calsheet.methods.report import Coefficients, Expanded, Field, Item, Listing, Section
from calsheet.tables import Table
from calsheet.writing.digits import as_typed, not_finite, significant, to_place, trimmed
from calsheet.writing.document import Block, Grid, Part, Row, gap, shown_rows
from calsheet.writing.step_grids import step_blocks

_MOST_ROWS = 500


def parts_of(sections: Iterable[Section]) -> list[Part]:
    return [
        Part(section.title, tuple(block for item in section.items for block in _blocks(item)))
        for section in sections
    ]


def _blocks(item: Item) -> Iterable[Block]:
    match item:
        case Listing():
            return [_grid(item)]
        case Expanded():
            return [_grid(_expanded(item))]
        case Coefficients():
            return _coefficients(item)
        case Table():
            return step_blocks([item])
    return [item]


def _grid(listing: Listing) -> Grid:
    rows, abridged = shown_rows(len(listing.fields[0].values), _MOST_ROWS)
    kept, marked = [row for row in rows if row >= 0], set(listing.marked)
    columns = [dict(zip(kept, _cells(field, kept), strict=True)) for field in listing.fields]
    body = tuple(
        gap(len(columns))
        if row < 0
        else Row([column[row] for column in columns], "marked" if row in marked else "")
        for row in rows
    )
    words = frozenset(
        at for at, column in enumerate(columns) if _is_words(listing.fields[at], column.values())
    )
    head = (Row([field.heading for field in listing.fields]),)
    return Grid(listing.caption, head, body, (*listing.notes, *abridged), words, stub=1)


def _is_words(field: Field, cells: Iterable[Content]) -> bool:
    return not isinstance(field.values, np.ndarray) and not any(
        isinstance(cell, int | float | Decimal) for cell in cells
    )


def _cells(field: Field, rows: list[int]) -> Sequence[Content]:
    if not isinstance(field.values, np.ndarray):
        return [field.values[row] for row in rows]
    values = field.values[rows].tolist()
    if field.like is not None:
        return list(map(rounding.matching, values, field.like[rows].tolist()))
    if field.digits is not None:
        return [not_finite(value) or significant(value, field.digits) for value in values]
    if field.decimals is not None:
        return [not_finite(value) or to_place(value, -field.decimals) for value in values]
    typed = as_typed(values)
    if field.beside is None:
        return typed
    padded = as_typed([*values, *field.beside[rows].tolist()])[: len(values)]
    return padded if padded == typed else typed


def _expanded(item: Expanded) -> Listing:
    U, heading = rounding.reportable(item.U, item.floor), item.variable.heading
    raised = item.k * item.uncertainties < item.U
    finite = bool(np.isfinite(item.dof).any())
    fields = (
        *item.before,
        Field(heading(), item.values, like=U),
        Field(heading("u(#)"), item.uncertainties, digits=2),
        *([Field(Symbol("ν_eff"), np.where(item.dof > 1e5, np.inf, item.dof), decimals=1)] if finite else []),
        Field(Symbol("k"), item.k, decimals=2),
        Field(heading("U(#)"), U, digits=2),
        *([Field("", ["CMC" if flag else "" for flag in raised])] if raised.any() else []),
        *item.after,
    )
    student = Text("Student's distribution with $ν_eff$ degrees of freedom")
    meaning = Text(
        "The expanded uncertainty $U$ is the standard uncertainty $u$ times the coverage factor $k$, "
        "which {source} gives for a coverage probability of {probability} %.",
        source=student if finite else Text("the normal distribution"),
        probability=trimmed(100 * item.probability, 8),
    )
    outside = Text("Values in bold are extrapolated: they lie outside the calibrated range.")
    floored = Text(
        "Where “CMC” stands, $k\u2009u$ is less than the laboratory's capability, "
        "which is stated as $U$ instead."
    )
    notes = (
        meaning,
        *item.notes,
        *([floored] if raised.any() else []),
        *([outside] if item.extrapolated else []),
    )
    return Listing(item.caption, fields, notes, item.extrapolated)


def _coefficients(item: Coefficients) -> Iterator[Grid]:
    stated = rounding.for_reuse(item.estimates)
    symbols = [Symbol(symbol) for symbol in item.symbols or item.estimates.names]
    columns: list[tuple[Content, Sequence[Content]]] = [
        ("", symbols),
        (Text("Value"), stated.values),
        (Text("Standard uncertainty"), stated.uncertainties),
        *([(Text("Unit"), item.units)] if any(item.units) else []),
    ]
    body = tuple(map(Row, zip(*(cells for _, cells in columns), strict=True)))
    digits = Text("The digits beyond the uncertainty are needed when calculating with these numbers.")
    yield Grid(
        item.caption, (Row([heading for heading, _ in columns]),), body, (digits,), frozenset({0, 3}), stub=1
    )
    if len(symbols) == 2:
        pair = Symbol(f"r({symbols[0]}, {symbols[1]})")
        note = Text(
            "The correlation coefficient is {name} = {value}.", name=pair, value=stated.correlation[0][1]
        )
        yield _matrix(Text("Covariance matrix"), symbols, stated.covariance, note)
    elif len(symbols) > 2:
        yield _matrix(Text("Covariance matrix"), symbols, stated.covariance)
        yield _matrix(Text("Correlation matrix"), symbols, stated.correlation)


def _matrix(caption: Text, symbols: list[Symbol], entries: list[list[Decimal]], *notes: Text) -> Grid:
    body = tuple(Row([symbol, *row]) for symbol, row in zip(symbols, entries, strict=True))
    return Grid(caption, (Row(["", *symbols]),), body, notes, frozenset({0}), stub=1)
