"""An identified model, with everything that was tried on the way to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from calsheet.arrays import Array
from calsheet.language import ENGLISH, Language, Text
from calsheet.methods.estimates import Json
from calsheet.methods.identification.cross import Candidate
from calsheet.methods.identification.hypotheses import Break, Clustering, Dependence, best_clustering
from calsheet.methods.identification.model import Model
from calsheet.methods.identification.protocol import Protocol
from calsheet.methods.identification.search import Search
from calsheet.methods.report import Section, Variable
from calsheet.methods.result import Result

# With fewer errors than this, kappa hardly tells one distribution from another.
_FEW = 30


@dataclass(frozen=True, eq=False, kw_only=True)
class IdentificationResult(Result):
    """``chosen`` is the best continuous structure. ``model`` is that one, unless a break was adopted.

    ``asked`` holds points in several factors at which the model is wanted.
    """

    protocol: Protocol = field(repr=False)
    variables: Mapping[str, Variable] = field(repr=False)
    probability: float = field(repr=False)
    search: Search = field(repr=False)
    candidates: list[Candidate] = field(repr=False)
    chosen: Candidate = field(repr=False)
    dependence: Dependence | None = field(repr=False)
    boundary_sought: bool = field(repr=False)
    split: Break | None = field(repr=False)
    broken: bool = field(repr=False)
    stages: list[Clustering] = field(repr=False)
    series_names: tuple[str, ...] = field(repr=False)
    model: Model = field(repr=False)
    kappas: Mapping[str, float] = field(repr=False)
    asked: Mapping[str, Array] | None = field(default=None, repr=False)

    @property
    def clustering(self) -> Clustering | None:
        return best_clustering(self.stages, self.protocol) if self.stages else None

    def outside(self, points: Mapping[str, Array]) -> list[int]:
        """The points that lie beyond the range of some factor."""
        beyond = [
            (points[name] < x.min()) | (points[name] > x.max()) for name, x in self.protocol.factors.items()
        ]
        return [int(row) for row in np.flatnonzero(np.any(beyond, axis=0))]

    def doubts(self) -> list[Text]:
        found = []
        if self.dependence and not self.dependence.found:
            found.append(
                Text("No structure predicts better than a constant, so the data show no dependence.")
            )
        if self.broken and not self.model.boundary:
            found.append(
                Text(
                    "Two pieces predict better than the continuous model that is stated; "
                    "see the hypothesis of continuity."
                )
            )
        if self.clustering and len(self.clustering.clusters) > 1:
            found.append(
                Text(
                    "The series differ: "
                    "models of their own predict better than the common one that is stated."
                )
            )
        if len(self.protocol) < _FEW:
            found.append(
                Text(
                    "The distribution of the errors and their bounds rest on only {count} points, "
                    "and are rough.",
                    count=len(self.protocol),
                )
            )
        return found

    def findings(self, language: Language = ENGLISH) -> Json:
        found = super().findings(language) | {
            "selection": [self._described(each) for each in self.candidates],
            "structure": self._described(self.chosen) | {"blocks": (self.chosen.blocks + 1).tolist()},
            "hypotheses": self._hypotheses(),
            "model": self.model.to_json(),
            "kappa": dict(self.kappas),
            "error_function": self._errors(self.protocol.factors),
        }
        return found | ({"predictions": self._errors(self.asked)} if self.asked else {})

    def _described(self, candidate: Candidate) -> Json:
        return {
            "terms": [term.name for term in candidate.terms],
            "code": self.search.code(candidate),
            "criterion": self.search.score(candidate),
            **{name: getattr(candidate, name) for name in ("accuracy", "trueness", "precision")},
            "coefficients": candidate.theta.tolist(),
        }

    def _hypotheses(self) -> Json:
        found: Json = {}
        if self.dependence:
            found["dependence"] = self.dependence._asdict()
        if split := self.split:
            pieces = [self._described(side.model) for side in split.sides]
            found["break"] = {
                "found": self.broken,
                "factor": split.factor,
                "boundary": split.boundary,
                "criterion": split.score,
                "pieces": pieces,
            }
        if best := self.clustering:
            clusters = [
                {"series": [self.series_names[one] for one in cluster], **self._described(group.model)}
                for cluster, group in zip(best.clusters, best.groups, strict=True)
            ]
            found["series"] = {"common": len(clusters) == 1, "criterion": best.score, "clusters": clusters}
        return found

    def _errors(self, points: Mapping[str, Array]) -> Json:
        errors = self.model.error_function(points, self.probability)
        columns = {
            "y": errors.y,
            "lower": errors.lower,
            "upper": errors.upper,
            "parametric": errors.parametric,
        }
        return {
            "probability": self.probability,
            "factors": {name: x.tolist() for name, x in points.items()},
            **{key: values.tolist() for key, values in columns.items()},
        }

    def report(self) -> tuple[Section, ...]:
        from calsheet.methods.identification.report import sections

        return sections(self)
