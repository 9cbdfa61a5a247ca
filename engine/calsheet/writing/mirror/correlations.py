"""A matrix of correlations that was typed by the names of its quantities, in any order and with gaps."""

import unicodedata
from collections.abc import Iterator, Sequence

from calsheet.language import ENGLISH, Content
from calsheet.tables import Expression, Step
from calsheet.tables.areas import Area
from calsheet.tables.expression import Constant
from calsheet.tables.matrices import stack
from calsheet.writing.mirror.inputs import Carried


def labelled(typed: Step, area: Area, sheet: Carried, labels: Sequence[Content]) -> Expression:
    """The whole matrix in the order of the labels. What was not typed is that of the identity."""
    cells = {names: typed[i, j] for names, i, j in _coefficients(area, sheet)}
    keys = [_key(ENGLISH.plain(label)) for label in labels]
    entries = (
        cells.get((first, second)) or cells.get((second, first)) or Constant(float(first == second))
        for first in keys
        for second in keys
    )
    return stack(*entries, width=len(keys))


def _coefficients(area: Area, sheet: Carried) -> Iterator[tuple[tuple[str, ...], int, int]]:
    """Each number with its two names: both on its left, or one on its left and one above it."""
    above = sheet.rows[area.row - 1][area.column :] if area.row else []
    for i, values in enumerate(sheet.cells(area)):
        beside = [name for name in sheet.rows[area.row + i][: area.column] if name is not None]
        for j, value in enumerate(values):
            if isinstance(value, float):
                names = [*(beside or above[i : i + 1]), *above[j : j + 1]][:2]
                yield tuple(_key(str(name)) for name in names), i, j


def _key(name: str) -> str:
    """The same for a name and its symbol, such as phi_1 and φ₁."""
    return "".join(map(_spelled, unicodedata.normalize("NFKC", name).replace("_", "")))


def _spelled(character: str) -> str:
    words = unicodedata.name(character, "").split()
    if words[:1] != ["GREEK"]:
        return character
    name = words[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if character.isupper() else name.lower()
