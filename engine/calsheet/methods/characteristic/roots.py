"""x from y where no formula gives it."""

from itertools import pairwise

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.methods.characteristic.data import refuse
from calsheet.methods.characteristic.piece import Piece

_AMBIGUOUS = Text("the characteristic takes this value more than once, so x cannot be found from it")


def values_at(piece: Piece, x: Array) -> Array:
    sheet = piece.sheet.branch()
    return sheet.value(piece.at(sheet.given("x", x)).value)


def roots(piece: Piece, y: Array) -> Array:
    """The one x in the range for each y or, for a y beyond its values, the x within one width outside it."""
    x = piece.grid
    f = values_at(piece, x)
    # A y that rounding alone puts beyond an end still belongs to it.
    slack = 8 * np.spacing(np.abs(f).max())
    low, high, count = np.full(len(y), np.nan), np.full(len(y), np.nan), np.zeros(len(y))
    turns = [0, *(np.flatnonzero(np.diff(np.sign(np.diff(f)))) + 1), len(x) - 1]
    for first, last in pairwise(turns):
        within = (f[[first, last]].min() - slack <= y) & (y <= f[[first, last]].max() + slack)
        low[within], high[within] = x[first], x[last]
        count += within * (1 if f[first] != f[last] else 2)
    refuse(count > 1, _AMBIGUOUS, "y")
    for end, inner in ((0, 1), (-1, -2)):
        beyond = x[end] + np.sign(x[end] - x[inner]) * np.linspace(0, x[-1] - x[0], 257)
        values, direction = values_at(piece, beyond), np.sign(f[end] - f[inner])
        last = int(np.cumprod(np.diff(values) * direction > 0).sum())
        within = (count == 0) & (direction * (y - values[0]) > 0) & (direction * (values[last] - y) >= 0)
        refuse(within & np.isfinite(low), _AMBIGUOUS, "y")
        low[within], high[within] = beyond[0], beyond[last]
    refuse(np.isnan(low), Text("the characteristic does not take this value in or near its range"), "y")
    rising = values_at(piece, high) > values_at(piece, low)
    for _ in range(64):
        middle = (low + high) / 2
        short = (values_at(piece, middle) < y) == rising
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)
