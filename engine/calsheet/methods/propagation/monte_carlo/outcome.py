"""What a Monte Carlo run has found."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Text
from calsheet.methods.estimates import Estimates, Json
from calsheet.methods.propagation.first_order.regions import box_volume, ellipsoid_volume
from calsheet.methods.propagation.monte_carlo.plan import Plan
from calsheet.methods.propagation.monte_carlo.quantiles import Cumulative
from calsheet.methods.propagation.monte_carlo.smallest import SmallestRegion
from calsheet.methods.propagation.monte_carlo.stability import Figures, Stage


class Extents(NamedTuple):
    """The regions that the check of clause 8 does not need."""

    k_q: float | None = None
    marginals: tuple[Cumulative, ...] = ()
    smallest: SmallestRegion | None = None
    plane: SmallestRegion | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class MonteCarlo(Estimates):
    """The estimates of 7.6 and, unless the plan waived them, the regions of 7.7.

    ``trials`` counts the ``failed`` ones too. ``errors`` are the standard deviations that the finite number
    of trials leaves in the figures.
    """

    trials: int
    failed: int
    plan: Plan = field(repr=False)
    errors: Figures = field(repr=False)
    stages: tuple[Stage, ...] = field(default=(), repr=False)
    spanned: tuple[int, ...] = field(default=(), repr=False)
    k_p: float | None = None
    find_extents: Callable[[], Extents] = field(default=Extents, repr=False)

    @cached_property
    def _extents(self) -> Extents:
        return self.find_extents()

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "find_extents": partial(Extents, *self._extents)}

    @property
    def k_q(self) -> float | None:
        return self._extents.k_q

    @property
    def marginals(self) -> tuple[Cumulative, ...]:
        return self._extents.marginals

    @property
    def smallest(self) -> SmallestRegion | None:
        return self._extents.smallest

    @property
    def plane(self) -> SmallestRegion | None:
        """The joint distribution of the first two spanned outputs."""
        return self._extents.plane

    @property
    def seed(self) -> int:
        return self.plan.seed

    @property
    def symmetric(self) -> Array:
        """A row for each output: the ends of its probabilistically symmetric coverage interval."""
        return np.array([each.symmetric(self.plan.probability) for each in self.marginals])

    @property
    def shortest(self) -> Array:
        return np.array([each.shortest(self.plan.probability) for each in self.marginals])

    def doubts(self) -> Iterator[Text]:
        if self.failed:
            yield Text(
                "In {failed} of the {trials} Monte Carlo trials the model was undefined, not finite or "
                "without a solution. The Monte Carlo results describe only the other trials.",
                failed=self.failed,
                trials=self.trials,
            )
        if self.stages and not self.stages[-1].stable:
            yield Text(
                "The adaptive procedure was stopped at {trials} trials, before its results had settled to "
                "the digits asked for. Raise “max trials”, or lower “digits”.",
                trials=self.trials,
            )
        if self.k_p and self.trials * (1 - self.plan.probability) < 100:
            yield Text(
                "{trials} trials are too few for coverage regions of this probability; use at least {least}.",
                trials=self.trials,
                least=self.plan.adaptive_block,
            )

    def to_json(self) -> Json:
        found = super().to_json() | {
            "correlation": self.correlation.tolist(),
            "trials": self.trials,
            "failed": self.failed,
            "seed": self.seed,
        }
        if self.k_p and self.k_q:
            volumes = {
                "ellipsoid_volume": ellipsoid_volume(self, self.spanned, self.k_p),
                "box_volume": box_volume(self, self.spanned, self.k_q),
            }
            found |= {"k_p": self.k_p, "k_q": self.k_q, "spanned_by": [self.names[j] for j in self.spanned]}
            found |= {name: volume for name, volume in volumes.items() if 0 < volume < math.inf}
        if self.marginals:
            found |= {"symmetric": self.symmetric.tolist(), "shortest": self.shortest.tolist()}
        if self.smallest:
            found["smallest"] = self.smallest.to_json()
        if self.stages:
            found["adaptive"] = {
                "stable": self.stages[-1].stable,
                "stages": [stage.to_json() for stage in self.stages],
            }
        return found
