"""Numbers as people type them."""

import math
import re

from calsheet.errors import InputError
from calsheet.language import Text

_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def looks_numeric(value: object) -> bool:
    return isinstance(value, float) or (isinstance(value, str) and bool(_NUMBER.fullmatch(_tidy(value))))


def parse_number(value: float | str, decimal: str = "") -> float:
    """A finite number. ``decimal`` is the decimal mark, if the file settles it."""
    if isinstance(value, str):
        text = _tidy(value)
        if not _NUMBER.fullmatch(text):
            raise InputError(Text("“{text}” is not a number; enter the number alone", text=value))
        if decimal != "," and _GROUPED.fullmatch(text):
            raise InputError(
                Text(
                    "the comma in “{text}” may be a decimal mark or may group thousands; "
                    "store the value as a number, or write it with a decimal point",
                    text=value,
                )
            )
        value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise InputError(Text("the number is too large to compute with"))
    return value


def _tidy(text: str) -> str:
    return text.strip().replace("−", "-")
