"""Covariances built from named effects (ISO/TS 28037, Annex D)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text

# How an effect enters x and y; the last two are D.6.2 and D.6.4.
SIGNS = {"x": (1, 0), "y": (0, 1), "x+y": (1, 1), "x-y": (1, -1)}


@dataclass(frozen=True, eq=False)
class Effect:
    """One source of uncertainty, of standard uncertainty ``u``.

    A ``systematic`` effect is the same at all the points it reaches; a random one is drawn anew for each.
    A ``relative`` one is a fraction of the value (D.3). ``sensitivity`` gives its coefficient at each
    point: 0 and 1 mark a group (D.2.2) or the points that use one standard (D.4).
    """

    name: str
    on: Literal["x", "y", "x+y", "x-y"]
    u: float
    systematic: bool = True
    relative: bool = False
    sensitivity: ArrayLike = 1.0


def contributions(effects: Sequence[Effect], x: Array, y: Array) -> list[tuple[Array, Array]]:
    """What one standard uncertainty of each effect does to x and to y."""
    found: list[tuple[Array, Array]] = []
    for index, effect in enumerate(effects):
        if effect.on not in SIGNS:
            raise ArgumentError(Text("an effect acts on x, y, x+y or x-y"), "effects", (index,))
        if not 0 <= effect.u < np.inf:
            raise ArgumentError(Text("an uncertainty is needed here, zero or greater"), "effects", (index,))
        size = effect.u * np.asarray(effect.sensitivity, dtype=np.float64)
        if size.shape not in ((), x.shape) or not np.isfinite(size).all():
            raise ArgumentError(
                Text("give one sensitivity for all points or one for each"), "effects", (index,)
            )
        on_x, on_y = SIGNS[effect.on]
        scale_x, scale_y = (x, y) if effect.relative else (np.ones_like(x), np.ones_like(y))
        found.append((on_x * size * scale_x, on_y * size * scale_y))
    return found
