"""What is known of Excel's functions, and those that the engine lacks."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from calsheet.arrays import Array


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Their result depends on more than the cells they name.
VOLATILE = _names("CELL INDIRECT INFO NOW OFFSET RAND RANDARRAY RANDBETWEEN SHEET SHEETS TODAY")
# They ask where a range is, and do not read it.
POSITIONAL = _names("COLUMN COLUMNS ROW ROWS")
# They jump at round numbers, where Excel looks at 15 digits only.
ROUNDING = _names("CEILING EVEN FLOOR INT MROUND ODD ROUND ROUNDDOWN ROUNDUP TRUNC")
JOINING = _names("CONCAT CONCATENATE LEFT LEN MID RIGHT TEXTJOIN")
# Programs approximate them, each in its own way.
APPROXIMATE = _names(
    """CHIDIST CHIINV CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT CONFIDENCE CONFIDENCE.NORM CONFIDENCE.T
    ERF ERFC F.DIST F.DIST.RT F.INV F.INV.RT FDIST FINV GAMMALN NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV
    NORMDIST NORMINV NORMSDIST NORMSINV T.DIST T.DIST.2T T.DIST.RT T.INV T.INV.2T TDIST TINV"""
)
# Each argument is one value, so in an ordinary formula a range gives the cell in line with the formula.
SCALAR = (
    ROUNDING
    | APPROXIMATE
    | _names(
        """ABS ACOS ACOSH ASIN ASINH ATAN ATAN2 ATANH COMBIN CONCATENATE COS COSH DATE DAY DEGREES EXP FACT
        ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNUMBER ISODD ISTEXT LEFT LEN LN LOG LOG10 LOWER MID MOD
        MONTH NOT POWER QUOTIENT RADIANS RIGHT SIGN SIN SINH SQRT TAN TANH TRIM UPPER YEAR"""
    )
)
SCALAR_FIRST = _names("CHOOSE FORECAST FORECAST.LINEAR HLOOKUP IF IFERROR IFNA MATCH VLOOKUP")
CHOOSING = _names("CHOOSE IF IFERROR IFNA")
GIVING_ARRAYS = _names("FREQUENCY GROWTH LINEST LOGEST MINVERSE MMULT MUNIT TRANSPOSE TREND")
# Even in an ordinary formula, their arguments are worked out as arrays.
TAKING_ARRAYS = GIVING_ARRAYS | _names(
    """CORREL COVAR COVARIANCE.P COVARIANCE.S FORECAST FORECAST.LINEAR INDEX INTERCEPT LOOKUP MDETERM PEARSON
    RSQ SLOPE STEYX SUMPRODUCT SUMX2MY2 SUMX2PY2 SUMXMY2"""
)
# They pass over text in a range without a word.
SUMMARIZING = (TAKING_ARRAYS - _names("INDEX LOOKUP MUNIT TRANSPOSE")) | _names(
    """AVEDEV AVERAGE COUNT DEVSQ GEOMEAN HARMEAN KURT LARGE MAX MEDIAN MIN PERCENTILE PERCENTILE.INC PRODUCT
    QUARTILE QUARTILE.INC SKEW SMALL STDEV STDEV.P STDEV.S STDEVP SUM SUMSQ VAR VAR.P VAR.S VARP"""
)
# The tests compare each of these with LibreOffice. Any other can confirm a stored value, but not refute it.
TRUSTED = (
    (SCALAR | SCALAR_FIRST | POSITIONAL | TAKING_ARRAYS | SUMMARIZING | JOINING)
    | _names("AND AVERAGEIF COUNTA COUNTBLANK COUNTIF COUNTIFS FALSE NA OR PI SUMIF SUMIFS TRUE")
) - _names("FREQUENCY GROWTH LOGEST")

_LARGEST_MATRIX = 2000


def _error(kind: str) -> dict[str, str]:
    return {"type": "Error", "kind": kind}


def _rows(value: Any) -> list[list[Any]]:
    return value if isinstance(value, list) else [[value]]


def _of_matrices(function: Callable[..., Array | float]) -> Callable[..., Any]:
    """A function of NumPy's matrices as the engine calls it, with Excel's errors."""

    @wraps(function)
    def called(*arguments: Any) -> Any:
        matrices = list(map(_rows, arguments))
        for entry in (entry for matrix in matrices for row in matrix for entry in row):
            if type(entry) not in (float, int):
                return entry if isinstance(entry, dict) else _error("Value")
        try:
            with np.errstate(all="ignore"):
                result = np.asarray(function(*(np.array(matrix, dtype=float) for matrix in matrices)))
        except np.linalg.LinAlgError:
            return _error("Num" if len(matrices[0]) == len(matrices[0][0]) else "Value")
        except ValueError:
            return _error("Value")
        return result.tolist() if np.isfinite(result).all() else _error("Num")

    return called


def _unit_matrix(order: Array) -> Array:
    if not 1 <= order.item() <= _LARGEST_MATRIX:
        raise ValueError(order)
    return np.eye(int(order.item()))


def _fitted(value: Any, height: float, width: float) -> list[list[Any]]:
    """A result as Excel spreads it over an array's cells: a lone row or column repeats, and the rest is
    #N/A.
    """
    rows = _rows(value)

    def entry(down: int, across: int) -> Any:
        down, across = down * (len(rows) > 1), across * (len(rows[0]) > 1)
        if down >= len(rows) or across >= len(rows[0]):
            return _error("Na")
        return 0.0 if rows[down][across] is None else rows[down][across]

    return [[entry(down, across) for across in range(int(width))] for down in range(int(height))]


def _snapped(value: Any, digits: float) -> Any:
    if isinstance(value, list):
        return [_snapped(entry, digits) for entry in value]
    return float(f"{value:.{int(digits)}g}") if isinstance(value, float) and math.isfinite(value) else value


FIT, SNAP = "CALSHEET_FIT", "CALSHEET_SNAP"
ADDED: dict[str, Callable[..., Any]] = {
    "MDETERM": _of_matrices(np.linalg.det),
    "MINVERSE": _of_matrices(np.linalg.inv),
    "MMULT": _of_matrices(np.matmul),
    "MUNIT": _of_matrices(_unit_matrix),
    FIT: _fitted,
    SNAP: _snapped,
}
