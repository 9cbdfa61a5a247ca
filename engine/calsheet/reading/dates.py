"""Dates as people type them."""

import re
from datetime import date, datetime

from calsheet.language import Text
from calsheet.reading.cells import Cell


def read_date(cell: Cell) -> date:
    if isinstance(cell.value, datetime):
        return cell.value.date()
    if isinstance(cell.value, date):
        return cell.value
    text = cell.text()
    try:
        if match := re.fullmatch(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})", text):
            return date(int(match[3]), int(match[2]), int(match[1]))
        return date.fromisoformat(text)
    except ValueError:
        raise cell.error(
            Text("“{text}” is not a date that can be read; write it as 2026-03-31", text=text)
        ) from None
