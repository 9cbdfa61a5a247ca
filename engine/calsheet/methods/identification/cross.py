"""6.6 and 6.7: one structure in the scheme of cross-observation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.identification.estimators import block_medians, least_absolute, least_squares
from calsheet.methods.identification.protocol import Labels, Protocol
from calsheet.methods.identification.terms import BasisTerm

LEAST_SQUARES, LEAST_ABSOLUTE, MEDIAN = "least-squares", "least-absolute", "median"


@dataclass(frozen=True, eq=False)
class Candidate:
    """A structure with its parameters: ``folds`` has a row for each block left out, ``theta`` uses all.

    ``accuracy`` is formula (4), ``trueness`` formula (5), and ``precision`` the mean absolute deviation.
    """

    terms: tuple[BasisTerm, ...]
    blocks: Labels
    folds: Array
    theta: Array
    accuracy: float
    trueness: float
    precision: float

    def errors(self, A: Array, y: Array) -> Array:
        return cross_errors(A, y, self.folds, self.blocks)


def cross_errors(A: Array, y: Array, folds: Array, blocks: Labels) -> Array:
    """Formula (3): each row less what the other blocks predict for it."""
    return np.asarray(y - np.einsum("ij,ij->i", A, folds[blocks]))


def cross_observed(
    terms: tuple[BasisTerm, ...], A: Array, protocol: Protocol, method: str
) -> Candidate | None:
    """None if the data are too few for the blocks, or without some block do not determine the parameters."""
    if (blocks := protocol.blocks(len(terms))) is None:
        return None
    y, estimate = protocol.y, least_absolute if method == LEAST_ABSOLUTE else least_squares
    nodes, values, of_node = A, y, blocks
    if method == MEDIAN:
        (nodes, values), of_node = block_medians(A, y, blocks), np.arange(blocks.max() + 1)
    found = []
    for block in range(blocks.max() + 1):
        trial = of_node != block
        if (parameters := estimate(nodes[trial], values[trial])) is None:
            return None
        found.append(parameters)
    folds = np.array(found)
    if (theta := folds.mean(axis=0) if method == MEDIAN else estimate(A, y)) is None:
        return None
    accuracy = np.abs(cross_errors(A, y, folds, blocks)).mean()
    trueness = np.ptp(A @ folds.T, axis=1).mean() / 2
    return Candidate(
        terms, blocks, folds, theta, float(accuracy), float(trueness), float(np.abs(y - A @ theta).mean())
    )
