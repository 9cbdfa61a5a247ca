"""Appendix 1: whether the characteristic agrees with the data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calsheet.arrays import Array
from calsheet.language import Symbol, Text
from calsheet.methods.characteristic.algebra import fisher_quantile
from calsheet.methods.characteristic.scatter import Residuals, Variance
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.methods.estimates import Json
from calsheet.methods.report import Field, Listing, Verdict
from calsheet.tables import Step, cell
from calsheet.tables.functions import at_most, chi2_quantile

LEVEL = 0.05
# A tail that is exactly half the level counts as within it, however it was rounded.
_TAIL = LEVEL / 2 * (1 + 1e-9)


def sign_limit(m: int) -> int:
    """r_m: the most signs of one kind that are still too few. It is −1 if no count would be."""
    from scipy.special import bdtr

    return int(np.sum(bdtr(np.arange(m + 1), m, 0.5) <= _TAIL)) - 1


def runs_limits(positive: int, negative: int) -> tuple[int, int]:
    """R⁻, the most runs that are too few, and R⁺, the most that are not too many."""
    from scipy.special import gammaln

    def ways(count: int, runs: Array) -> Array:
        """The logarithm of the number of ways to cut so many signs into runs."""
        return np.asarray(gammaln(count) - gammaln(runs) - gammaln(np.maximum(count - runs + 1, 0)))

    R = np.arange(2.0, positive + negative + 1)
    fewer, more = R // 2, R - R // 2
    orders = gammaln(positive + negative + 1) - gammaln(positive + 1) - gammaln(negative + 1)
    chances = sum(
        np.exp(ways(positive, p) + ways(negative, q) - orders) for p, q in ((fewer, more), (more, fewer))
    )
    below = np.cumsum(chances)
    return 1 + int(np.sum(below <= _TAIL)), 2 + int(np.sum(1 - below > _TAIL))


class Signs(NamedTuple):
    positive: int
    total: int
    limit: int

    @property
    def passed(self) -> bool:
        return self.limit < self.positive < self.total - self.limit

    def said(self) -> Text:
        return Text(
            "Sign test: {positive} of {count} departures are positive; from {least} to {most} would pass.",
            positive=self.positive,
            count=self.total,
            least=self.limit + 1,
            most=self.total - self.limit - 1,
        )


class Runs(NamedTuple):
    runs: int
    lower: int
    upper: int

    @property
    def passed(self) -> bool:
        return self.lower < self.runs <= self.upper

    def said(self) -> Text:
        return Text(
            "Runs test: the number of runs of one sign is {runs}; from {least} to {most} would pass.",
            runs=self.runs,
            least=self.lower + 1,
            most=self.upper,
        )


class Ratio(NamedTuple):
    ratio: float
    limit: float
    dof: float
    pure_dof: float | None

    @property
    def passed(self) -> bool:
        return self.ratio <= self.limit

    def said(self) -> Text:
        return Text(
            "Variance-ratio test: $V²$ = {ratio:.4g} with {dof} and {pure} degrees of freedom; up to "
            "{limit:.3g} would pass.",
            ratio=self.ratio,
            dof=self.dof,
            pure=self.pure_dof or "∞",
            limit=self.limit,
        )


@dataclass(frozen=True, eq=False)
class Adequacy:
    """The tests that the data allow, by their JSON keys. ``unexplained`` says that the variance-ratio test
    fails even when each departure is lessened by the point's bound.
    """

    tests: dict[str, Signs | Runs | Ratio]
    unexplained: bool = False

    @property
    def passed(self) -> bool:
        return all(test.passed for test in self.tests.values())

    def verdicts(self) -> Iterator[Verdict]:
        for test in self.tests.values():
            outcome = Text("Passed.") if test.passed else Text("Failed.")
            yield Verdict(test.passed, Text("{first} {second}", first=test.said(), second=outcome))
        if not self.tests:
            yield Verdict(
                None,
                Text(
                    "The points are too few, or lie too exactly on the characteristic, for any test of "
                    "Appendix 1."
                ),
            )

    def to_json(self) -> Json:
        found: Json = {
            key: {name: value for name, value in test._asdict().items() if value is not None}
            | {"passed": test.passed}
            for key, test in self.tests.items()
        }
        return found | ({"passed": self.passed} if found else {})


def adequacy_of(
    sheet: Sheet, Y: Step, residuals: Residuals, estimated: int, pure: Variance | None, allowance: Array
) -> Adequacy:
    z, tests = sheet[residuals.z], dict[str, Signs | Runs | Ratio]()
    signs = z[np.abs(z) > 16 * np.spacing(np.abs(sheet[Y]).max())] > 0
    positive, m = int(signs.sum()), len(signs)
    if (limit := sign_limit(m)) >= 0:
        tests["signs"] = Signs(positive, m, limit)
    if 0 < positive < m and (limits := runs_limits(positive, m - positive))[0] > 1:
        tests["runs"] = Runs(1 + int(np.sum(signs[1:] != signs[:-1])), *limits)
    if pure is None or sheet.number(residuals.m) <= estimated or not sheet.number(pure.S2) > 0:
        return Adequacy(tests)
    dof = cell("k_1", residuals.m - estimated)
    V2 = cell("V²", residuals.Q / (dof * pure.S2))
    F = cell(
        "F", fisher_quantile(1 - LEVEL, dof, pure.dof) if pure.dof else chi2_quantile(1 - LEVEL, dof) / dof
    )
    sheet.show(
        "variance-ratio",
        Text("The variance-ratio test of Appendix 1"),
        "",
        dof,
        V2,
        F,
        cell("", at_most(V2, F)),
    )
    tests["variance_ratio"] = Ratio(
        sheet.number(V2), sheet.number(F), sheet.number(dof), sheet.number(pure.dof) if pure.dof else None
    )
    excess = sheet[residuals.w] @ np.maximum(np.abs(z) - allowance, 0) ** 2
    return Adequacy(tests, bool(excess / sheet.number(dof) / sheet.number(pure.S2) > sheet.number(F)))


def critical_values() -> Json:
    """The two tables of Appendix 1, without their gaps."""
    runs = {half: runs_limits(half, half) for half in range(5, 21)}
    return {
        "signs": [{"total": m, "limit": sign_limit(m)} for m in range(6, 51)],
        "runs": [{"half": half, "lower": lower, "upper": upper} for half, (lower, upper) in runs.items()],
    }


def critical_listings() -> Iterator[Listing]:
    tables = critical_values()
    for key, caption, symbols in (
        ("signs", Text("Critical values of the sign test"), ("m", "r_m")),
        ("runs", Text("Critical values of the runs test"), ("m/2", "R^{−}", "R^{+}")),
    ):
        columns = np.array([[*row.values()] for row in tables[key]], dtype=np.float64).T
        yield Listing(caption, tuple(map(Field, map(Symbol, symbols), columns)))
