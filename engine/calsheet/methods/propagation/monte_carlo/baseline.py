"""The first-order result as the trials are measured against it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.estimates import Estimates
from calsheet.methods.propagation.first_order.regions import spanning


@dataclass(frozen=True, eq=False, kw_only=True)
class Baseline(Estimates):
    """``resolution`` is how far rounding alone moves each output in a trial."""

    resolution: Array

    @classmethod
    def of(cls, first: Estimates, rounding_of_inputs: Array | float = 0.0) -> Baseline:
        resolution = np.spacing(np.abs(first.values)) + rounding_of_inputs
        return cls(first.names, first.values, first.covariance, resolution=resolution)

    @cached_property
    def spanned(self) -> tuple[int, ...]:
        return spanning(self.covariance)

    def unresolved(self, found: Estimates) -> list[str]:
        """The outputs whose uncertainty has drowned in the rounding of the trials."""
        u = self.uncertainties
        drowned = (u > 0) & (np.maximum(u, found.uncertainties) < 50 * self.resolution)
        return [self.names[j] for j in np.flatnonzero(drowned)]
