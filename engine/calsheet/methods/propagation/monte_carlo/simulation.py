"""Clause 7 from start to finish.

A first look at the trials gives the estimates and their covariance. The regions are measured from these,
and so take a second look.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError, InputError
from calsheet.language import Text
from calsheet.methods import progress
from calsheet.methods.propagation.monte_carlo.baseline import Baseline
from calsheet.methods.propagation.monte_carlo.blocks import BLOCK, Blocks, Experiment
from calsheet.methods.propagation.monte_carlo.distances import Metric
from calsheet.methods.propagation.monte_carlo.moments import Moments
from calsheet.methods.propagation.monte_carlo.outcome import Extents, MonteCarlo
from calsheet.methods.propagation.monte_carlo.plan import Plan
from calsheet.methods.propagation.monte_carlo.quantiles import Cumulative, counts_at, knots_of
from calsheet.methods.propagation.monte_carlo.smallest import MOST_DIVISIONS, Grid, SmallestRegion
from calsheet.methods.propagation.monte_carlo.stability import LEAST_BLOCKS, Figures, Scatter, Stage

# A run of a fixed length has at least so many blocks, whose scatter gives its sampling errors.
_FEWEST_BLOCKS = 20
_PILOT = 2**16
_TOO_LARGE = Text("the Monte Carlo trials give numbers too large to compute with; set “trials” to 0")


def simulate(experiment: Experiment, first: Baseline, plan: Plan) -> MonteCarlo:
    return _Simulation(experiment, first, plan).outcome()


class _Simulation:
    def __init__(self, experiment: Experiment, first: Baseline, plan: Plan) -> None:
        self.first, self.plan = first, plan
        if plan.trials == "adaptive":
            size = plan.adaptive_block
            trials = plan.max_trials // size * size
            if trials < LEAST_BLOCKS * size:
                message = Text(
                    "the adaptive procedure needs at least {least} trials", least=LEAST_BLOCKS * size
                )
                raise ArgumentError(message, "max_trials")
        else:
            trials = plan.trials
            size = -(-trials // max(-(-trials // BLOCK), _FEWEST_BLOCKS))
        self.blocks = Blocks(experiment, first.values, plan.seed, size, trials, keep=plan.regions)
        self.looks = 2 if plan.regions else 1

    def _metric(self, moments: Moments) -> Metric:
        if not np.isfinite(moments.products).all():
            raise InputError(_TOO_LARGE)
        return Metric(self.first, moments.mean, moments.covariance)

    def _block(self, y: Array) -> tuple[Moments, Figures | None]:
        moments = Moments.of(y)
        if moments.size < 2:
            return moments, None
        return moments, Figures.of(
            y, self._metric(moments), self.plan.probability if self.plan.regions else None
        )

    def outcome(self) -> MonteCarlo:
        count, moments, scatter, stages = self._first_look()
        trials = self.blocks.before(count)
        if 2 * moments.size < trials:
            message = Text(
                "the model is undefined or has no solution in {failed} of {trials} Monte Carlo trials; "
                "check it and the uncertainties, or set “trials” to 0",
                failed=trials - moments.size,
                trials=trials,
            )
            raise InputError(message)
        metric = self._metric(moments)
        found = MonteCarlo(
            self.first.names,
            self.first.values + metric.mean,
            metric.covariance,
            trials=trials,
            failed=trials - moments.size,
            plan=self.plan,
            errors=scatter.deviation,
            stages=tuple(stages),
            spanned=metric.spanned,
        )
        if self.plan.regions and metric.spanned:
            found = self._with_regions(found, metric, count)
        progress.report(self.looks * trials, self.looks * trials)
        return found

    def _first_look(self) -> tuple[int, Moments, Scatter, list[Stage]]:
        blocks, plan, m = self.blocks, self.plan, len(self.first.names)
        moments, scatter, stages = Moments.of(np.empty((m, 0))), Scatter(m), list[Stage]()
        with closing(blocks.map(self._block, range(len(blocks)), plan.threads)) as results:
            for h, (more, figures) in enumerate(results, start=1):
                moments, done, expected = moments.merged(more), blocks.before(h), blocks.trials
                if figures:
                    scatter.add(figures)
                if h >= LEAST_BLOCKS and 4 * moments.size < done:
                    break
                if plan.trials == "adaptive" and scatter.blocks >= LEAST_BLOCKS:
                    stage = self._stage(h, moments, scatter)
                    if stage.stable or h == len(blocks) or not stages or h >= 2 * stages[-1].blocks:
                        stages.append(stage)
                    if stage.stable:
                        break
                    expected = int(min(done * stage.worst**2, expected))
                progress.report(done, self.looks * expected)
        return h, moments, scatter, stages

    def _stage(self, h: int, moments: Moments, scatter: Scatter) -> Stage:
        """With one digit more than the check of clause 8 asks for (8.3, note 3)."""
        metric = self._metric(moments)
        whole = scatter.mean._replace(u=metric.u, largest_eigenvalue=metric.largest_eigenvalue)
        return Stage.of(h, self.blocks.before(h), scatter.deviation, whole.tolerances(self.plan.digits + 1))

    def _with_regions(self, found: MonteCarlo, metric: Metric, count: int) -> MonteCarlo:
        # Trials that were not all kept cost as much to look at for one region as for all.
        if not (self.plan.lazy and self.blocks.keeps(count)):
            k_p, extents = self._regions(found, metric, count)
            return replace(found, k_p=k_p, find_extents=partial(Extents, *extents))
        knots = knots_of(metric.ellipsoid(metric.transformed(self._pilot(count))))
        (counts,) = self._counted(
            lambda y: [counts_at(knots, metric.ellipsoid(metric.transformed(y)))], count
        )
        k_p = float(Cumulative.of(knots, counts, found.trials - found.failed).quantile(self.plan.probability))
        self.blocks.forget()
        return replace(found, k_p=k_p, find_extents=lambda: self._regions(found, metric, count)[1])

    def _pilot(self, count: int) -> Array:
        with np.errstate(all="ignore"):
            return np.hstack([self.blocks[i] for i in range(min(-(-_PILOT // self.blocks.size), count))])

    def _counted(self, counts_of: Callable[[Array], list[Array]], count: int) -> list[Array]:
        """The second look: counts in each block, added up."""
        totals, trials = list[Array](), self.blocks.before(count)
        for h, counts in enumerate(self.blocks.map(counts_of, range(count), self.plan.threads), start=1):
            totals = [*map(np.add, totals, counts)] if totals else counts
            progress.report(trials + self.blocks.before(h), 2 * trials)
        return totals

    def _regions(self, found: MonteCarlo, metric: Metric, count: int) -> tuple[float, Extents]:
        """k_p, and the rest."""
        probability, m = self.plan.probability, len(metric.spanned)
        good = found.trials - found.failed

        def measured(y: Array) -> tuple[list[Array], Array]:
            transformed = metric.transformed(y)
            return [metric.ellipsoid(transformed), metric.box(y), *y], transformed

        pilot, cloud = measured(self._pilot(count))
        knots = [knots_of(values) for values in pilot]
        grids = [
            Grid.over(cloud[:size], good, probability)
            for size in MOST_DIVISIONS
            if size == m or size == 2 < m
        ]

        def counted(y: Array) -> list[Array]:
            rows, transformed = measured(y)
            return [
                *map(counts_at, knots, rows),
                *(grid.counts(transformed[: len(grid.low)]) for grid in grids),
            ]

        totals = self._counted(counted, count)
        shifts = [0.0, 0.0, *self.first.values.tolist()]
        d_p, d_q, *marginals = (
            Cumulative.of(at, counts, good, shift)
            for at, counts, shift in zip(knots, totals, shifts, strict=False)
        )
        regions = {}
        for grid, cells in zip(grids, totals[len(knots) :], strict=True):
            rows = list(metric.spanned[: (size := len(grid.low))])
            names = tuple(found.names[j] for j in rows)
            regions[size] = SmallestRegion(
                names, grid, found.values[rows], metric.L[:size, :size], cells, probability
            )
        k_p, k_q = (float(each.quantile(probability)) for each in (d_p, d_q))
        return k_p, Extents(k_q, tuple(marginals), regions.get(m), regions.get(2))
