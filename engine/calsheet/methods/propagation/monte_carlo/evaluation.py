"""7.4: the outputs of a model for many trials at once."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from calsheet.arrays import Array
from calsheet.methods.propagation.first_order.law import FirstOrder
from calsheet.methods.propagation.inputs.sampling import Sampler
from calsheet.methods.propagation.models.model import Model, Program
from calsheet.methods.propagation.monte_carlo.blocks import Experiment
from calsheet.tables import Step
from calsheet.tables.expression import Value

_CHORD_STEPS, _NEWTON_STEPS, _HALVINGS = 6, 50, 12
# Corrections count as nothing below the first part of u(y), or below the second if rounding stops them there.
_SETTLED, _NOISE = 1e-6, 1e-3


def experiment(model: Model, sampler: Sampler, first: FirstOrder) -> Experiment:
    outputs = Program(model, [output.step for output in model.outputs])
    solver = _Solver(model, sampler, first) if model.unknowns else None
    estimates = dict(zip(model.inputs, sampler.inputs.x, strict=True))

    def run(random: np.random.Generator, count: int) -> Array:
        known = estimates | {model.inputs[i]: values for i, values in sampler(random, count).items()}
        return outputs(solver.solved(known, count) if solver else known, count)

    steps = len(model.places) + len(model.unknowns) ** 2 if solver else len(outputs.steps)
    return Experiment(run, len(model.inputs) + len(model.outputs) + steps)


class _Solver:
    """7.4.3. Most trials lie so near the estimates that the C_y there serves for all their steps. The rest
    are solved by Newton's method proper, from the estimates.
    """

    def __init__(self, model: Model, sampler: Sampler, first: FirstOrder) -> None:
        self.model, self.first, self.x = model, first, sampler.inputs.x
        self.steps = [unknown.step for unknown in model.unknowns]
        self.h = Program(model, model.residuals)
        self.C_y = Program(model, [entry for row in model.C_y for entry in row])
        self.fixed = Program(model, [step for step in self.h.steps if not model.follows_unknowns(step)])
        at_estimates = dict(zip((*model.inputs, *self.steps), (*self.x, *first.unknowns), strict=True))
        self.inverse = np.linalg.inv(self.C_y(at_estimates).reshape(len(self.steps), -1))
        u = np.sqrt(np.maximum(np.diag(first.K @ sampler.inputs.estimates.covariance @ first.K.T), 0))
        self.scale = (u + 1e-9 * np.abs(first.unknowns))[:, None]

    def _with(self, known: Mapping[Step, Value], y: Array) -> dict[Step, Value]:
        return {**known, **dict(zip(self.steps, y, strict=True))}

    def solved(self, inputs: dict[Step, Value], count: int) -> dict[Step, Value]:
        """The inputs with the unknowns, which are NaN in a trial that has no solution."""
        known = self.fixed.values(inputs)
        moved = np.array(
            [
                np.broadcast_to(known[step] - x, count)
                for step, x in zip(self.model.inputs, self.x, strict=True)
            ]
        )
        y = self.first.unknowns[:, None] + self.first.K @ moved
        for _ in range(_CHORD_STEPS):
            correction = self.inverse @ self.h(self._with(known, y), count)
            y -= correction
            settled = (np.abs(correction) <= _SETTLED * self.scale).all(axis=0)
            if settled.all():
                break
        else:
            rest = np.flatnonzero(~settled)
            y[:, rest] = self._newton(_of_trials(known, rest), len(rest))
        return self._with(known, y)

    def _newton(self, known: dict[Step, Value], count: int) -> Array:
        m, left = len(self.steps), np.arange(count)
        found, y = np.full((m, count), np.nan), np.repeat(self.first.unknowns[:, None], count, axis=1)
        for _ in range(_NEWTON_STEPS):
            at = self._with(known, y)
            inverse = _inverses(self.C_y(at, len(left)).reshape(m, m, -1))
            correction = -np.einsum("ijr,jr->ir", inverse, self.h(at, len(left)))
            scale = self.scale + 1e-3 * np.abs(y - self.first.unknowns[:, None]) + 1e-300
            size = np.abs(correction / scale).max(axis=0)
            fraction, trying = np.ones(len(left)), np.flatnonzero(size > _SETTLED)
            for _ in range(_HALVINGS):
                if not len(trying):
                    break
                tried = y[:, trying] + fraction[trying] * correction[:, trying]
                h = self.h(self._with(_of_trials(known, trying), tried), len(trying))
                after = np.einsum("ijr,jr->ir", inverse[:, :, trying], h) / scale[:, trying]
                trying = trying[~(np.abs(after).max(axis=0) < size[trying])]
                fraction[trying] /= 2
            y = y + fraction * correction
            stuck = ~np.isfinite(size)
            stuck[trying] = True
            settled = (size <= _SETTLED) | (stuck & (size <= _NOISE))
            found[:, left[settled]] = y[:, settled]
            going = np.flatnonzero(~(settled | stuck))
            if not len(going):
                break
            left, y, known = left[going], y[:, going], _of_trials(known, going)
        return found


def _of_trials(known: dict[Step, Value], trials: NDArray[np.intp]) -> dict[Step, Value]:
    return {step: value[trials] if np.ndim(value) else value for step, value in known.items()}


def _inverses(matrices: Array) -> Array:
    """Of a matrix for each trial, along the last axis; NaN where one is singular."""
    if len(matrices) == 1:
        return 1 / matrices
    stacked = np.moveaxis(matrices, -1, 0)
    regular = np.isfinite(np.linalg.slogdet(np.nan_to_num(stacked, posinf=0, neginf=0)).logabsdet)
    regular &= np.isfinite(stacked).all(axis=(1, 2))
    inverses = np.full(stacked.shape, np.nan)
    inverses[regular] = np.linalg.inv(stacked[regular])
    return np.moveaxis(inverses, 0, -1)
