"""The residuals, and the standard deviation S of unit weight (5.7.1, 5.14, 9.3)."""

from dataclasses import dataclass

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import minus, times
from calsheet.methods.characteristic.frame import Frame
from calsheet.methods.characteristic.least_squares import Solution
from calsheet.methods.characteristic.options import Options
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.weights import Weights
from calsheet.tables import Step, cell, column, term, total
from calsheet.tables.expression import Operand
from calsheet.tables.functions import count, sum_of

SOURCES = {
    "residuals": Text("the departures of all the readings from the characteristic (5.7.1)"),
    "means": Text("the departures of the points from the characteristic (5.14.1, 9.3)"),
    "within": Text("the scatter of the repeated readings about their means (5.7.1)"),
    "stated": Text("the standard deviations of the readings (5.14.2, 5.15, 7.7)"),
    "huber": Text("the clipped departures of the points, by Huber's formula"),
}


@dataclass(frozen=True, eq=False)
class Residuals:
    z: Step
    w: Step
    Q: Step
    m: Step


@dataclass(frozen=True, eq=False)
class Variance:
    """An estimate with its degrees of freedom, which are None if it is known exactly."""

    S2: Step
    dof: Step | None


@dataclass(frozen=True, eq=False)
class Scatter:
    """The variance that the bounds rest on, and any ``pure`` one, which a misfit would leave unchanged."""

    source: str
    used: Variance
    pure: Variance | None = None


def residuals_of(
    sheet: Sheet, frame: Frame, solution: Solution, w: Step, kept: Step | None = None
) -> Residuals:
    fitted = column("Y\u0302_i", solution.fitted)
    z = column("z_i", frame.Y - fitted)
    wz2 = term(w * z**2)
    Q, m = total(wz2, "Q"), cell("m", sum_of(kept) if kept else count(z))
    title = Text("Departures of the points from the characteristic")
    sheet.show("residuals", title, "5.7.1, 5.14.1", frame.X, frame.Y, w, fitted, z, wz2, m, foot={wz2: Q})
    return Residuals(z, w, Q, m)


def from_means(sheet: Sheet, residuals: Residuals, estimated: int) -> Variance:
    if sheet.number(residuals.m) <= estimated:
        message = Text(
            "too few points: at least {count} are needed to estimate $S$ from their scatter; add more, or "
            "give “S(y)”",
            count=estimated + 1,
        )
        raise ArgumentError(message, "x")
    dof = cell("k", residuals.m - estimated)
    return Variance(cell("S²", residuals.Q / dof), dof)


def stated_dof(sheet: Sheet, options: Options) -> Step | None:
    return None if options.dof is None else sheet.given("k_e", options.dof)


def scatter_of(
    sheet: Sheet,
    frame: Frame,
    weights: Weights,
    residuals: Residuals,
    estimated: int,
    options: Options,
    kept: Operand = 1.0,
) -> Scatter:
    points, m, steps = frame.points, residuals.m, list[Step | None]()
    within = pure = None
    if "S2" in points and (sheet[n := points.stated["n"]] > 1).any():
        N = cell("N", sum_of(times(kept, n)))
        W = cell("Q_e", sum_of(times(kept, weights.original, n - 1, points.stated["S2"]) / n))
        dof = cell("k_e", N - m)
        within = pure = Variance(cell("S_e²", W / dof), dof)
        steps += [N, W, dof, within.S2]
    if weights.from_stated:
        pure = Variance(cell("S_0²", 1), stated_dof(sheet, options))
    elif weights.name == "systematic":
        pure = Variance(cell("S_0²", 1), within.dof if within else None)

    source = options.scatter
    if weights.name == "systematic" or (source == "auto" and weights.from_stated):
        source = "stated"
    elif source == "auto":
        source = (
            "within"
            if within and sheet.number(m) == estimated
            else "residuals"
            if weights.name == "equal"
            else "means"
        )
    if source == "stated" and pure:
        used = pure
    elif source == "within":
        if within is None:
            raise ArgumentError(Text("this needs repeated readings, or the columns “n” and “S2”"), "scatter")
        used = within
    elif source == "residuals" and within:
        dof = cell("k", minus(N, estimated))
        used = Variance(cell("S²", (residuals.Q + W) / dof), dof)
    else:
        source, used = "means", from_means(sheet, residuals, estimated)
    steps += [*((pure.dof, pure.S2) if pure else ()), used.dof, used.S2]
    sheet.show("scatter", Text("The variance of unit weight"), "5.7.1, 5.14", *steps)
    return Scatter(source, used, pure)
