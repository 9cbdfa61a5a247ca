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

    @property
    def unresolved(self) -> list[str]:
        """The outputs whose uncertainty would drown in the rounding of a trial."""
        u = self.uncertainties
        return [self.names[j] for j in np.flatnonzero((u > 0) & (u < 50 * self.resolution))]
