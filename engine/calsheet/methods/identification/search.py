"""6.3 and 6.9: trying structures, and keeping the most compact."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from calsheet.methods.identification.cross import LEAST_ABSOLUTE, Candidate, cross_observed
from calsheet.methods.identification.protocol import Protocol
from calsheet.methods.identification.terms import BasisTerm, design

STEPWISE, FULL = "stepwise", "full"
ACCURACY = "accuracy"


@dataclass(frozen=True)
class Search:
    """``only`` is the code of a structure that is given, so that there is nothing to choose (6.4)."""

    terms: tuple[BasisTerm, ...]
    method: str
    largest: int
    order: str = STEPWISE
    criterion: str = ACCURACY
    only: str = ""

    @cached_property
    def structures(self) -> list[tuple[int, ...]]:
        """Stepwise, as in Table Б.2: the first terms in their order, and any one of the later ones."""
        count = len(self.terms)
        sizes = range(1, min(self.largest, count) + 1)
        if self.only:
            return [tuple(at for at, digit in enumerate(self.only) if digit == "1")]
        if self.order == FULL:
            return [structure for size in sizes for structure in combinations(range(count), size)]
        return [(*range(size - 1), last) for size in sizes for last in range(size - 1, count)]

    def effort(self, rows: int) -> float:
        """The work of one search, in units of the smallest least-squares fit."""
        each = 100 + rows / 2 if self.method == LEAST_ABSOLUTE else 1 + rows / 400
        return each * sum(len(structure) + 2 for structure in self.structures)

    def code(self, candidate: Candidate) -> str:
        """The reverse code ϑ′: a digit for each term, in the order in which they are listed."""
        return "".join("01"[term in candidate.terms] for term in self.terms)

    def score(self, candidate: Candidate) -> float:
        return candidate.accuracy if self.criterion == ACCURACY else candidate.trueness

    def candidates(self, protocol: Protocol) -> list[Candidate]:
        """The structures that the data can carry, from the simplest on."""
        A = design(self.terms, protocol.factors)
        tried = (
            cross_observed(tuple(self.terms[at] for at in structure), A[:, structure], protocol, self.method)
            for structure in self.structures
        )
        return [candidate for candidate in tried if candidate]

    def best(self, candidates: Iterable[Candidate], protocol: Protocol) -> Candidate | None:
        """The lowest score; of those that differ only by rounding, the first and so the simplest."""
        candidates = list(candidates)
        least = min(map(self.score, candidates), default=0.0)
        return next((each for each in candidates if not lower(least, self.score(each), protocol)), None)

    def chosen(self, protocol: Protocol) -> Candidate | None:
        return self.best(self.candidates(protocol), protocol)


def lower(score: float, other: float, protocol: Protocol) -> bool:
    """Whether one score is below another by more than rounding could make it."""
    size, spread = float(np.abs(protocol.y).max()), float(np.ptp(protocol.y))
    return score < other * (1 - 1e-9) - 1e-13 * size - 1e-11 * spread
