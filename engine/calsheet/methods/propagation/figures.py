"""The figures of a report: budgets, marginal distributions, and the joint one with its regions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Content, Text
from calsheet.methods.estimates import Estimates
from calsheet.methods.fitting.covariance import factor_of
from calsheet.methods.plot import Bars, Contours, Curve, Histogram, Plot, Series, Tone
from calsheet.methods.propagation.first_order.budget import Budget
from calsheet.methods.propagation.first_order.regions import box_factor, ellipsoid_factor
from calsheet.methods.propagation.monte_carlo.outcome import MonteCarlo
from calsheet.methods.propagation.monte_carlo.smallest import SmallestRegion
from calsheet.methods.propagation.names import symbol
from calsheet.methods.report import Variable

_MOST_BARS, _BINS, _MESH = 10, 60, 121


def _axis(budget: Budget) -> Content:
    return Variable(symbol(budget.name), budget.unit).heading()


def budget_plot(budget: Budget, inputs: Sequence[str]) -> Plot:
    shares = budget.shares
    order = [i for i in np.argsort(-shares, kind="stable") if shares[i]]
    bars: list[tuple[Content, float]] = [(symbol(inputs[i]), shares[i]) for i in order[:_MOST_BARS]]
    if len(order) > _MOST_BARS:
        bars.append((Text("the rest"), shares[order[_MOST_BARS:]].sum()))
    if budget.correlation_share:
        bars.append((Text("correlations"), budget.correlation_share))
    return Plot(
        Text("Shares in the variance of {name}", name=symbol(budget.name)),
        Text("Share / %"),
        "",
        (Bars(tuple(name for name, _ in bars), 100 * np.array([share for _, share in bars])),),
        height=0.06 + 0.024 * len(bars),
    )


def marginal_plot(budget: Budget, found: MonteCarlo, j: int) -> Plot:
    marginal = found.marginals[j]
    edges = np.linspace(marginal.quantile(0.001), marginal.quantile(0.999), _BINS + 1)
    low, high = marginal.symmetric(found.plan.probability)
    heights, margin = marginal.density(edges), (edges[-1] - edges[0]) / 8
    series: list[Series] = [Histogram(edges, heights, Text("Monte Carlo"))]
    if budget.u:
        y = np.linspace(edges[0] - margin, edges[-1] + margin, 241)
        density = _density((y - budget.value) / budget.u, budget.dof or math.inf) / budget.u
        series.append(Curve(y, density, label=Text("first order"), tone="other"))
    ends = np.array([low, low, np.nan, high, high]), np.array([0, 1, np.nan, 0, 1]) * heights.max()
    series.append(Curve(*ends, dashed=True, label=Text("symmetric coverage interval")))
    caption = Text("The distribution of {name}", name=symbol(budget.name))
    return Plot(caption, _axis(budget), Text("Probability density"), tuple(series), height=0.26)


def _density(z: Array, dof: float) -> Array:
    if math.isinf(dof):
        return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    peak = math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.sqrt(dof * math.pi)
    return np.asarray(peak * (1 + z**2 / dof) ** (-(dof + 1) / 2))


def joint_plot(
    budgets: Sequence[Budget],
    first: Estimates,
    found: MonteCarlo | None,
    pair: tuple[int, ...],
    probability: float,
) -> Plot:
    """The regions are those of the pair alone, which for more outputs are not the projections of theirs."""
    rows = list(pair)
    k_p, k_q = ellipsoid_factor(probability, 2), box_factor(probability, 2)
    labels = Text("first-order ellipse"), Text("first-order rectangle")
    series = [*_regions(first, rows, k_p, k_q, labels, "other")]
    if found and found.plane:
        series += _contours(found.plane)
        if found.k_p and found.k_q and len(found.names) == 2:
            labels = Text("Monte Carlo ellipse"), Text("Monte Carlo rectangle")
            series += _regions(found, rows, found.k_p, found.k_q, labels, "data")
    caption = Text(
        "Coverage regions of {first} and {second} for a probability of {probability:.8g} %",
        first=symbol(first.names[pair[0]]),
        second=symbol(first.names[pair[1]]),
        probability=100 * probability,
    )
    return Plot(caption, _axis(budgets[pair[0]]), _axis(budgets[pair[1]]), tuple(series), height=0.55)


def _regions(
    estimates: Estimates, rows: list[int], k_p: float, k_q: float, labels: tuple[Text, Text], tone: Tone
) -> Iterator[Series]:
    centre, u = estimates.values[rows, None], estimates.uncertainties[rows, None]
    if not u.all():
        return
    B, angles = factor_of(estimates.covariance[np.ix_(rows, rows)]), np.linspace(0, 2 * np.pi, 181)
    x, y = centre + k_p * B @ np.array([np.cos(angles), np.sin(angles)])[: B.shape[1]]
    yield Curve(x, y, label=labels[0], tone=tone)
    x, y = centre + k_q * u * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
    yield Curve(x, y, dashed=True, label=labels[1], tone=tone)


def _contours(plane: SmallestRegion) -> Iterator[Series]:
    """The smoothed density on a mesh along the axes, with the outline of the smallest region."""
    grid, density = plane.grid, _smoothed(plane.shares)
    ordered = np.sort(density.ravel())[::-1]
    held = np.cumsum(ordered)
    edge, *inner = (
        float(ordered[min(int(held.searchsorted(share * plane.wanted)), len(held) - 1)])
        for share in (1, 0.8, 0.55, 0.25)
    )
    filled = np.array(np.nonzero(density >= edge / 2)) - 0.5
    points = plane.centre[:, None] + plane.L @ (grid.low[:, None] + grid.width[:, None] * filled)
    low, high = points.min(axis=1), points.max(axis=1)
    if not (high > low).all():
        return
    x, y = np.linspace(low - (high - low) / 20, high + (high - low) / 20, _MESH).T
    mesh = plane.coordinates(np.column_stack([axis.ravel() for axis in np.meshgrid(x, y)]))
    z = _interpolated(density, (mesh - grid.low[:, None]) / grid.width[:, None] + 0.5).reshape(_MESH, _MESH)
    if levels := tuple(sorted({level for level in inner if level > edge})):
        yield Contours(x, y, z, levels, Text("Monte Carlo density"))
    yield Contours(x, y, z, (edge,), Text("smallest region, smoothed"), "limit")


def _smoothed(cells: Array) -> Array:
    for _ in range(len(cells) // 25 + 1):
        for axis in (0, 1):
            cells = (np.roll(cells, 1, axis) + 2 * cells + np.roll(cells, -1, axis)) / 4
    return cells


def _interpolated(cells: Array, at: Array) -> Array:
    at = np.clip(at, 0, len(cells) - 1.001)
    (i, j), (s, t) = at.astype(int), at % 1
    near, far = (cells[row, j] * (1 - t) + cells[row, j + 1] * t for row in (i, i + 1))
    return np.asarray(near * (1 - s) + far * s)
