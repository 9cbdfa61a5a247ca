"""Dates as people type them."""

import re
from datetime import date, datetime

from calsheet.language import Text
from calsheet.reading.cells import Cell

_MONTHS = (
    *("january января январь", "february февраля февраль", "march марта март", "april апреля апрель"),
    *("may мая май", "june июня июнь", "july июля июль", "august августа август"),
    *("september сентября сентябрь", "october октября октябрь", "november ноября ноябрь"),
    "december декабря декабрь",
)
_TIME = re.compile(
    r"(?:t|,? +(?:at |в )?)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r" ?(?:[ap]m)? ?(?:z|utc|gmt|[-+][0-9:]{2,5})?$"
)
_FILLER = re.compile(
    r"st|nd|rd|th|of|the|г|года?|от|(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
)


def read_date(cell: Cell) -> date:
    if isinstance(cell.value, datetime):
        return cell.value.date()
    if isinstance(cell.value, date):
        return cell.value
    text = cell.text()
    readings = set[date]()
    for year, month, day in _readings(_TIME.sub("", text[:80].casefold())):
        # No calibration that is being certified dates from the last century.
        full_year = int(year) + 2000 * (len(year) == 2)
        try:
            readings |= (
                {date(full_year, int(month), int(day))} if len(year) in (2, 4) and full_year > 1900 else set()
            )
        except (ValueError, OverflowError):
            continue
    if len(readings) > 1:
        first, second, *_ = sorted(readings)
        message = Text(
            "“{text}” may mean {first} or {second}; write it in one of these forms",
            text=text,
            first=first.isoformat(),
            second=second.isoformat(),
        )
        raise cell.error(message)
    if not readings:
        raise cell.error(Text("“{text}” is not a date that can be read; write it as 2026-03-31", text=text))
    return readings.pop()


def _readings(text: str) -> list[tuple[str, str, str]]:
    """Each year, month and day that a text may mean."""
    if re.fullmatch("[0-9]{8}", text):
        return [(text[:4], text[4:6], text[6:])]
    parts = [part for part in re.findall(r"[0-9]+|[^\W\d_]+", text) if not _FILLER.fullmatch(part)]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if len(parts) != 3 or len(numbers) < 2:
        return []
    if len(numbers) == 2:
        word = next(part for part in parts if part not in numbers)
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return [
            (year, str(month), day)
            for month, names in enumerate(_MONTHS, start=1)
            if len(word) > 2 and any(name.startswith(word) for name in names.split())
        ]
    first, second, third = numbers
    if len(first) == 4:
        return [(first, second, third)]
    # Points mean the day first everywhere; slashes and hyphens do not.
    if text.count(".") >= 2:
        return [(third, second, first)]
    year_first = [(first, second, third)] if "-" in text and len(third) == 2 else []
    return [(third, second, first), (third, first, second), *year_first]
