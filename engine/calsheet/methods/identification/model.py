"""An identified model with its error function (6.14 to 6.16), in a form that can be stored."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.methods.estimates import Json
from calsheet.methods.identification.distributions import FAMILIES
from calsheet.methods.identification.terms import BasisTerm, design, parse_terms


@dataclass(frozen=True, eq=False)
class Combination:
    """A sum of terms times coefficients."""

    terms: tuple[BasisTerm, ...]
    coefficients: Array

    def at(self, factors: Mapping[str, Array]) -> Array:
        """The values; with a row of coefficients for each fold, a column for each."""
        return design(self.terms, factors) @ self.coefficients.T

    def to_json(self) -> Json:
        return {"terms": [term.name for term in self.terms], "coefficients": self.coefficients.tolist()}

    @classmethod
    def from_json(cls, stored: Json, factors: Sequence[str]) -> Combination:
        return cls(
            parse_terms(",".join(stored["terms"]), factors),
            np.array(stored["coefficients"], dtype=np.float64),
        )


@dataclass(frozen=True, eq=False)
class Scale:
    """The size of the errors of one sign, kept from falling below ``least`` away from the points."""

    function: Combination
    least: float

    def at(self, factors: Mapping[str, Array]) -> Array:
        return np.maximum(self.function.at(factors), self.least)


class ErrorFunction(NamedTuple):
    """The model's values, and the parts of 6.16 as bounds: structural below and above, and parametric."""

    y: Array
    below: Array
    above: Array
    parametric: Array
    measured: float

    @property
    def lower(self) -> Array:
        return -(self.below + self.parametric + self.measured)

    @property
    def upper(self) -> Array:
        return self.above + self.parametric + self.measured


@dataclass(frozen=True, eq=False)
class Model:
    """One piece, or two on either side of a ``boundary`` in a factor. Each has the ``folds`` of its blocks.

    The errors over their ``scales`` (negative, positive) follow ``family`` with the scale ``spread``.
    ``measured`` bounds the error of the measurements themselves.
    """

    pieces: tuple[Combination, ...]
    folds: tuple[Combination, ...]
    boundary: tuple[str, float] | None
    scales: tuple[Scale, Scale]
    family: str
    spread: float
    rms_error: float
    measured: float

    def homes(self, factors: Mapping[str, Array]) -> Array:
        """1 in the column of the piece that each point belongs to."""
        beyond = np.zeros(len(next(iter(factors.values()))), dtype=bool)
        if self.boundary:
            factor, value = self.boundary
            beyond = factors[factor] > value
        return np.eye(len(self.pieces))[beyond.astype(np.intp)]

    def at(self, factors: Mapping[str, Array]) -> Array:
        by_piece = np.column_stack([piece.at(factors) for piece in self.pieces])
        return np.asarray((self.homes(factors) * by_piece).sum(axis=1))

    def error_function(self, factors: Mapping[str, Array], probability: float) -> ErrorFunction:
        """Each side's bound holds that share of its own errors, so both together hold that share of all."""
        size = self.spread * FAMILIES[self.family].quantile(probability)
        ranges = np.column_stack([np.ptp(folds.at(factors), axis=1) for folds in self.folds])
        below, above = (size * scale.at(factors) for scale in self.scales)
        return ErrorFunction(
            self.at(factors), below, above, (self.homes(factors) * ranges).sum(axis=1) / 2, self.measured
        )

    def shared(self, factors: Mapping[str, Array]) -> Array:
        """A factor of the jackknife covariance of the model's values."""
        homes = self.homes(factors)
        return np.hstack(
            [homes[:, [at]] * jackknife(folds.at(factors)) for at, folds in enumerate(self.folds)]
        )

    def to_json(self) -> Json:
        return {
            "pieces": [
                piece.to_json() | {"folds": folds.coefficients.tolist()}
                for piece, folds in zip(self.pieces, self.folds, strict=True)
            ],
            **(
                {"boundary": {"factor": self.boundary[0], "value": self.boundary[1]}} if self.boundary else {}
            ),
            "scales": [scale.function.to_json() | {"least": scale.least} for scale in self.scales],
            "distribution": self.family,
            "spread": self.spread,
            "rms_error": self.rms_error,
            "measurement_error": self.measured,
        }

    @classmethod
    def from_json(cls, stored: Json, factors: Sequence[str]) -> Model:
        below, above = (
            Scale(Combination.from_json(each, factors), float(each["least"])) for each in stored["scales"]
        )
        boundary = stored.get("boundary")
        return cls(
            tuple(Combination.from_json(each, factors) for each in stored["pieces"]),
            tuple(
                Combination.from_json(each | {"coefficients": each["folds"]}, factors)
                for each in stored["pieces"]
            ),
            boundary and (boundary["factor"], float(boundary["value"])),
            (below, above),
            stored["distribution"],
            *(float(stored[key]) for key in ("spread", "rms_error", "measurement_error")),
        )


def jackknife(by_fold: Array) -> Array:
    """B with B Bᵀ the jackknife covariance of the rows, from a column for each block left out."""
    count = by_fold.shape[1]
    return np.asarray((by_fold - by_fold.mean(axis=1, keepdims=True)) * np.sqrt((count - 1) / count))
