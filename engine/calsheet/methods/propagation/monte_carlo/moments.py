"""7.6: the mean and the covariance, gathered block by block."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array


class Moments(NamedTuple):
    """``products`` are the sums of products of the deviations from the mean."""

    size: int
    mean: Array
    products: Array

    @classmethod
    def of(cls, y: Array) -> Moments:
        """Of a row for each quantity."""
        mean = y.sum(axis=1) / max(y.shape[1], 1)
        deviations = y - mean[:, None]
        # Unlike a matrix product, einsum adds in one order however many threads the linear algebra has.
        return cls(y.shape[1], mean, np.einsum("ir,jr->ij", deviations, deviations))

    def merged(self, other: Moments) -> Moments:
        """By the pairwise update of Chan, Golub and LeVeque."""
        size, apart = self.size + other.size, other.mean - self.mean
        share = other.size / max(size, 1)
        products = self.products + other.products + self.size * share * np.outer(apart, apart)
        return Moments(size, self.mean + share * apart, products)

    @property
    def covariance(self) -> Array:
        return self.products / max(self.size - 1, 1)
