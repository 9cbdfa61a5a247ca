"""Which cells of the inputs the numbers of a result were read from.

A method is handed arrays, and knows no cells. Each array is matched here with a column or matrix of its name,
or with one of the ways in which the reader derives it, and the match counts only if every number agrees.
What finds no match is written as values and watched, so a failure here is never silent.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from calsheet.arrays import Array
from calsheet.language import ENGLISH
from calsheet.reading import Term
from calsheet.reading.headers import readings, unit_under
from calsheet.reading.terms import normal
from calsheet.reading.vocabulary import COVERAGE_FACTOR, MATRICES
from calsheet.tables import Entrywise, Expression, Function, Quantity, Shape, Step, Working, given
from calsheet.tables.areas import Area
from calsheet.tables.expression import Constant
from calsheet.tables.functions import absolute, dot, sqrt
from calsheet.tables.matrices import stack
from calsheet.tables.typeset import symbol_of
from calsheet.writing.mirror.inputs import Carried, Extent

_COUNT, _VARIANCE, _CORRELATION = Term("n"), Term("S2", "", "S_i^2", "S2_i"), Term("r(x,y)", "", "r(y,x)")
# Excel's limit on the arguments of a function.
_MOST_REPEATS = 255


class Sources:
    """The numeric columns and matrices of the carried sheets, as steps of one working.

    ``headers`` gives the user's own header for x or y.
    """

    def __init__(self, sheets: Sequence[Carried], headers: Mapping[str, Term]) -> None:
        self._values: dict[Step, Array] = {}
        self._taken: set[Expression] = set()
        self.working = Working(self._values)
        self.areas: dict[Step, Area] = {}
        self._tables = [
            _Columns(sheet.name, dict(self._columns(sheet, extent)), headers)
            for sheet in sheets
            for extent in sheet.tables
        ]
        self._matrices = {
            sheet.name: found for sheet in sheets if sheet.kind == "matrix" and (found := self._matrix(sheet))
        }

    def trace(self, quantity: Quantity, sheets: Sequence[str], *, by_name: bool = True) -> Quantity | None:
        """The same numbers as a quantity of these sheets. Without ``by_name`` any header will do, provided
        that just one column which is not yet taken has the numbers.
        """
        values = quantity.working.array(quantity.step)
        name = ENGLISH.plain(symbol_of(quantity.step))
        tables = [table for table in self._tables if table.sheet in sheets]
        if values.ndim == 2:
            ways = list(self._matrix_ways(name, tables))
        elif by_name:
            ways = [way for table in tables for way in table.ways(name)]
        else:
            ways = [step for table in tables for step in table.steps.values() if step not in self._taken]
        found = [(way, step) for way in ways if (step := self._agreeing(way, values))]
        if not found or (len(found) > 1 and not by_name):
            return None
        # Of two like tables of readings, the second evaluation is of the second.
        way, step = min(found, key=lambda pair: self._taken.issuperset(pair[0].steps()))
        self._taken.update(way.steps())
        return self.working.at(step)

    def _agreeing(self, way: Expression, values: Array) -> Step | None:
        step = way if isinstance(way, Step) else Step("", Shape(max(values.ndim, 1)), way)
        with np.errstate(all="ignore"):
            found = self.working.array(step)
        if found.ndim == 1 and found.shape != values.shape and len(kept := np.flatnonzero(~np.isnan(found))):
            # The reader passes over the empty rows of a column of readings.
            first, last = int(kept[0]), int(kept[-1])
            rows = (
                step[first : last + 1] if last - first < len(kept) else stack(*(step[int(i)] for i in kept))
            )
            step, found = Step("", Shape.COLUMN, rows), found[kept]
        if found.shape != values.shape:
            return None
        copied = isinstance(way, Step)
        return (
            step if np.allclose(found, values, rtol=0 if copied else 1e-13, atol=0, equal_nan=True) else None
        )

    def _columns(self, sheet: Carried, extent: Extent) -> Iterator[tuple[str, Step]]:
        top = extent.header_row + 1
        for at, header in enumerate(sheet.rows[extent.header_row]):
            cells = [row[at] for row in sheet.rows[top : top + extent.height]]
            if isinstance(header, str) and any(isinstance(cell, float) for cell in cells):
                values = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
                yield header, self._source(values, Area(sheet.name, top, at, values.shape))

    def _matrix(self, sheet: Carried) -> Step | None:
        values = np.array(
            [[cell if isinstance(cell, float) else np.nan for cell in row] for row in sheet.rows]
        )
        rows, columns = np.nonzero(~np.isnan(values))
        if not rows.size:
            return None
        values = values[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        return self._source(values, Area(sheet.name, int(rows.min()), int(columns.min()), values.shape))

    def _source(self, values: Array, area: Area) -> Step:
        step = given("", Shape(values.ndim))
        self._values[step], self.areas[step] = values, area
        return step

    def _matrix_ways(self, name: str, tables: list[_Columns]) -> Iterator[Expression]:
        key = next((key for key, term in MATRICES.items() if term.matches(name)), "")
        if typed := self._matrices.get(key):
            yield typed
            yield from self._symmetric(typed, None)
        if not key.startswith("U"):
            return
        if B := self._matrices.get("B" + key[1:]):
            yield Entrywise(np.inner, "", (B, B), lambda _, i, j: dot(B[i, :], B[j, :]))
        if (R := self._matrices.get("R" + key[1:])) and key[2:]:
            for u in (way for table in tables for way in table.ways(f"u({key[2:]})")):
                yield from self._symmetric(R, Step("", Shape.COLUMN, u))

    def _symmetric(self, typed: Step, u: Step | None) -> Iterator[Expression]:
        """A matrix of which one triangle may be empty; with ``u``, a covariance from correlations."""
        empty = np.isnan(self._values[typed])
        size = len(empty)

        def whole(entries: Array, u: Array | None = None) -> Array:
            entries = np.where(empty, entries.T, entries)
            return entries if u is None else entries * np.outer(u, u)

        def entry(_: Step, i: int, j: int) -> Expression:
            found = typed[j, i] if empty[i, j] else typed[i, j]
            return found * (u[i] * u[j]) if u else found

        if empty.shape == (size, size) and (u is None or len(self.working[u]) == size):
            yield Entrywise(whole, "", (typed, u) if u else (typed,), entry)


@dataclass(frozen=True, eq=False)
class _Columns:
    """The numeric columns of one table, by their headers."""

    sheet: str
    steps: dict[str, Step]
    headers: Mapping[str, Term]

    def ways(self, name: str) -> Iterator[Expression]:
        """Each way in which the reader may have come by a column of this name, the most involved first."""
        key = normal(name)
        if key in ("ux", "uy"):
            yield from self._uncertainties(key[1])
        elif key == "covxy":
            yield from self._under(Term(name, "", "cov(y,x)"))
            for r in self._under(_CORRELATION):
                yield from (r * u_x * u_y for u_x in self.ways("u(x)") for u_y in self.ways("u(y)"))
        elif key in ("y", normal("ȳ"), normal("ȳ")):
            yield from self._under(self.headers.get("y", Term("y")))
            yield from self._under(Term("y"))
            yield from self._over_repeats("AVERAGE")
        elif key:
            yield from self._under(self.headers.get(key, Term(name)))
            yield from self._under(Term(name))
            if _COUNT.matches(name) or _VARIANCE.matches(name):
                yield from self._over_repeats("COUNT" if _COUNT.matches(name) else "VAR")

    def _uncertainties(self, variable: str) -> Iterator[Expression]:
        stated = list(self._stated(variable))
        if variable == "y":
            for of_mean in (variance / n for variance in self.ways("S2") for n in self.ways("n")):
                yield from (sqrt(u**2 + of_mean) for u in stated)
                yield sqrt(of_mean)
        yield from stated

    def _stated(self, variable: str) -> Iterator[Expression]:
        term = Term(f"u({variable})", "", f"u{variable}i")
        for header in sorted(self.steps, key=lambda header: header.startswith("U")):
            if (unit := unit_under(header, term)) is None:
                continue
            typed = self.steps[header]
            relative = (typed * absolute(values) / Constant(100) for values in self.ways(variable))
            for u in (*relative, typed) if unit == "%" else (typed,):
                if header.startswith("U"):
                    yield from (u / k for k in self._under(COVERAGE_FACTOR))
                yield u

    def _under(self, term: Term) -> list[Step]:
        return [step for header, step in self.steps.items() if unit_under(header, term) is not None]

    def _over_repeats(self, function: str) -> Iterator[Expression]:
        repeats = [
            step
            for header, step in self.steps.items()
            if any(re.fullmatch("y[0-9]+", normal(name)) for name, _ in readings(header))
        ]
        if 0 < len(repeats) <= _MOST_REPEATS:
            arguments = ",".join(f"#{at}" for at in range(len(repeats)))
            yield Function(partial(_across, function), "", f"{function}({arguments})")(*repeats)


def _across(function: str, *columns: Array) -> Array:
    """What a spreadsheet's function gives for each row of repeated readings, of which some may be absent."""
    readings = np.column_stack(columns)
    n = np.sum(~np.isnan(readings), axis=1)
    mean = np.nansum(readings, axis=1) / n
    variance = np.nansum((readings - mean[:, None]) ** 2, axis=1) / (n - 1)
    return np.asarray({"COUNT": n, "AVERAGE": mean, "VAR": variance}[function], dtype=np.float64)
