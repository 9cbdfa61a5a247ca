"""A formula as Excel means it, put so that the engine reads it the same way."""

from __future__ import annotations

import re
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from calsheet.reading.recalculation import functions
from calsheet.reading.recalculation.additions import ADDED, EACH, FIT, SNAP
from calsheet.reading.recalculation.names import sheets_named, split_sheet, table_part
from calsheet.reading.recalculation.references import Pattern, Reference
from calsheet.reading.recalculation.stored import StoredBook, Written

_Node: TypeAlias = dict[str, Any]
_HOLE = "\0"
_LONGEST = 50_000  # characters, with names written out; Excel allows 8192 without
_DEEPEST = 20  # names that are defined through names
_PRECEDENCE = {"&": 1, "+": 2, "-": 2, "*": 3, "/": 3, "^": 4, ":": 5}
_COMPARING = ("=", "<>", "<", ">", "<=", ">=")
_ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!")


class Cause(Enum):
    LINK = auto()
    FUNCTION = auto()
    VOLATILE = auto()
    NAME = auto()
    SYNTAX = auto()


class Obstacle(NamedTuple):
    """Why a formula cannot be recomputed, and the function or name at fault."""

    cause: Cause
    name: str = ""


class Read(NamedTuple):
    """Cells whose values a formula takes, and the function that is handed them, if any."""

    sheet: str
    reference: Reference
    function: str


class Translation(NamedTuple):
    """The engine's result for a formula that is not ``trusted`` may differ from Excel's.

    ``intersects`` tells that a range stands where one value is wanted, which programs read differently.
    """

    pattern: Pattern
    reads: tuple[Read, ...] = ()
    functions: frozenset[str] = frozenset()
    obstacle: Obstacle | None = None
    trusted: bool = False
    intersects: bool = False


class _Wanted(Enum):
    VALUE = auto()
    RANGE = auto()
    ARRAY = auto()


def engine_sheet(book: StoredBook, sheet: str) -> str:
    return f"in_{book.sheets[sheet].number}"


def translate(book: StoredBook, written: Written, digits: int | None = None) -> Translation:
    """With ``digits``, numbers are cut to that many where they are compared, rounded or made text."""
    area, pattern, array = written
    translator = _Translator(book, area.sheet, digits)
    try:
        if pattern is None:
            raise ValueError("a data table")
        wanted = _Wanted.ARRAY if array else _Wanted.VALUE
        text = translator.formula(pattern.text(area.top, area.left), (area.top, area.left), wanted, "")
        if array:
            text = f"{FIT}({text},{area.height},{area.width})"
    except (ValueError, RecursionError):
        return Translation(pattern or Pattern(("",), ()), obstacle=Obstacle(Cause.SYNTAX))
    return Translation(
        pattern if translator.obstacle else Pattern(tuple(text.split(_HOLE)), tuple(translator.references)),
        tuple(translator.reads),
        frozenset(translator.functions),
        translator.obstacle,
        translator.trusted and translator.functions <= functions.TRUSTED,
        translator.intersects,
    )


def _parsed(text: str) -> _Node:
    import formualizer

    try:
        node: _Node = formualizer.parse(f"={text}").to_dict()
    except (formualizer.ParserError, formualizer.TokenizerError) as error:
        raise ValueError(text) from error
    return node


@cache
def _is_known(function: str) -> bool:
    if function in functions.TRUSTED:
        return True
    import formualizer

    probe = formualizer.Workbook()
    probe.add_sheet("probe")
    try:
        probe.set_formula("probe", 1, 1, f"={function}()")
        answer = probe.evaluate_cell("probe", 1, 1)
    except Exception:  # the engine's errors have no common class
        return False
    return not (isinstance(answer, dict) and answer.get("kind") == "Name")


class _Translator:
    def __init__(self, book: StoredBook, sheet: str, digits: int | None) -> None:
        self.book, self.sheet, self.digits = book, sheet, digits
        self.references: list[Reference] = []
        self.reads: list[Read] = []
        self.functions: set[str] = set()
        self.obstacle: Obstacle | None = None
        self.trusted = True
        self.intersects = False
        self.many = False  # whether what has been translated of the present argument may be an array
        self.origins: list[tuple[int, int]] = []
        self.room = _LONGEST

    def formula(self, text: str, origin: tuple[int, int], wanted: _Wanted, within: str) -> str:
        self.room -= len(text)
        if self.room < 0 or len(self.origins) > _DEEPEST:
            raise ValueError("the formula has no end")
        self.origins.append(origin)
        translated = self._node(_parsed(text), wanted, within)
        self.origins.pop()
        return translated

    def _stop(self, cause: Cause, name: str = "") -> str:
        self.obstacle = self.obstacle or Obstacle(cause, name)
        return ""

    def _node(self, node: _Node, wanted: _Wanted, within: str) -> str:
        match node["node_type"]:
            case "Reference":
                return self._reference(node["reference"], wanted, within)
            case "Function":
                return self._function(node["name"], node["args"], wanted, within)
            case "BinaryOp":
                return self._operation(node, wanted, within)
            case "UnaryOp":
                return self._unary(node["operator"], node["operand"], wanted, within)
            case "Literal":
                return _literal(node["value"])
            case "Array":
                rows = (",".join(self._node(entry, wanted, "") for entry in row) for row in node["rows"])
                return self._first(f"{{{';'.join(rows)}}}", wanted)
            case "Omitted":
                return ""
        return self._stop(Cause.SYNTAX)

    def _first(self, array: str, wanted: _Wanted) -> str:
        self.many |= wanted is not _Wanted.VALUE
        return f"{FIT}({array},1,1)" if wanted is _Wanted.VALUE else array

    def _snapped(self, text: str, *, fold: bool = False) -> str:
        return f"{SNAP}({text},{self.digits},{fold:d})" if self.digits and text else text

    def _operand(self, node: _Node, wanted: _Wanted) -> str:
        text = self._node(node, wanted if wanted is _Wanted.ARRAY else _Wanted.VALUE, "")
        return f"({text})" if node["node_type"] in ("BinaryOp", "UnaryOp") else text

    def _unary(self, operator: str, operand: _Node, wanted: _Wanted, within: str) -> str:
        if operator == "@":
            return self._node(operand, _Wanted.VALUE, "")
        if operator == "#":
            return self._spill(operand, within)
        text = self._operand(operand, wanted)
        return {"%": f"{text}%", "+": text}.get(operator, operator + text)

    def _operation(self, node: _Node, wanted: _Wanted, within: str) -> str:
        if node["operator"] == ":":
            return self._span(node, within)
        if node["operator"] == "," and within in functions.SUMMARIZING - functions.TAKING_ARRAYS:
            return ",".join(self._node(node[side], wanted, within) for side in ("left", "right"))
        chain: list[_Node] = []  # a long sum leans to the left, too far for recursion
        while node["node_type"] == "BinaryOp" and (not chain or node["operator"] not in ":,"):
            chain.append(node)
            node = node["left"]
        text, binding = self._operand(node, wanted), 9
        for link in reversed(chain):
            operator, right = link["operator"], self._operand(link["right"], wanted)
            if operator in " ,":
                return self._stop(Cause.SYNTAX)
            if binding < (binding := _PRECEDENCE.get(operator, 0)):
                text = f"({text})"
            if operator in (*_COMPARING, "&"):
                text, right = (self._snapped(side, fold=operator != "&") for side in (text, right))
            text += operator + right
        return text

    def _span(self, node: _Node, within: str) -> str:
        """``A1:INDEX(…)`` and the like, which may read any cell between what its two ends name."""
        start = len(self.reads)
        text = ":".join(self._node(node[side], _Wanted.RANGE, within) for side in ("left", "right"))
        ends = [
            read.reference.at(read.sheet, *self.origins[-1]) for read in self.reads[start:] if read.function
        ]
        if ends and all(end.sheet == ends[0].sheet for end in ends):
            top, left = min(end.top for end in ends), min(end.left for end in ends)
            bottom, right = max(end.bottom for end in ends), max(end.right for end in ends)
            self.reads.append(Read(ends[0].sheet, Reference(top, left, bottom, right, (True,) * 4), ":"))
        self.trusted = False
        return text

    def _function(self, spelt: str, arguments: list[_Node], wanted: _Wanted, within: str) -> str:
        name = spelt.upper().removeprefix("_XLFN.").removeprefix("_XLWS.")
        if name in ("SINGLE", "ANCHORARRAY") and len(arguments) == 1:
            return f"({self._unary('@' if name == 'SINGLE' else '#', arguments[0], wanted, within)})"
        self.functions.add(name)
        if name in functions.VOLATILE:
            self._stop(Cause.VOLATILE, name)
        elif not _is_known(name):
            self._stop(Cause.FUNCTION, spelt)
        before, texts, many = self.many, [], []
        for at, argument in enumerate(arguments):
            self.many = False
            text = self._node(argument, _wanted_by(name, at, wanted), name)
            if name in functions.ROUNDING or name in functions.JOINING:
                text = self._snapped(text)
            texts.append(f"TRUNC({text})" if at in functions.FREEDOM.get(name, ()) else text)
            many.append(self.many)
        lifted = name in functions.SCALAR and any(many)
        if any(many[functions.UNLIFTED.get(name, slice(0))]) or (
            lifted and (name in ADDED or name in functions.FREEDOM)
        ):
            self.trusted = False
        self.many = (
            before
            or lifted
            or (any(many) and wanted is _Wanted.ARRAY and name in (*functions.CHOOSING, "INDEX"))
        )
        call = f'{EACH}("{name}",{",".join(texts)})' if lifted else f"{name}({','.join(texts)})"
        return self._first(call, wanted) if name in functions.GIVING_ARRAYS else call

    def _reference(self, text: str, wanted: _Wanted, within: str) -> str:
        prefix, rest = split_sheet(text)
        if "[" in prefix or (rest[:1] == "[" and rest[1:2].isdigit()):
            return self._stop(Cause.LINK)
        sheets = sheets_named(self.book, prefix) if prefix else [self.sheet]
        if not sheets:
            return self._stop(Cause.NAME, prefix)
        if reference := Reference.parse(rest, *self.origins[-1]):
            return ",".join(self._cells(sheet, reference, wanted, within) for sheet in sheets)
        if rest.lower().startswith("_xlpm."):  # a variable of LET
            return rest
        for scope in (sheets[0], ""):
            if definition := self.book.names.get((scope, rest.casefold())):
                # A name's relative references are stored as seen from A1.
                meaning = self.formula(definition.removeprefix("="), (1, 1), wanted, within)
                return meaning if re.fullmatch(rf"(,?@?\w+!{_HOLE})+", meaning) else f"({meaning})"
        if part := table_part(self.book, rest):
            return self._cells(*part, wanted, within)
        return self._stop(Cause.NAME, rest)

    def _cells(self, sheet: str, reference: Reference, wanted: _Wanted, within: str) -> str:
        self.references.append(reference)
        if within not in functions.POSITIONAL:
            self.reads.append(Read(sheet, reference, within))
        intersects = wanted is _Wanted.VALUE and not reference.is_cell
        self.intersects |= intersects
        self.many |= not (intersects or reference.is_cell)
        return f"{'@' * intersects}{engine_sheet(self.book, sheet)}!{_HOLE}"

    def _spill(self, anchor: _Node, within: str) -> str:
        """``A1#``: the whole array that starts in a cell."""
        prefix, rest = split_sheet(anchor.get("reference", ""))
        for sheet in sheets_named(self.book, prefix or self.sheet):
            for area, _, array in self.book.sheets[sheet].written:
                if array and area.name.partition(":")[0] == rest.replace("$", ""):
                    return self._cells(sheet, Reference(*area[1:], (True,) * 4), _Wanted.ARRAY, within)
        return self._stop(Cause.SYNTAX)


def _wanted_by(function: str, at: int, outer: _Wanted) -> _Wanted:
    if outer is _Wanted.ARRAY:
        return outer
    if function in functions.SCALAR or (function in functions.SCALAR_FIRST and at == 0):
        return _Wanted.VALUE
    if function in functions.CHOOSING:
        return outer
    return _Wanted.ARRAY if function in functions.TAKING_ARRAYS else _Wanted.RANGE


def _literal(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return value if value in _ERRORS else '"{}"'.format(value.replace('"', '""'))
    return "" if value is None else repr(value)
