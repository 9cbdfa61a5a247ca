"""7.4 to 7.11: a line through points whose x were measured, not set."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.algebra import fixed, mean, named, over, sign, times
from calsheet.methods.characteristic.bases import X_MEAN, Line
from calsheet.methods.characteristic.data import require_points
from calsheet.methods.characteristic.frame import Frame
from calsheet.methods.characteristic.least_squares import Solution
from calsheet.methods.characteristic.options import FRACTIONAL, Options
from calsheet.methods.characteristic.scatter import (
    Residuals,
    Scatter,
    Variance,
    from_means,
    residuals_of,
    stated_dof,
)
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.characteristic.weights import warn_unused
from calsheet.tables import Expression, Step, cell, column, term, total
from calsheet.tables.functions import count, larger, smaller, sqrt, sum_of


@dataclass(frozen=True, eq=False)
class Confluence:
    """``moments`` has, by their JSON keys, the bias and second moment of b and of least squares' slope."""

    solution: Solution
    residuals: Residuals
    scatter: Scatter
    moments: dict[str, Step]


class _Moments:
    """The notes to Table 5."""

    def __init__(self, sheet: Sheet, x: Step, y: Step) -> None:
        self.m = m = cell("m", count(x))
        self.centre, self.a0 = cell(X_MEAN, mean(x)), cell("a_0", mean(y))
        self.dx = dx = term(x - self.centre)
        self.dy = dy = term(y - self.a0)
        foot = {step: total(step) for step in (term(dx**2), term(dy**2), term(dx * dy))}
        self.H = next(iter(foot.values()))
        self.xx, self.yy, self.xy = (
            cell(symbol, step / (m - 1))
            for symbol, step in zip(("Σ_x²", "Σ_y²", "Σ_xy"), foot.values(), strict=True)
        )
        cells = m, self.centre, self.a0, self.xx, self.yy, self.xy
        sheet.show("moments", Text("Moments of the data"), "7.5", dx, dy, *foot, *cells, foot=foot)


def estimate(sheet: Sheet, frame: Frame, method: str, options: Options) -> Confluence:
    points = frame.points
    require_points(len(points), 3)
    for name in ("h", "w"):
        if name in points and (name, method) != ("w", "fractional"):
            warn_unused(sheet, points.stated[name].symbol)
    if options.weights not in ("auto", "equal"):
        raise ArgumentError(Text("this method takes no weights; leave the setting empty"), "weights")
    sums = _Moments(sheet, frame.X, frame.Y)
    of_x, of_y = (_error_variance(sheet, frame, name, options) for name in "xy")
    for name, error, spread in (("x", of_x, sums.xx), ("y", of_y, sums.yy)):
        if error and sheet.number(error.S2) >= sheet.number(spread):
            message = Text(
                "the variance of the errors of {name}, {error:.4g}, is no less than that of the values "
                "themselves, {spread:.4g}, so they give no slope; check it, or widen the range",
                name=name,
                error=sheet.number(error.S2),
                spread=sheet.number(spread),
            )
            raise ArgumentError(message, f"S_{name}")
    ratio = _ratio(sheet, frame, options, of_x, of_y)

    if method in FRACTIONAL:
        b, H, influence = _fractional(sheet, frame, sums, method)
    else:
        b, H, influence = _modified(sheet, sums, method, of_x, of_y, ratio), sums.H, sums.dx / sums.H
    w = sheet.given("ω_i", np.ones(len(points)))
    solution = Solution(Line(sums.centre), (sums.a0, b), (1.0, sums.dx), (sums.m, H), (w / sums.m, influence))
    residuals = residuals_of(sheet, frame, solution, w)

    # 7.7. Unless both variances are known, the residuals estimate their sum S_y² + b² S_x².
    pure = None
    if of_x and of_y:
        dof = cell("k_e", smaller(of_x.dof, of_y.dof)) if of_x.dof and of_y.dof else of_x.dof or of_y.dof
        pure = Variance(cell("S_e²", of_y.S2 + b**2 * of_x.S2), dof)
    stated = pure if options.scatter in ("auto", "within") else None
    used = stated or from_means(sheet, residuals, 2)
    sheet.show(
        "scatter",
        Text("The variance of unit weight"),
        "7.7",
        *((pure.dof, pure.S2) if pure else ()),
        used.dof,
        used.S2,
    )
    scatter = Scatter("stated" if stated else "means", used, pure)
    return Confluence(
        solution, residuals, scatter, _bias(sheet, method, sums, b, H, used.S2, of_x, of_y, ratio)
    )


def _error_variance(sheet: Sheet, frame: Frame, name: str, options: Options) -> Variance | None:
    """The mean variance of the errors of the points' x or y: as stated, or pooled from repeats (7.8)."""
    points = frame.points
    c, n, S2 = (frame.c_x, "n_x", "S2_x") if name == "x" else (frame.c_y, "n", "S2")
    counts, steps = points.get(n, 1.0), list[Step | None]()
    if f"S_{name}" in points:
        single: Expression = points.stated[f"S_{name}"] ** 2
        dof = stated_dof(sheet, options)
    elif S2 in points and sheet[points.stated[S2]].any():
        dof = cell(f"k_{name}", sum_of(counts - 1))
        single = cell(f"S_{name}²", sum_of((counts - 1) * points.stated[S2]) / dof)
        steps.append(single)
    else:
        return None
    each = named(f"σ²({name}_i)", over(times(c**2, single), counts))
    variance = cell(f"σ_{name}²", mean(each))
    title = Text("The variance of the errors of {name}", name=name)
    sheet.show(f"errors-{name}", title, "7.8", each, dof, *steps, variance)
    if sheet[each].max() > 4 * sheet[each].min():
        sheet.warn(
            Text(
                "The variance of the errors of {name} changes more than fourfold over the range. This method "
                "takes it as constant, so its bounds are rough.",
                name=name,
            )
        )
    return Variance(variance, dof)


def _ratio(
    sheet: Sheet, frame: Frame, options: Options, of_x: Variance | None, of_y: Variance | None
) -> Step | None:
    """λ for the points, which may be means and in other variables than the stated λ is for."""
    if options.variance_ratio is None:
        ratio = cell("λ", of_y.S2 / of_x.S2) if of_x and of_y else None
        steps: tuple[Step | None, ...] = (ratio,)
    elif of_x and of_y:
        raise ArgumentError(
            Text("the variances of both x and y are known, so leave their ratio empty"), "variance_ratio"
        )
    else:
        above, below = (
            factor if factor == 1 else mean(factor)
            for factor in (
                over(frame.c_y**2, frame.points.get("n", 1.0)),
                over(frame.c_x**2, frame.points.get("n_x", 1.0)),
            )
        )
        stated = sheet.given("λ" if above == below == 1 else "λ_0", options.variance_ratio)
        ratio = stated if above == below == 1 else cell("λ", over(times(stated, above), below))
        steps = stated, ratio
    if ratio:
        sheet.show("ratio", Text("The ratio of the error variances"), "7.6.2", *steps)
    return ratio


def _modified(
    sheet: Sheet,
    sums: _Moments,
    method: str,
    of_x: Variance | None,
    of_y: Variance | None,
    ratio: Step | None,
) -> Step:
    xx, yy, xy, v = sums.xx, sums.yy, sums.xy, None
    if not abs(sheet.number(xy)) > 1e-12 * np.sqrt(sheet.number(xx) * sheet.number(yy)):
        raise ArgumentError(Text("x and y are uncorrelated, so this method gives no slope"), "y")
    if method == "orthogonal":
        if ratio is None:
            raise ArgumentError(
                Text("this method needs the “variance ratio”, or both “S(x)” and “S(y)”"), "method"
            )
        v = cell("v", (yy - ratio * xx) / (2 * xy))
        root = sign(xy) * sqrt(v**2 + ratio)
        # The two forms are equal, and the first cancels where v and the root differ in sign.
        b = cell("b", v + root if sheet.number(v) * sheet.number(xy) >= 0 else ratio / (root - v))
    elif of_x:
        b = cell("b", xy / (xx - of_x.S2))
    elif of_y:
        b = cell("b", (yy - of_y.S2) / xy)
    else:
        raise ArgumentError(Text("this method needs “S(x)” or “S(y)”, or repeated readings"), "method")
    sheet.show("slope", Text("The modified least-squares slope"), "7.6", v, b, number="5")
    return b


def contrast(method: str, m: int) -> Array:
    """The weights of 7.10 and 7.11 for points in order. Those left over between the groups get none."""
    if method == "housner-brennan":
        return m + 1.0 - 2 * np.arange(1, m + 1)
    size = m // (2 if method == "wald" else 3)
    return np.concatenate([-np.ones(size), np.zeros(m - 2 * size), np.ones(size)])


def _fractional(sheet: Sheet, frame: Frame, sums: _Moments, method: str) -> tuple[Step, Step, Expression]:
    if method != "fractional":
        w = fixed("ω_i", contrast(method, len(frame.points)))
    elif stated := frame.points.stated.get("w"):
        w = column("ω_i", stated - mean(stated))
    else:
        raise ArgumentError(Text("this method needs a column “w” that rises with the true x"), "method")
    # The weights sum to zero, so x and y may be taken about their means, which keeps their digits.
    wx, wy, w2 = term(w * sums.dx), term(w * sums.dy), term(w**2)
    foot = {wx: total(wx, "Ω(X)"), wy: total(wy, "Ω(Y)"), w2: total(w2, "Ω²")}
    if not abs(sheet.number(foot[wx])) > 1e-12 * np.abs(sheet[wx]).sum():
        raise ArgumentError(Text("the weighted sum of x is zero, so this method gives no slope"), "x")
    b, H = cell("b", foot[wy] / foot[wx]), cell("H", foot[wx] ** 2 / foot[w2])
    sheet.show("slope", Text("The fractional-linear slope"), "7.9", w, *foot, b, H, foot=foot, number="6")
    return b, H, w / foot[wx]


def _bias(
    sheet: Sheet,
    method: str,
    sums: _Moments,
    b: Step,
    H: Step,
    S2: Step,
    of_x: Variance | None,
    of_y: Variance | None,
    ratio: Step | None,
) -> dict[str, Step]:
    """Tables 5 and 6. The bias needs σ_x², which any one piece of knowledge splits off from S²."""
    var_x = None
    if of_x:
        var_x = of_x.S2
    elif ratio:
        var_x = cell("σ_x²", S2 / (ratio + b**2))
    elif of_y:
        var_x = cell("σ_x²", larger(S2 - of_y.S2, 0) / b**2)
    found = {"second_moment": cell("M_2(b)", S2 / H), "least_squares_b": cell("b_LS", sums.xy / sums.xx)}
    if var_x:
        if method != "modified":
            # So too for the orthogonal slope, where our copy of Table 5 has a term that derivation denies.
            bias = b * var_x / H
        else:
            bias = 2 * b * var_x / H if of_x or not of_y else (b**2 * var_x - of_y.S2) / (b * H)
        plain = cell("B(b_LS)", -(b * var_x * (sums.m - 3) / sums.H))
        found |= {
            "bias": cell("B(b)", bias),
            "least_squares_bias": plain,
            "least_squares_second_moment": cell("M_2(b_LS)", S2 / sums.H + plain**2),
        }
    sheet.show("bias", Text("Bias and second moment of the slope"), "7.5.1, 7.9.1", var_x, *found.values())
    return found
