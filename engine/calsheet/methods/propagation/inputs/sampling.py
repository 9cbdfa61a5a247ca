"""Random draws from the joint distribution of the inputs (7.3)."""

from __future__ import annotations

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import InputError
from calsheet.language import Text
from calsheet.methods.fitting.covariance import factor_of
from calsheet.methods.propagation.inputs.copula import normal_correlation
from calsheet.methods.propagation.inputs.joint import Inputs


class Sampler:
    """Without a ``copula``, only normal inputs may be correlated by a typed coefficient."""

    def __init__(self, inputs: Inputs, *, copula: bool) -> None:
        self.inputs = inputs
        grouped = {i for group in inputs.groups for i in group.members}
        self.distributions = {int(i): inputs.distribution(int(i)) for i in np.flatnonzero(inputs.u)}
        self.joined = [i for i in inputs.correlated if i not in grouped]
        self.alone = [i for i in self.distributions if i not in grouped and i not in self.joined]
        self.uses_copula = any(self.distributions[i].kind != "normal" for i in self.joined)
        self.factor = self._joined_factor(grouped, copula)
        self.group_factors = [
            group.scale * factor_of(inputs.R[np.ix_(group.members, group.members)]) for group in inputs.groups
        ]

    def _joined_factor(self, grouped: set[int], copula: bool) -> Array:
        R, names = self.inputs.R.copy(), self.inputs.names
        for (i, j), place in self.inputs.stated_at.items():
            if i not in self.distributions or j not in self.distributions:
                continue
            first, second = self.distributions[i], self.distributions[j]
            if grouped & {i, j}:
                message = Text(
                    "“{name}” has a joint $t$-distribution of its own, so a further correlation cannot be "
                    "sampled; state it by its value and u instead, or set “trials” to 0",
                    name=names[i if i in grouped else j],
                )
                raise InputError(message, place)
            if not (copula or first.kind == second.kind == "normal"):
                message = Text(
                    "“{name}” and “{other}” are not both normal, so their correlation does not settle their "
                    "joint distribution; set “copula” to “gaussian”, or “trials” to 0 for the first-order "
                    "result alone",
                    name=names[i],
                    other=names[j],
                )
                raise InputError(message, place)
            R[i, j] = R[j, i] = normal_correlation(first, second, R[i, j], place)
        R = R[np.ix_(self.joined, self.joined)]
        if self.uses_copula and np.linalg.eigvalsh(R)[0] < -1e-9:
            message = Text("no Gaussian copula gives all these correlations with these distributions")
            raise InputError(message, next(iter(self.inputs.stated_at.values())))
        return factor_of(R) if self.joined else R

    def __call__(self, random: np.random.Generator, count: int) -> dict[int, Array]:
        """Values of the uncertain inputs, by their places in the list."""
        drawn = {i: self.distributions[i].draw(random, count) for i in self.alone}
        if self.joined:
            for i, z in zip(self.joined, correlated_normals(self.factor, random, count), strict=True):
                drawn[i] = self.distributions[i].from_normal(z) if self.uses_copula else z
        for group, factor in zip(self.inputs.groups, self.group_factors, strict=True):
            z = correlated_normals(factor, random, count)
            z *= np.sqrt(group.dof / random.chisquare(group.dof, count))  # 5.3.2.4
            drawn.update(zip(group.members, z, strict=True))
        for i, values in drawn.items():
            values *= self.inputs.u[i]
            values += self.inputs.x[i]
        return drawn


def correlated_normals(factor: Array, random: np.random.Generator, count: int) -> Array:
    """A row for each row of the factor."""
    return factor @ random.standard_normal((factor.shape[1], count))
