"""What follows every estimate: the bounds of the coefficients, the tests, and the piece ready for use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.characteristic.adequacy import Adequacy, adequacy_of
from calsheet.methods.characteristic.algebra import combination, magnitude, named, plus, quadratic_form, times
from calsheet.methods.characteristic.bases import Line, Reported
from calsheet.methods.characteristic.curve import Curve
from calsheet.methods.characteristic.estimation import Estimation
from calsheet.methods.characteristic.nominal import Nominal, compared
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.piece import Confidence
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.systematic import influence_columns, kind_of, pairs, systematic_of
from calsheet.methods.characteristic.use import bounds
from calsheet.methods.estimates import Estimates
from calsheet.tables import Step, cell
from calsheet.tables.functions import sqrt, sum_of


@dataclass(frozen=True, eq=False)
class Conclusion:
    """``values`` and ``bounds`` are columns with a row for each of the ``reported`` coefficients."""

    estimation: Estimation
    curve: Curve
    reported: Reported
    values: Step
    bounds: dict[str, Step]
    answers: dict[str, Step]
    adequacy: Adequacy
    rejected: bool
    nominal: Nominal | None

    @property
    def parameters(self) -> Estimates:
        curve, sheet = self.curve, self.curve.sheet
        C = np.column_stack([sheet[step] for step in self.reported.C])[: curve.size]
        return Estimates(
            self.reported.names[: curve.size],
            sheet[self.values][: curve.size],
            C @ curve.covariance @ C.T,
            curve.dof,
        )


def concluded(sheet: Sheet, found: Estimation, interval: tuple[float, float], options: Options) -> Conclusion:
    curve = _curve(sheet, found, interval, options)
    reported = curve.basis.reported()
    C, labels = reported.C, [*map(Symbol, reported.symbols)]
    values = named("p", combination(curve.coefficients, C))
    errors = bounds(curve, "", quadratic_form(curve.D, C), curve.bound(C, values))
    note = Text(
        "Each row is a coefficient $p$ of the characteristic, as a combination $C$ of those estimated."
    )
    sheet.show(
        "coefficients",
        Text("The coefficients and their bounds"),
        "1.7, 5.7",
        *C,
        values,
        *errors.values(),
        labels=labels,
        note=note,
    )
    if not all(np.isfinite(sheet[step]).all() for step in (values, *errors.values())):
        raise ArgumentError(
            Text(
                "the data do not determine the characteristic within double precision; check them and their "
                "units"
            )
        )
    answers: dict[str, Step] = {}
    for i, (name, symbol) in enumerate(zip(reported.names, reported.symbols, strict=True)):
        answers[name] = cell(symbol, values[i])
        answers |= {
            f"{key}_{name}": cell(f"{step.symbol}({symbol})", step[i]) for key, step in errors.items()
        }
    if isinstance(curve.basis, Line):
        answers["x_mean"] = curve.basis.centre

    nominal = None
    if options.nominal_coefficients:
        bound = errors.get("Delta", errors["epsilon"])
        nominal = compared(
            sheet, found.frame, found.residuals.w, curve.basis, values, bound, [*options.nominal_coefficients]
        )
    adequacy, rejected = _tested(sheet, found, curve, options)
    return Conclusion(found, curve, reported, values, errors, answers, adequacy, rejected, nominal)


def _curve(sheet: Sheet, found: Estimation, interval: tuple[float, float], options: Options) -> Curve:
    solution, weights, used = found.solution, found.weights, found.scatter.used
    errors, mixed = options.errors, bool(weights and weights.name == "systematic")
    if mixed and errors not in ("auto", "irregular"):
        raise ArgumentError(Text("the weights of 5.12 are for irregular errors; leave this empty"), "errors")
    systematic = systematic_of(sheet, found.frame, solution, "irregular" if mixed else errors)
    names, A = [step.symbol for step in solution.coefficients], []
    if weights and mixed and found.scatter.source == "stated":
        A, variance = influence_columns(solution), times(found.frame.c_y**2, weights.variance)
        D = {
            (j, k): cell(
                f"S²({names[j]})" if j == k else f"cov({names[j]}, {names[k]})",
                sum_of(times(A[j], A[k], variance)),
            )
            for j, k in pairs(len(A))
            if A[j] != 0
        }
    else:
        D = {(j, j): cell(f"S²({names[j]})", used.S2 / H) for j, H in enumerate(solution.H) if H}
    irregular = bool(systematic and systematic.rule == "irregular")
    quadrature = mixed or (irregular and not isinstance(solution.basis, Line))
    confidence = Confidence.of(sheet, options.confidence_probability, used.dof, quadrature=quadrature)
    alike = (
        weights
        and weights.name == "equal"
        and (found.scatter.source != "huber" or "n" not in found.frame.points)
    )
    single = cell("S", sqrt(used.S2)) if alike else None
    steps = (*A, single, *D.values(), *confidence.shown(normal=irregular))
    sheet.show("variances", Text("Variances of the coefficients"), "5.4, 9.3", *steps)
    if (
        sheet.number(used.S2)
        <= sheet[found.residuals.w].max() * (8 * np.spacing(np.abs(sheet[found.frame.Y]).max())) ** 2
    ):
        sheet.warn(Text("The data show no scatter, so $S$ and $ε$ say nothing of the random errors."))
    return Curve(
        sheet=sheet,
        range=interval,
        confidence=confidence,
        kind=kind_of(found.frame.points),
        single=single,
        family=found.frame.family,
        basis=solution.basis,
        coefficients=solution.coefficients,
        D=D,
        systematic=systematic,
    )


def _tested(sheet: Sheet, found: Estimation, curve: Curve, options: Options) -> tuple[Adequacy, bool]:
    frame, scatter, kind = found.frame, found.scatter, curve.kind
    points, scratch = frame.points, sheet.branch()
    local = curve.at(points.X)
    own = plus(points.get(f"{kind}_y"), times(magnitude(local.slope), points.get(f"{kind}_x")))
    allowance = scratch.value(frame.c_y) * (scratch.value(own) + _bound_at(scratch, curve, sheet[points.X]))
    # Trimming takes the largest departures away, which leaves the variance ratio no known distribution.
    pure = None if found.kept else scatter.pure
    adequacy = adequacy_of(sheet, frame.Y, found.residuals, found.solution.estimated, pure, allowance)
    if kind == "Delta" and (np.abs(sheet[found.residuals.z]) > allowance * (1 + 1e-9)).any():
        sheet.warn(
            Text(
                "Some points depart from the characteristic by more than the bounds $Δ$ allow. Check the "
                "bounds and the function."
            )
        )
    absorbed = scatter.source in ("means", "huber")
    rejected = {
        "auto": adequacy.unexplained and not absorbed,
        "strict": not adequacy.passed,
        "report": False,
    }[options.adequacy]
    if rejected:
        advice = Text(
            "Choose another function, state the systematic errors, or set “scatter” to “means” to take the "
            "misfit into the bounds."
        )
        advice = Text("Choose another function (2.9).") if options.adequacy == "strict" else advice
    elif absorbed:
        advice = Text(
            "The bounds rest on the departures of the points, so they take the misfit as random error; "
            "another function may suit better (2.9)."
        )
    else:
        advice = Text(
            "The bounds may be too narrow unless the stated systematic errors account for the misfit; "
            "another function may suit better (2.9)."
        )
    if not adequacy.passed:
        sheet.warn(
            Text(
                "The characteristic fails a test of Appendix 1, so it does not agree with the data. {advice}",
                advice=advice,
            )
        )
    return adequacy, rejected


def _bound_at(scratch: Sheet, curve: Curve, x: Array) -> Array:
    """Each value may cost a sum over all the points, so for very many it is interpolated."""
    grid = np.unique(x) if len(x) <= len(curve.grid) else curve.grid
    found = scratch.value(curve.at(scratch.given("x", grid)).bound)
    return np.asarray(np.interp(x, grid, np.broadcast_to(found, grid.shape)))
