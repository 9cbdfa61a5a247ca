"""6.9 to 6.11: is there a dependence, is it continuous, and is it the same in every series?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.identification.cross import Candidate, cross_observed
from calsheet.methods.identification.protocol import Labels, Protocol
from calsheet.methods.identification.search import Search, lower
from calsheet.methods.identification.terms import CONSTANT

MOST_SERIES = 12
# A side of a boundary with fewer distinct points is fitted closely by luck.
LEAST_ON_A_SIDE = 5
# Boundaries tried in one pass. Where there are more, further passes close in on the best.
_POSITIONS = 24


class Dependence(NamedTuple):
    """H₀: the score of a constant, and that of the best other structure."""

    constant: float
    other: float
    found: bool


def dependence(search: Search, candidates: list[Candidate], protocol: Protocol) -> Dependence | None:
    constant = cross_observed((CONSTANT,), np.ones((len(protocol), 1)), protocol, search.method)
    other = search.best((each for each in candidates if each.terms != (CONSTANT,)), protocol)
    if constant is None or other is None:
        return None
    scores = search.score(constant), search.score(other)
    return Dependence(*scores, found=lower(scores[1], scores[0], protocol))


class Group(NamedTuple):
    """Some of the rows, and their own best model."""

    protocol: Protocol
    model: Candidate


def _weighted(search: Search, groups: list[Group]) -> float:
    sizes = [len(group.protocol) for group in groups]
    return float(np.average([search.score(group.model) for group in groups], weights=sizes))


@dataclass(frozen=True, eq=False)
class Break:
    """H₀₀: the best boundary, which lies midway between two values of ``factor``, and the two sides."""

    factor: str
    boundary: float
    sides: list[Group]
    score: float


def boundary_effort(search: Search, protocol: Protocol) -> float:
    passes = 1 + max(0.0, np.log(len(protocol) / _POSITIONS) / np.log(_POSITIONS / 2))
    positions = len(protocol.factors) * min(len(protocol), passes * _POSITIONS)
    return float(positions * 2 * search.effort(len(protocol) // 2))


def best_break(search: Search, protocol: Protocol) -> Break | None:
    """The sliding boundary, along each factor in turn. None if no position leaves enough on both sides."""
    found = (_slide(search, protocol, factor) for factor in protocol.factors)
    return min(filter(None, found), key=lambda each: each.score, default=None)


def _slide(search: Search, protocol: Protocol, factor: str) -> Break | None:
    x = protocol.factors[factor]
    levels = np.unique(x)

    @cache
    def at(position: int) -> Break | None:
        boundary, sides = float(levels[position] + levels[position + 1]) / 2, []
        for part in (protocol.part(x <= levels[position]), protocol.part(x > levels[position])):
            if part.distinct < LEAST_ON_A_SIDE or not (model := search.chosen(part)):
                return None
            sides.append(Group(part, model))
        return Break(factor, boundary, sides, _weighted(search, sides))

    positions = range(len(levels) - 1)
    while True:
        stride = max(1, -(-len(positions) // _POSITIONS))
        scores = {position: found.score for position in positions[::stride] if (found := at(position))}
        if not scores:
            return None
        best = min(scores, key=scores.__getitem__)
        if stride == 1:
            return at(best)
        positions = range(max(best - stride + 1, 0), min(best + stride, len(levels) - 1))


@dataclass(frozen=True, eq=False)
class Clustering:
    """H₀₀₀: series gathered into ``clusters``, each with a model of its own."""

    clusters: list[tuple[int, ...]]
    groups: list[Group]
    score: float


def clusterings(search: Search, protocol: Protocol, series: Labels) -> list[Clustering]:
    """From a model for each series to one for all. Each stage joins the two that cost least to join."""

    @cache
    def group(cluster: tuple[int, ...]) -> Group:
        part = protocol.part(rows := np.isin(series, cluster))
        if not (model := search.chosen(part)):
            message = Text(
                "this series has too few distinct points for a model of its own; "
                "add more, or join it to another"
            )
            raise ArgumentError(message, "series", (int(rows.argmax()),))
        return Group(part, model)

    def clustering(clusters: list[tuple[int, ...]]) -> Clustering:
        groups = [*map(group, clusters)]
        return Clustering(clusters, groups, _weighted(search, groups))

    stages = [clustering([(one,) for one in range(series.max() + 1)])]
    while len(clusters := stages[-1].clusters) > 1:
        joined = (
            sorted([tuple(sorted(one + other)), *(rest for rest in clusters if rest not in (one, other))])
            for one, other in combinations(clusters, 2)
        )
        stages.append(min(map(clustering, joined), key=lambda stage: stage.score))
    return stages


def best_clustering(stages: list[Clustering], protocol: Protocol) -> Clustering:
    least = min(stage.score for stage in stages)
    return next(stage for stage in reversed(stages) if not lower(least, stage.score, protocol))
