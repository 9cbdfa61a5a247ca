"""The listings of a report on a measurement model: inputs, results, budgets and regions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Content, Symbol, Text
from calsheet.methods.estimates import Estimates
from calsheet.methods.propagation.first_order.budget import Budget
from calsheet.methods.propagation.first_order.regions import Regions, box_volume, ellipsoid_volume
from calsheet.methods.propagation.inputs.joint import Inputs
from calsheet.methods.propagation.monte_carlo.outcome import MonteCarlo
from calsheet.methods.propagation.monte_carlo.sections import quantity_fields
from calsheet.methods.propagation.names import symbol
from calsheet.methods.report import Expanded, Field, Item, Listing, Variable, with_unit

_WIDEST_COVARIANCE, _WIDEST_CORRELATION = 6, 12


def results(budgets: Sequence[Budget], probability: float) -> Expanded:
    values, u, k, dof = np.array([(each.value, each.u, each.k, each.dof or math.inf) for each in budgets]).T
    before = quantity_fields([each.name for each in budgets], [each.unit for each in budgets])
    ruled_out = Text(
        "The Welch–Satterthwaite formula does not apply to {names}, since inputs with finite degrees of "
        "freedom are correlated (9.4.2.8). There $k$ is the normal distribution's, which makes no allowance "
        "for the small number of observations.",
        names=(names := [symbol(each.name) for each in budgets if each.dof is None]),
    )
    notes = (ruled_out,) if names else ()
    caption = Text("Results to first order")
    rows = tuple(Variable(each.name, each.unit) for each in budgets)
    return Expanded(caption, Variable("y"), values, u, k, dof, probability, before, notes=notes, rows=rows)


def matrices(estimates: Estimates, method: Text) -> Iterator[Item]:
    if len(estimates.names) > _WIDEST_CORRELATION:
        yield Text("The covariances and correlations of so many outputs are given in the result's JSON.")
    elif len(estimates.names) > 1:
        symbols = [*map(symbol, estimates.names)]
        if len(symbols) <= _WIDEST_COVARIANCE:
            columns = (
                Field(name, column, digits=4)
                for name, column in zip(symbols, estimates.covariance, strict=True)
            )
            yield Listing(
                Text("Covariances of the outputs ({method})", method=method), (Field("", symbols), *columns)
            )
        yield _correlations(
            Text("Correlations of the outputs ({method})", method=method), symbols, estimates.correlation
        )


def _correlations(caption: Text, symbols: list[Symbol], R: Array) -> Listing:
    """With enough decimals to show how far from ±1 the strongest is (3.21, note 5)."""
    gap = (1 - np.abs(R[np.abs(R) < 1 - 1e-12])).min(initial=1.0)
    decimals = min(max(3, 1 - math.floor(math.log10(gap))), 72 // len(symbols) - 2)
    columns = (Field(name, column, decimals=decimals) for name, column in zip(symbols, R, strict=True))
    return Listing(caption, (Field("", symbols), *columns))


def input_items(inputs: Inputs) -> Iterator[Item]:
    quantities = inputs.quantities
    dof = np.array([each.dof for each in quantities])
    laws = [inputs.distribution(i).words if each.u else Text("constant") for i, each in enumerate(quantities)]
    notes = [
        Text(
            "The mean of {count} observations is taken for {names}.",
            count=int(
                np.count_nonzero(~np.isnan(inputs.observed[group.members[0] - len(quantities)].readings))
            ),
            names=[symbol(inputs.names[i]) for i in group.members],
        )
        for group in inputs.groups
        if group.observed
    ]
    notes += [
        Text(
            "For the Monte Carlo method {names} have a joint $t$-distribution with $ν$ = {dof} (5.3.2).",
            names=[symbol(inputs.names[i]) for i in group.members],
            dof=group.dof,
        )
        for group in inputs.groups
        if len(group.members) > 1 and group.dof >= 1
    ]
    if inputs.observed and inputs.treatment.inflated:
        notes.append(Text("The uncertainties of the means are those of their $t$-distribution (9.4.2.5)."))
    yield Listing(
        Text("Inputs"),
        (
            *quantity_fields(inputs.names, [each.unit for each in quantities]),
            Field(Symbol("x"), inputs.x, like=inputs.u / 10),
            Field(Symbol("u(x)"), inputs.u, digits=3),
            Field(Text("Distribution"), laws),
            *([Field(Symbol("ν"), dof)] if np.isfinite(dof).any() else []),
        ),
        tuple(notes),
    )
    if 0 < len(rows := list(inputs.correlated)) <= _WIDEST_CORRELATION:
        symbols = [symbol(inputs.names[i]) for i in rows]
        yield _correlations(Text("Correlations of the inputs"), symbols, inputs.R[np.ix_(rows, rows)])
    elif rows:
        yield Text("The correlations of so many inputs are given in the result's JSON.")


def budget_listing(budget: Budget, inputs: Inputs) -> Listing:
    rows = np.flatnonzero(inputs.u * budget.sensitivities)
    closing: list[tuple[Content, float, float]] = [
        *([(Text("correlations"), np.nan, budget.correlation_share)] if budget.correlation_share else []),
        (Symbol(f"u({symbol(budget.name)})"), budget.u, 1.0 if budget.u else np.nan),
    ]
    names, sizes, shares = zip(*closing, strict=True)
    blank = [np.nan] * len(closing)
    return Listing(
        Text("Uncertainty budget of {name}", name=symbol(budget.name)),
        (
            Field(Text("Input"), [*(symbol(inputs.names[i]) for i in rows), *names]),
            Field(Symbol("u(x_i)"), np.append(inputs.u[rows], blank), digits=3),
            Field(Symbol("c_i"), np.append(budget.sensitivities[rows], blank), digits=4),
            Field(
                with_unit(Symbol("c_i\u2009u(x_i)"), budget.unit),
                np.append(budget.contributions[rows], sizes),
                digits=3,
            ),
            Field(Text("Share / %"), 100 * np.append(budget.shares[rows], shares), decimals=1),
        ),
        marked=(len(rows) + len(closing) - 1,),
    )


def region_items(outputs: Estimates, regions: Regions, found: MonteCarlo | None) -> Iterator[Item]:
    spanned, first, simulated = regions.spanned, Text("first order"), Text("Monte Carlo")
    ellipsoid, box = Text("Ellipsoid"), Text("Box")
    rows: list[tuple[Content, Content, float, float]] = [
        (ellipsoid, first, regions.k_p, ellipsoid_volume(outputs, spanned, regions.k_p)),
        (box, first, regions.k_q, box_volume(outputs, spanned, regions.k_q)),
    ]
    if k := regions.k_mean:
        rows.append(
            (ellipsoid, Text("mean of observations (6.5.4)"), k, ellipsoid_volume(outputs, spanned, k))
        )
    if found and found.k_p and found.k_q and found.spanned != spanned:
        rows += [(ellipsoid, simulated, found.k_p, np.nan), (box, simulated, found.k_q, np.nan)]
    elif found and found.k_p and found.k_q:
        rows.append((ellipsoid, simulated, found.k_p, ellipsoid_volume(found, spanned, found.k_p)))
        rows.append((box, simulated, found.k_q, box_volume(found, spanned, found.k_q)))
        if found.smallest:
            rows.append((Text("Smallest region"), simulated, np.nan, found.smallest.volume))
    notes = [
        Text(
            "The ellipsoid is $(η − y)ᵀ\u2009U_y^{−1}\u2009(η − y)$ ≤ $k²$ and the box is $y_j ± "
            "k\u2009u(y_j)$ for every output, each with the $y$ and $U_y$ of its own method. The "
            "first-order box holds at least the stated probability. Both first-order regions take the "
            "covariance as exactly known."
        )
    ]
    if len(spanned) < len(outputs.names):
        notes.append(
            Text(
                "To first order the covariance matrix is singular: the other outputs follow from {names}. "
                "The volumes, and the ellipsoids that have one, are for these alone.",
                names=[symbol(outputs.names[j]) for j in spanned],
            )
        )
    shapes, methods, factors, volumes = zip(*rows, strict=True)
    yield Listing(
        Text(
            "Regions that hold all the outputs together with a probability of {probability:.8g} %",
            probability=100 * regions.probability,
        ),
        (
            Field(Text("Region"), shapes),
            Field(Text("Method"), methods),
            Field(Symbol("k"), np.array(factors), decimals=2),
            Field(Text("Area") if len(spanned) == 2 else Text("Volume"), np.array(volumes), digits=3),
        ),
        tuple(notes),
    )
