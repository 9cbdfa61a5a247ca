"""Which cells of the inputs the numbers of a result were read from.

A method is handed arrays, and knows no cells. Each array is matched here with a column or matrix of its name,
or with one of the ways in which the reader derives it, and the match counts only if every number agrees.
What finds no match is written as values and watched, so a failure here is never silent.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from calsheet.arrays import Array
from calsheet.language import ENGLISH, Content
from calsheet.methods.fitting.effects import SIGNS, Effect
from calsheet.methods.fitting.effects_block import NAME, UNCERTAINTY
from calsheet.reading.headers import heading_under
from calsheet.reading.vocabulary import DATA, EFFECTS, MATRICES
from calsheet.tables import Entrywise, Expression, Quantity, Shape, Step, Working, given, term
from calsheet.tables.areas import Area
from calsheet.tables.expression import Constant
from calsheet.tables.matrices import stack
from calsheet.tables.typeset import symbol_of
from calsheet.writing.mirror import derivations
from calsheet.writing.mirror.correlations import labelled
from calsheet.writing.mirror.derivations import Contribution, TypedColumns
from calsheet.writing.mirror.inputs import Carried, Extent, Inputs


class Sources:
    """The numeric columns and matrices of the carried sheets, as steps of one working."""

    def __init__(self, inputs: Inputs) -> None:
        self._values: dict[Step, Array] = {}
        self._taken: set[Expression] = set()
        self._sheets = inputs.sheets
        self.working = Working(self._values)
        self.areas: dict[Step, Area] = {}
        self._tables = [
            TypedColumns(sheet.name, dict(self._columns(sheet, extent)), inputs.headers, inputs.units)
            for sheet in inputs.sheets
            for extent in sheet.tables
        ]
        self._matrices = {
            sheet.name: found
            for sheet in inputs.sheets
            if sheet.kind == "matrix" and (found := self._matrix(sheet))
        }
        if inputs.effects:
            data, listed = (self._table(block.name) for block in (DATA, EFFECTS))
            sizes = _sizes(inputs.effects, inputs.sheet(EFFECTS), listed, self.working)
            data.effects += map(self._contribution, inputs.effects, sizes, range(1, len(sizes) + 1))

    def by_name(self, quantity: Quantity, sheets: Sequence[str]) -> Quantity | None:
        """The same numbers as a quantity of these sheets, under the quantity's own name."""
        values = quantity.working.array(quantity.step)
        name = ENGLISH.plain(symbol_of(quantity.step))
        if values.ndim == 2:
            ways = list(self._matrix_ways(name))
        else:
            ways = [way for table in self._tables if table.sheet in sheets for way in table.ways(name)]
        found = [(way, step) for way in ways if (step := self._agreeing(way, values))]
        # Of two like tables of readings, the second evaluation is of the second.
        return self._take(*min(found, key=lambda pair: self._is_taken(pair[0]))) if found else None

    def by_numbers(self, quantity: Quantity, sheet: str, labels: Sequence[Content]) -> Quantity | None:
        """The same numbers under another name, provided that just one column or matrix left has them."""
        values = quantity.working.array(quantity.step)
        ways: list[Expression] = []
        if values.ndim == 1:
            ways += [step for table in self._tables if table.sheet == sheet for step in table.steps.values()]
        elif typed := self._matrices.get(sheet):
            cells = next(carried for carried in self._sheets if carried.name == sheet)
            ways.append(labelled(typed, self.areas[typed], cells, labels) if labels else typed)
        found = [
            (way, step) for way in ways if not self._is_taken(way) and (step := self._agreeing(way, values))
        ]
        return self._take(*found[0]) if len(found) == 1 else None

    def _is_taken(self, way: Expression) -> bool:
        return self._taken.issuperset(way.steps())

    def _take(self, way: Expression, step: Step) -> Quantity:
        self._taken.update(way.steps())
        return self.working.at(step)

    def _agreeing(self, way: Expression, values: Array) -> Step | None:
        step = way if isinstance(way, Step) else Step("", Shape(values.ndim), way)
        try:
            found = self.working.array(step)
        except ValueError:  # its parts are of different sizes
            return None
        if found.ndim == 1 and found.shape != values.shape and (kept := _filled_rows(found)):
            # The reader passes over the empty rows of a column of readings.
            unbroken = kept[-1] - kept[0] < len(kept)
            step = term(step[kept[0] : kept[-1] + 1] if unbroken else stack(*(step[i] for i in kept)))
            found = found[kept]
        # A derivation may round in another order than the reader did.
        allowed = 0 if isinstance(way, Step) else 1e-13
        agrees = found.shape == values.shape and np.allclose(found, values, allowed, 0, equal_nan=True)
        return step if agrees else None

    def _table(self, sheet: str) -> TypedColumns:
        return next(table for table in self._tables if table.sheet == sheet)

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

    def _contribution(self, effect: Effect, size: Expression, number: int) -> Contribution:
        if np.any(np.not_equal(effect.sensitivity, 1)):
            sensitivity = given(f"s_{{{number},i}}", Shape.COLUMN)
            self._values[sensitivity] = np.asarray(effect.sensitivity, dtype=np.float64)
            size *= sensitivity
        to = {}
        for variable, sign in zip("xy", SIGNS[effect.on], strict=True):
            values = next(self._table(DATA.name).ways(variable), None)
            if sign and values:
                scaled = size * values if effect.relative else derivations.at_each(size, values)
                to[variable] = term(scaled if sign > 0 else -scaled)
        return Contribution(to, effect.systematic)

    def _matrix_ways(self, name: str) -> Iterator[Expression]:
        key = next((key for key, block in MATRICES.items() if block.matches(name)), "")
        stated = list(self._completed(key))
        if key.startswith("U") and (B := self._matrices.get("B" + key[1:])):
            stated.append(derivations.from_factor(B))
        if key in ("U_x", "U_y") and any(table.sheet == DATA.name for table in self._tables):
            data, variable = self._table(DATA.name), key[-1]
            for u in data.stated_uncertainties(variable):
                stated += [derivations.from_correlations(R, u) for R in self._completed(f"R_{variable}")]
                stated.append(derivations.independent(u))
            if any(variable in effect.to for effect in data.effects):
                yield from (derivations.with_effects(U, data.effects, variable) for U in (*stated, None))
        if key in self._matrices:
            yield self._matrices[key]
        yield from stated

    def _completed(self, sheet: str) -> Iterator[Entrywise]:
        if (typed := self._matrices.get(sheet)) and len({*self._values[typed].shape}) == 1:
            yield derivations.completed(typed, self._values[typed])


def _filled_rows(values: Array) -> list[int]:
    return [int(row) for row in np.flatnonzero(~np.isnan(values))]


def _sizes(
    effects: Sequence[Effect], sheet: Carried, listed: TypedColumns, working: Working
) -> list[Expression]:
    """Each effect's u: as its cell if all can be told apart by their names, and otherwise as a number."""
    headers, *rows = sheet.rows
    at = next(at for at, header in enumerate(headers) if heading_under(header, NAME))
    names, sizes = [str(row[at]) for row in rows], list[Expression]()
    for typed in (step for header, step in listed.steps.items() if heading_under(header, UNCERTAINTY)):
        for effect in effects:
            # An effect that is repeated for each group has the group after its name.
            own = [
                i
                for i, name in enumerate(names)
                if effect.name == name or effect.name.startswith(f"{name} (")
            ]
            if len(own) == 1 and effect.u and effect.u in ((u := working[typed][own[0]]), u / 100):
                sizes.append(typed[own[0]] if effect.u == u else typed[own[0]] / 100)
    return sizes if len(sizes) == len(effects) else [Constant(effect.u) for effect in effects]
