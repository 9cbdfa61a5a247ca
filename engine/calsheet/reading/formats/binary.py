"""What Excel's two binary formats share."""

from collections.abc import Container, Sequence
from struct import pack, unpack

from calsheet.reading.cells import ErrorValue
from calsheet.reading.formats.grid import raised

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def error_value(code: int) -> ErrorValue:
    return ErrorValue(_ERRORS.get(code, "#N/A"))


def packed_number(bits: int) -> float:
    """An “RK” number: a signed integer or the head of a double, and perhaps a hundredth of that."""
    number: float = float(bits >> 2) if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
    return number / 100 if bits & 1 else number


def rich_text(text: str, runs: Sequence[tuple[int, int]], raised_fonts: Container[int]) -> str:
    """A text with its superscripts. Each run is the place where a font begins, and that font."""
    characters, done = list(text), 0
    for (start, font), (end, _) in zip(runs, [*runs[1:], (len(text), 0)], strict=False):
        if font in raised_fonts and start >= done:
            characters[start:end], done = raised(text[start:end]), max(start, end)
    return "".join(characters)
