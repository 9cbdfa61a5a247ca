"""Steps as spreadsheet formulas, in the functions that Excel 2016 and LibreOffice share.

A step that stands somewhere is referred to. One that stands nowhere is written into the formulas that use
it or, where that cannot be done or would be hard to read, is set aside in cells of its own.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calsheet.errors import column_letters
from calsheet.tables.areas import Area
from calsheet.tables.expression import (
    Call,
    Constant,
    Entrywise,
    Expression,
    Negation,
    Operation,
    Part,
    Shape,
    Step,
    Value,
)
from calsheet.tables.functions import dot, sum_of
from calsheet.tables.working import Quantity, Working

# Excel takes no longer formula.
LONGEST_FORMULA = 8192
_LONGEST_INLINED = 200
# In a longer column, a sum that every row would repeat is worked once.
_MOST_REPEATS = 100
# Encloses a row number that rises from each row of a column to the next.
_MARK = "\0"

Index = tuple[int, ...]


class NoFormulaError(Exception):
    """No spreadsheet formula can say what the step does."""


class _UnlikeRowsError(Exception):
    """The rows of a column do not all have the first one's formula."""


class _Sliding(int):
    """The row of an operand in the first row of a column. In each later row it is one more."""

    __slots__ = ()


class _Binding(IntEnum):
    """How tightly a piece of a formula holds together."""

    LOOSE = 0
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


class _Piece(NamedTuple):
    text: str
    binding: _Binding = _Binding.ATOM

    def within(self, least: int) -> str:
        # Excel reads -a^2 as (-a)^2, so a sign is fenced in wherever it is not the first thing said.
        return self.text if self.binding >= least else f"({self.text})"


class Formulas:
    """The formulas of one workbook.

    ``stand_ins`` replace numbers that were bound directly by the quantities that they were read from.
    ``aside`` is asked for an area when a quantity that stands nowhere needs one; its caller fills it.
    """

    def __init__(self, stand_ins: Mapping[Quantity, Quantity], aside: Callable[[Quantity], Area]) -> None:
        self._stand_ins = stand_ins
        self._aside = aside
        self._homes: dict[Quantity, Area] = {}
        self._named: dict[tuple[Working, Expression], Quantity] = {}
        self._read: dict[Area, set[tuple[range, range]]] = defaultdict(set)

    def place(self, quantity: Quantity, area: Area) -> None:
        """Let formulas find a quantity here, unless it already stands elsewhere."""
        self._homes.setdefault(quantity, area)

    def home(self, quantity: Quantity) -> Area | None:
        return self._homes.get(self._followed(quantity))

    def read_in(self, area: Area) -> NDArray[np.bool_]:
        """Which cells of an area the formulas so far refer to, by row and column."""
        read = np.zeros((area.height, area.width), dtype=bool)
        for rows, columns in self._read[area]:
            read[rows.start : rows.stop, columns.start : columns.stop] = True
        return read

    def definition(self, quantity: Quantity, area: Area) -> Quantity:
        """What an area shows: the end of the quantity's links, or the first of them that stands elsewhere.

        The area becomes the home of those on the way. Ask only when every table has been placed.
        """
        while self._homes.setdefault(quantity, area) is area and (link := self._link(quantity)):
            quantity = link
        return quantity

    def is_bound(self, definition: Quantity, area: Area) -> bool:
        """Whether the area holds numbers that no formula gives."""
        return self._homes[definition] is area and _is_bound(definition)

    def texts(self, definition: Quantity, area: Area) -> list[str]:
        """The formula of each cell of an area, row by row, without the sign of equality."""
        working, step = definition
        node = step.formula if self._homes[definition] is area and step.formula else step
        writer = _Writer(self, area)
        if isinstance(node, Entrywise):
            entries = (node.entry(step, *index) for index in np.ndindex(area.shape))
            texts = [writer.entry(entry, working, ()).text for entry in entries]
        else:
            texts = writer.entries(node, working)
        if max(map(len, texts), default=0) >= LONGEST_FORMULA:
            raise NoFormulaError
        return texts

    def _link(self, quantity: Quantity) -> Quantity | None:
        bound = quantity.working.given.get(quantity.step)
        return bound if isinstance(bound, Quantity) else self._stand_ins.get(quantity)

    def _followed(self, quantity: Quantity) -> Quantity:
        while quantity not in self._homes and (link := self._link(quantity)):
            quantity = link
        return quantity

    def _area(self, quantity: Quantity) -> Area:
        """The home of a quantity, which is set aside if it has none."""
        quantity = self._followed(quantity)
        if quantity not in self._homes:
            self._homes[quantity] = self._aside(quantity)
        return self._homes[quantity]

    def _as_quantity(self, node: Expression, working: Working) -> Quantity:
        if isinstance(node, Step):
            return working.at(node)
        if (working, node) not in self._named:
            step = Step("", Shape(len(_shape(node, working))), node)
            self._named[working, node] = Working(working.links(*node.steps())).at(step)
        return self._named[working, node]


class _Writer:
    """Writes the formulas of one area."""

    def __init__(self, formulas: Formulas, area: Area) -> None:
        self.formulas = formulas
        self.area = area

    def entries(self, node: Expression, working: Working) -> list[str]:
        if len(self.area.shape) == 1 and self.area.height:
            try:
                parts = self.entry(node, working, (_Sliding(0),)).text.split(_MARK)
            except _UnlikeRowsError:
                pass
            else:
                template, rows = "%d".join(part.replace("%", "%%") for part in parts[::2]), parts[1::2]
                runs = (range(int(row), int(row) + self.area.height) for row in rows)
                return [template % at for at in zip(*runs, strict=True)] or parts * self.area.height
        return [self.entry(node, working, index).text for index in np.ndindex(self.area.shape)]

    def entry(self, node: Expression, working: Working, index: Index) -> _Piece:
        """One number of an expression. Operands with fewer dimensions are broadcast, as by NumPy."""
        match node:
            case Step():
                return self._step(working.at(node), index)
            case Part(whole, key):
                return self._step(working.at(whole), _entry_of(_axes(working[whole], key), index))
            case Call(function) if function.reduces:
                if self.area.height > _MOST_REPEATS and index:
                    return self._cell(self.formulas._area(self.formulas._as_quantity(node, working)), ())
                return self._reduction(node, working)
            case Entrywise():
                return self._cell(self.formulas._area(self.formulas._as_quantity(node, working)), index)
        return _combined(node, [self.entry(operand, working, index) for operand in node.operands])

    def _step(self, quantity: Quantity, index: Index) -> _Piece:
        working, step = quantity = self.formulas._followed(quantity)
        homeless = quantity not in self.formulas._homes and not _is_bound(quantity)
        if homeless and step.formula and not isinstance(step.formula, Entrywise):
            piece = self.entry(step.formula, working, index)
            if len(piece.text) <= _LONGEST_INLINED:
                return piece
        return self._cell(self.formulas._area(quantity), index)

    def _cell(self, area: Area, index: Index) -> _Piece:
        if not area.shape:
            return _Piece(area.reference(self.area.sheet))
        i, j = (*_broadcast(index, area.shape), 0)[:2]
        if isinstance(j, _Sliding):
            raise _UnlikeRowsError
        rows = range(i, i + (self.area.height if isinstance(i, _Sliding) else 1))
        self.formulas._read[area].add((rows, range(j, j + 1)))
        row, letters = area.row + i + 1, column_letters(area.column + j + 1)
        if isinstance(i, _Sliding):
            return _Piece(f"{area.prefix(self.area.sheet)}{letters}{_MARK}{row}{_MARK}")
        return _Piece(f"{area.prefix(self.area.sheet)}${letters}${row}")

    def _reduction(self, call: Call, working: Working) -> _Piece:
        if call.function is sum_of and (terms := self._array(call.arguments[0], working)):
            return _filled(call.function.spreadsheet, [terms])
        runs = [self._run(argument, working) for argument in call.arguments]
        pieces = [piece for piece, _ in runs]
        if call.function is dot and runs[0][1] != runs[1][1]:
            return _filled("SUMPRODUCT(MMULT(#0,#1))", pieces if runs[0][1] else pieces[::-1])
        return _filled(call.function.spreadsheet, pieces)

    def _array(self, node: Expression, working: Working) -> _Piece | None:
        """Arithmetic on whole columns, as SUMPRODUCT takes it; None for anything more."""
        if not _shape(node, working):
            return self.entry(node, working, ())
        if isinstance(node, Step | Part):
            piece, across = self._run(node, working)
            return None if across else piece
        if isinstance(node, Operation | Negation):
            operands = [self._array(operand, working) for operand in node.operands]
            if all(operands):
                return _combined(node, [operand for operand in operands if operand])
        return None

    def _run(self, node: Expression, working: Working) -> tuple[_Piece, bool]:
        """A range, and whether it runs along a row."""
        axes = _axes(working[node.whole], node.index) if isinstance(node, Part) else None
        if not (any(isinstance(axis, range) for axis in axes) if axes else _shape(node, working)):
            return self.entry(node, working, ()), False
        if isinstance(node, Part) and axes:
            spans = [axis if isinstance(axis, range) else range(axis, axis + 1) for axis in axes]
            rows, columns = (*spans, range(1))[:2]
            if not (rows and columns):
                return _Piece("0"), False
            if rows.step == columns.step == 1:
                area = self.formulas._area(working.at(node.whole))
                return self._range(area, rows, columns), len(rows) == 1 < len(columns)
        area = self.formulas._area(self.formulas._as_quantity(node, working))
        return self._range(area, range(area.height), range(area.width)) if area.height else _Piece("0"), False

    def _range(self, area: Area, rows: range, columns: range) -> _Piece:
        self.formulas._read[area].add((rows, columns))
        return _Piece(area.part(rows, columns, self.area.sheet))


def _is_bound(quantity: Quantity) -> bool:
    return quantity.step in quantity.working.given


def _shape(node: Expression, working: Working) -> tuple[int, ...]:
    with np.errstate(all="ignore"):
        return np.shape(node.evaluate({step: working[step] for step in node.steps()}))


def _axes(whole: Value, key: tuple[int | slice, ...]) -> list[int | range]:
    """For each axis of the whole, the one place or the run of places that a key takes."""
    shape = np.shape(whole)
    key += (slice(None),) * (len(shape) - len(key))
    return [range(size)[part] for size, part in zip(shape, key, strict=True)]


def _entry_of(axes: list[int | range], index: Index) -> Index:
    """Where in the whole an entry of its part lies."""
    along = iter(_broadcast(index, tuple(len(axis) for axis in axes if isinstance(axis, range))))
    return tuple(_along(axis, next(along)) if isinstance(axis, range) else axis for axis in axes)


def _along(run: range, at: int) -> int:
    if not isinstance(at, _Sliding):
        return run[at]
    if run.step != 1:
        raise _UnlikeRowsError
    return _Sliding(run[at])


def _broadcast(index: Index, shape: tuple[int, ...]) -> Index:
    padded = ((0,) * len(shape) + index)[len(index) :]
    return tuple(at if size > 1 else 0 for at, size in zip(padded, shape, strict=True))


def _combined(node: Expression, operands: list[_Piece]) -> _Piece:
    match node:
        case Constant(value):
            if not math.isfinite(value):
                return _Piece("NA()" if math.isnan(value) else "1E+300" if value > 0 else "(-1E+300)")
            text = repr(float(value) + 0.0).removesuffix(".0").upper()
            return _Piece(text, _Binding.SUM if value < 0 else _Binding.ATOM)
        case Negation():
            return _Piece("-" + operands[0].within(_Binding.ATOM), _Binding.SUM)
        case Operation("^"):
            return _Piece("^".join(operand.within(_Binding.ATOM) for operand in operands), _Binding.POWER)
        case Operation(operator):
            binding = _Binding.SUM if operator in "+-" else _Binding.PRODUCT
            return _Piece(operands[0].within(binding) + operator + operands[1].within(binding + 1), binding)
        case Call(function):
            return _filled(function.spreadsheet, operands)
    raise TypeError(f"no formula for {node!r}")


def _filled(template: str, arguments: list[_Piece]) -> _Piece:
    if not template:
        raise NoFormulaError
    if re.fullmatch(r"#\d+", template):
        return arguments[int(template[1:])]
    template, binding = _prepared(template)

    def argument(match: re.Match[str]) -> str:
        before, after = template[: match.start()], template[match.end() :]
        fenced = before.endswith(("(", ",")) and after.startswith((")", ","))
        return arguments[int(match[1])].within(_Binding.LOOSE if fenced else _Binding.ATOM)

    return _Piece(re.sub(r"#(\d+)", argument, template), binding)


@cache
def _prepared(template: str) -> tuple[str, _Binding]:
    """A template as a file spells it, where functions such as T.INV have a prefix; and its binding."""
    outline = template
    while (shorter := re.sub(r"\([^()]*\)", "@", outline)) != outline:
        outline = shorter
    binding = _Binding.ATOM if re.fullmatch(r"[\w.]*@", outline) else _Binding.LOOSE
    return re.sub(r"(?<![\w.])(?=[A-Z]+(?:\.[A-Z0-9]+)+\()", "_xlfn.", template), binding
