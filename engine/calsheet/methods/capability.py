"""The least expanded uncertainty that a laboratory may report: its CMC (ILAC P14)."""

from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array


class Floor(NamedTuple):
    """For the quantity ``symbol``: a fixed part, and a fraction of the value."""

    symbol: str
    absolute: float
    relative: float

    def at(self, values: Array) -> Array:
        return self.absolute + self.relative * np.abs(values)
