"""The head of a table: one row of names, or two or three with groups and units, folded into one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from calsheet.reading.blocks import Block
from calsheet.reading.cells import Value, is_entry
from calsheet.reading.headers import POWER_OF_TEN, headings, looks_like_uncertainty, measure, own_heading
from calsheet.reading.numbers import looks_numeric, resembles_a_value
from calsheet.reading.terms import Term

_VALUE = Term("value", "значение", "values", "estimate", "оценка", "значения")
_UNCERTAINTY = Term(
    "u", "неопределенность", "uncertainty", "standard uncertainty", "стандартная неопределенность", "std unc"
)
_COMPANIONS = Term("k", "", "n", "n_i", "group", "группа")
_DEEPEST = 3


@dataclass(frozen=True)
class Head:
    """``names`` by column. The data begin after row ``last``."""

    row: int
    last: int
    names: dict[int, str]


def runs(block: Block, row: int, columns: Iterable[int]) -> list[list[int]]:
    """Columns in groups that have no gap; the merged cells of the row bridge one."""
    found, end = list[list[int]](), -1
    for at in sorted(columns):
        if at > end + 1:
            found.append([])
        found[-1].append(at)
        end = max(end, block.sheet.span(row, at).right, block.sheet.span(row - 1, at).right)
    return found


def heads_a_row(block: Block, row: int, column: int) -> bool:
    """Whether a word has its numbers to its right, and none below."""
    sheet = block.sheet
    return any(is_entry(sheet.value(row, column + step)) for step in (1, 2)) and not any(
        is_entry(sheet.value(row + step, column)) for step in range(1, _DEEPEST + 1)
    )


def read_head(block: Block, row: int, is_key: Callable[[str], bool]) -> Head:
    """The head around a row that holds a key word, such as ``x``."""
    names, last = dict(block.words[row]), row
    for _ in range(_DEEPEST - 1):
        # Units, though nothing else, may follow a blank row.
        skips = last + 1 not in block.cells and any(map(_is_measure, block.words.get(last + 2, {}).values()))
        if not (lower := _continuation(block, names, last + skips, is_key)):
            break
        names, last = _folded(block, last, names, lower, is_key), last + skips + 1
    upper = _above(block, row, last, names, is_key)
    return Head(row, last, _folded(block, row - 1, upper, names, is_key) if upper else names)


def _bare(text: str) -> str:
    """The unit of “in mV” or “/ mV”, and any other text as it is."""
    rest = re.sub(r"^(?:/|[Ii]n\s|в\s)\s*", "", text)
    return rest if rest != text and measure(rest).is_certain else text


def _is_measure(value: Value) -> bool:
    """Whether a text is surely a unit or a scale. “10⁻³” is a number too, but no table begins with one."""
    if not isinstance(value, str) or (looks_numeric(value) and not POWER_OF_TEN.fullmatch(value)):
        return False
    if re.fullmatch(r"[0-9].*[eE].*", value) and looks_numeric(value):
        return False
    return measure(_bare(value)).is_certain or bool(re.fullmatch(r"\[.*\]|\(\D*\)", value))


def _continuation(
    block: Block, names: dict[int, str], last: int, is_key: Callable[[str], bool]
) -> dict[int, str]:
    """The next row, if it belongs to the head and not to the data."""
    sheet, cells = block.sheet, block.cells.get(last + 1, {})
    keys = [at for at, name in names.items() if is_key(name)]
    if not any(is_entry(sheet.value(last + step, at)) for at in keys for step in range(2, _DEEPEST + 3)):
        return {}
    near = {at for run in runs(block, last, {*names, *cells}) if set(run) & set(keys) for at in run}
    lower = {at: value for at, value in cells.items() if isinstance(value, str) and not is_entry(value)}
    if any(_is_measure(value) for value in lower.values()) or not all(at in cells for at in keys):
        lower |= {at: str(value) for at, value in cells.items() if at in near and _is_measure(value)}
    counted = [at for at in cells if at in near and at not in lower]
    if counted:
        # “y” over “1 | 2 | 3” numbers repeated readings.
        is_count = [str(cells[at]).removesuffix(".0") for at in counted] == [
            str(number) for number in range(1, len(counted) + 1)
        ]
        if not (is_count and len(counted) > 1 and set(counted) & set(names) == {counted[0]} < set(keys)):
            return {}
        return lower | {at: str(number) for number, at in enumerate(counted, start=1)}
    own = [text for at, text in lower.items() if at in near]
    if any(resembles_a_value(text) and not _is_measure(text) and text not in "-–—" for text in own):
        return {}
    # One word alone is a heading for the rows below, unless it is plainly part of the head.
    is_plain = any(_is_measure(text) or is_key(text) or looks_like_uncertainty(text) for text in own)
    return lower if len(own) > 1 or (is_plain and len(own[0]) < 16) else {}


def _above(
    block: Block, row: int, last: int, names: dict[int, str], is_key: Callable[[str], bool]
) -> dict[int, str]:
    """What the row above adds: groups, units, and names merged down. A title adds nothing."""
    upper = block.words.get(row - 1, {})
    if any(is_entry(value) for at, value in block.cells.get(row - 1, {}).items() if at in names):
        return {}
    over = [text for at, text in upper.items() if at in names]
    if any(len(text) == 1 and text.isascii() and text.isalpha() and not _is_measure(text) for text in over):
        return {}  # the letters of columns, of which A and C are units by chance
    is_title = len(upper) == 1 and next(iter(upper)) <= min(names) and len(names) > 1
    return {
        at: text
        for at, text in upper.items()
        if (at in names and (not is_title or _is_measure(text)) and not is_key(text))
        or (at not in names and not is_title and is_entry(block.sheet.value(last + 1, at)))
    }


def _folded(
    block: Block, row: int, upper: dict[int, str], lower: dict[int, str], is_key: Callable[[str], bool]
) -> dict[int, str]:
    upper, lower = ({at: _bare(text) for at, text in texts.items()} for texts in (upper, lower))
    names, units = dict(upper), any(map(_is_measure, lower.values()))
    for run in runs(block, row + 1, lower):
        group = 0
        for at in run:
            group = at if at in upper else group
            is_under = bool(group) and at <= block.sheet.span(row, group).right
            paired = _paired(upper[group], lower[at], is_key) if group else None
            if paired is None and is_under:
                paired = _joined(upper[group], lower[at], is_key, units)
            names[at] = paired or lower[at]
    return dict(sorted(names.items()))


def _split(text: str, matches: Callable[[str], bool]) -> tuple[str, str] | None:
    """A name that the text begins with, and the rest of the text."""
    names = [way.name for way in headings(text) if matches(way.name) and text.startswith(way.name)]
    return (name := min(names, key=len), text[len(name) :]) if names else None


def _paired(upper: str, lower: str, is_key: Callable[[str], bool]) -> str | None:
    """One header from “y” with “value”, “u” or a number, whichever stands on top."""
    for one, other in ((upper, lower), (lower, upper)):
        if not (key := _split(one, is_key)):
            continue
        name, suffix = key
        if other.isdigit():
            return f"{name}{other}{suffix}"
        if word := _split(other, _VALUE.matches):
            return name + (word[1] or suffix)
        if word := _split(other, _UNCERTAINTY.matches):
            return f"{'U' if word[0] == 'U' else 'u'}({name}){word[1] or suffix}"
    return None


def _joined(upper: str, lower: str, is_key: Callable[[str], bool], among_units: bool) -> str:
    """One header from a name, and a unit or description above or below it."""

    def is_name(text: str) -> bool:
        return is_key(text) or looks_like_uncertainty(text) or _COMPANIONS.matches(text)

    if not _is_measure(lower) and (is_key(lower) or "(" in lower or not is_name(upper)) and is_name(lower):
        suffix = "" if own_heading(lower).is_certain or _COMPANIONS.matches(lower) else _suffix(upper)
        return lower + suffix
    is_word = " " not in lower and len(lower) <= 12 and (among_units or lower[0].islower())
    suffix = _suffix(lower) or (f", {lower}" if is_word and not is_name(lower) and lower not in "-–—" else "")
    if not (suffix or is_name(upper)):
        return lower
    stated, added = own_heading(upper), measure(suffix[1:])
    is_repeated = stated.is_certain and (added.unit, added.power) == (stated.unit, stated.power)
    if is_repeated and added.coverage_factor not in (None, stated.coverage_factor):
        return f"{upper} (k = {added.coverage_factor:g})"
    return upper if is_repeated else upper + suffix


def _suffix(text: str) -> str:
    """The unit or scale that a text is or ends in, as it would follow a name."""
    if _is_measure(text):
        return f", {text}"
    heading = own_heading(text)
    is_set_off = heading.is_certain and not re.fullmatch(r" \w+", text[len(heading.name) :])
    return text[len(heading.name) :] if is_set_off and text.startswith(heading.name) else ""
