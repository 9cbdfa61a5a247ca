"""A table of readings, read into the arguments of a characteristic's use."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from calsheet.language import Text
from calsheet.methods.characteristic.evaluation import BoundedEvaluation
from calsheet.methods.characteristic.settings import COLUMNS
from calsheet.reading import Column, Columns, Term, located
from calsheet.reading.headers import looks_like_uncertainty
from calsheet.reading.vocabulary import U_X, U_Y, X, Y

if TYPE_CHECKING:
    from calsheet.methods.characteristic.function import Characteristic


def evaluations_in(function: Characteristic, table: Columns) -> Iterator[BoundedEvaluation]:
    """Inverse for each y, and direct for each x."""
    for name, term, u, variable in (("y", Y, U_Y, function.y), ("x", X, U_X, function.x)):
        if not (column := table.get(term)):
            continue
        column = column.in_unit(variable.unit)
        values = column.optional_numbers()
        kept = np.flatnonzero(~np.isnan(values))
        found = {key: table.get(COLUMNS[f"{key}_{name}"]) for key in ("S", "theta", "Delta")}
        given = {
            key: each
            for key, each in (found | {"S": found["S"] or standard_deviation(table, u)}).items()
            if each
        }
        errors = {key: each.uncertainties(column)[kept] for key, each in given.items()}
        if name == "y" and (n := table.get(COLUMNS["n"])):
            given["n"], errors["n"] = n, n.optional_numbers()[kept]
        sources = {
            "u" if key == "S" else key: replace(each, rows=[each.rows[row] for row in kept.tolist()])
            for key, each in (given | {name: column}).items()
        }
        with located(sources, column.place()):
            evaluation = function.evaluated("inverse" if name == "y" else "direct", values[kept], errors)
        yield evaluation
    note_unread(table)


def standard_deviation(table: Columns, u: Term) -> Column | None:
    """The other standards head a standard deviation u(y), and so may this one."""
    column = table.get(u)
    if column and column.header.lstrip().startswith("U"):
        raise column.head.error(
            Text("MI 2175 has no expanded uncertainty; give the reading's “S”, “θ” or “Δ”")
        )
    return column


def note_unread(table: Columns) -> None:
    """Warn of a header such as “teta(y)”, or a θ in the wrong code page, which says something of x or y."""
    for at, header in table.headers.items():
        idle = at not in table.used and any(table.block.cell(row, at).value is not None for row in table.rows)
        if (
            idle
            and re.search(r"\([xyху]_?[iᵢ]?\)", header, re.IGNORECASE)
            and not looks_like_uncertainty(header)
        ):
            place = table.block.sheet.place(table.header_row, at)
            table.warnings.append(place.says(Text("the column “{header}” was not used", header=header)))
