"""What Excel's number formats make of a stored number: a date, a per cent, a quantity or a number."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from functools import partial

from calsheet.reading.cells import ErrorValue, Percent, Value, WithUnit
from calsheet.reading.units import is_known

_BUILT_IN = dict.fromkeys((9, 10), "0%") | dict.fromkeys(
    (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), "d"
)
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\[\]]*\]')


class Styles:
    """``formats`` has the number format of each style; ``codes`` spells out those that are not built in."""

    def __init__(self, formats: Iterable[int], codes: Mapping[int, str], from_1904: bool) -> None:
        epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        meanings = {key: _meaning(code[:255], epoch) for key, code in {**_BUILT_IN, **codes}.items()}
        self.special = {style: meaning for style, key in enumerate(formats) if (meaning := meanings.get(key))}

    def value(self, number: float, style: int) -> Value:
        meaning = self.special.get(style)
        return meaning(number) if meaning else number


def _meaning(code: str, epoch: datetime) -> Callable[[float], Value] | None:
    signs = _LITERAL.sub("", code).partition(";")[0].lower()
    if "%" in signs:
        return Percent
    if re.search(r'\\%|" *% *"', code):
        # The sign is only written after the number, which Excel does not multiply.
        return lambda number: Percent(number / 100)
    if signs.rstrip().endswith(("0", "#")) and is_known(unit := _written(code)):
        return partial(WithUnit.of, unit)
    return partial(_moment, epoch) if re.search("[dmyhs]", signs) and not re.search("#|0.0", signs) else None


def _written(code: str) -> str:
    """The text that a format adds to a positive number."""
    return "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', code.partition(";")[0]))).strip()


def _moment(epoch: datetime, days: float) -> Value:
    try:
        moment = epoch + timedelta(seconds=round(days * 86400))
    except (OverflowError, ValueError):
        return ErrorValue("####")
    return moment.time() if 0 <= days < 1 else moment
