"""Settings: how a method declares one, and how its value is found."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from calsheet.errors import Place
from calsheet.language import Text
from calsheet.reading.cells import Cell
from calsheet.reading.pairs import Pair
from calsheet.reading.terms import Term, suggestion

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Setting(Generic[T]):
    """``help`` and ``choices`` go into the workbook that ``calsheet new`` writes."""

    term: Term
    read: Callable[[Cell], T]
    default: T
    help: Text
    choices: tuple[Term, ...] = ()


def choice(term: Term, choices: Sequence[Term], default: str, help: Text) -> Setting[str]:
    """A setting whose value is the English name of one of its choices."""
    return Setting(term, lambda cell: one_of(cell, choices), default, help, tuple(choices))


def one_of(cell: Cell, choices: Sequence[Term]) -> str:
    text = cell.text()
    for option in choices:
        if option.matches(text):
            return option.name
    raise cell.error(
        Text("“{value}” is not a choice here; {advice}", value=text, advice=suggestion(text, choices))
    )


def whole_number(cell: Cell, least: int = 1) -> int:
    number = cell.number()
    if number != int(number) or number < least:
        raise cell.error(
            Text("a whole number of at least {least} is needed, not {value}", least=least, value=number)
        )
    return int(number)


def probability(cell: Cell) -> float:
    """A probability written as 0.95, 95 or 95 %."""
    text = cell.text()
    number = cell._replace(value=text.rstrip("% "), decimal=",").number()
    number = round(number / 100, 12) if text.endswith("%") or number > 1 else number
    if not 0.5 <= number < 1:
        raise cell.error(Text("a probability from 0.5 to just under 1 is needed, such as 0.95 or 95 %"))
    return number


def numbers(cell: Cell, count: int | None = None) -> tuple[float, ...]:
    """Several numbers in one cell, apart by semicolons, spaces, or commas that are no decimal marks."""
    text = cell.text().strip("()[] ")
    by_comma = "." in text and ";" not in text
    parts = re.split(r"\s*;\s*|,?\s+" + ("|," if by_comma else ""), text)
    if count is not None and len(parts) != count:
        raise cell.error(Text("{count} numbers are needed, with semicolons between them", count=count))
    return tuple(cell._replace(value=part, decimal=",").number() for part in parts)


@dataclass(frozen=True)
class Settings:
    """The pairs of a job. A later one overrides an earlier one of the same key."""

    pairs: tuple[Pair, ...] = ()

    def cell(self, setting: Setting[Any]) -> Cell | None:
        return next((value for key, value in reversed(self.pairs) if setting.term.matches(key.value)), None)

    def place(self, setting: Setting[Any]) -> Place | None:
        cell = self.cell(setting)
        return cell.place if cell else None

    def __contains__(self, setting: Setting[Any]) -> bool:
        return self.cell(setting) is not None

    def __getitem__(self, setting: Setting[T]) -> T:
        cell = self.cell(setting)
        return setting.default if cell is None or cell.value is None else setting.read(cell)

    def check(self, known: Iterable[Setting[Any]]) -> None:
        """Refuse a key that no setting answers to."""
        terms = [setting.term for setting in known]
        for key, _ in self.pairs:
            if not any(term.matches(key.value) for term in terms):
                advice = suggestion(key.text(), terms)
                raise key.error(
                    Text("“{key}” is not a setting here; {advice}", key=key.text(), advice=advice)
                )


X_COLUMN = Setting(Term("x column", "столбец x"), Cell.text, "", Text("The header of x, if it is not “x”."))
Y_COLUMN = Setting(Term("y column", "столбец y"), Cell.text, "", Text("The header of y, if it is not “y”."))
