"""Functions that the engine lacks, or works otherwise than Excel, as it calls them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from calsheet.arrays import Array
from calsheet.reading.recalculation.references import letters

_LARGEST_MATRIX = 2000


def _error(kind: str) -> dict[str, str]:
    return {"type": "Error", "kind": kind}


def _is_number(value: Any) -> bool:
    return type(value) in (float, int)


def _rows(value: Any) -> list[list[Any]]:
    return value if isinstance(value, list) else [[value]]


def _of_matrices(function: Callable[..., Array | float]) -> Callable[..., Any]:
    """A function of NumPy's matrices as the engine calls it, with Excel's errors."""

    def called(*arguments: Any) -> Any:
        matrices = list(map(_rows, arguments))
        for entry in (entry for matrix in matrices for row in matrix for entry in row):
            if not _is_number(entry):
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


def _of_pairs(term: Callable[[float, float], float]) -> Callable[[Any, Any], Any]:
    """A sum over two ranges, which passes over a pair unless both are numbers."""

    def called(*ranges: Any) -> Any:
        first, second = ([entry for row in _rows(each) for entry in row] for each in ranges)
        if failed := next((entry for entry in first + second if isinstance(entry, dict)), None):
            return failed
        if len(first) != len(second):
            return _error("Na")
        return sum(
            (term(x, y) for x, y in zip(first, second, strict=True) if _is_number(x) and _is_number(y)), 0.0
        )

    return called


def _entry(value: Any, down: int, across: int) -> Any:
    """As Excel stretches an array: a lone row or column repeats, and beyond that is #N/A."""
    rows = _rows(value)
    down, across = down * (len(rows) > 1), across * (len(rows[0]) > 1)
    return rows[down][across] if down < len(rows) and across < len(rows[0]) else _error("Na")


def _fitted(value: Any, height: float, width: float) -> list[list[Any]]:
    """A result as it fills the cells of an array formula."""
    rows = ([_entry(value, down, across) for across in range(int(width))] for down in range(int(height)))
    return [[0.0 if entry is None else entry for entry in row] for row in rows]


def _each(function: str, *arguments: Any) -> list[list[Any]]:
    """A function of single values, applied to arrays element by element on a scratch sheet."""
    import formualizer

    height, width = (
        max(len(_rows(each)) for each in arguments),
        max(len(_rows(each)[0]) for each in arguments),
    )
    cases = [
        [_entry(each, down, across) for each in arguments]
        for down in range(height)
        for across in range(width)
    ]
    scratch, rows, last = formualizer.Workbook(), range(1, len(cases) + 1), len(arguments) + 1
    scratch.add_sheet("each")
    scratch.set_temporal_egress("serial")
    scratch.set_values_batch("each", 1, 1, cases)
    calls = [[f"={function}({','.join(f'{letters(at)}{row}' for at in range(1, last))})"] for row in rows]
    scratch.set_formulas_batch("each", 1, last, calls)
    scratch.evaluate_all()
    results = [scratch.get_value("each", row, last) for row in rows]
    return [results[start : start + width] for start in range(0, len(results), width)]


def _snapped(value: Any, digits: float, fold: bool = False) -> Any:
    """Numbers cut to so many digits; and with ``fold``, text in one case, in any alphabet."""
    if isinstance(value, list):
        return [_snapped(entry, digits, fold) for entry in value]
    if isinstance(value, float) and math.isfinite(value):
        return float(f"{value:.{int(digits)}g}")
    return value.lower() if fold and isinstance(value, str) else value


def _to_multiple(whole: Callable[[float], float]) -> Callable[[Any, Any], Any]:
    """Rounding to a multiple, in which 0.3 is three times 0.1."""

    def called(value: Any, step: Any) -> Any:
        value, step = (0.0 if each is None else each for each in (value, step))
        if not (_is_number(value) and _is_number(step)):
            return next((each for each in (value, step) if isinstance(each, dict)), _error("Value"))
        if step < 0 < value:
            return _error("Num")
        return whole(_snapped(value / step, 15)) * step if step else 0.0

    return called


EACH, FIT, SNAP = "CALSHEET_EACH", "CALSHEET_FIT", "CALSHEET_SNAP"
ADDED: dict[str, Callable[..., Any]] = {
    "CEILING": _to_multiple(math.ceil),
    "FLOOR": _to_multiple(math.floor),
    "MDETERM": _of_matrices(np.linalg.det),
    "MINVERSE": _of_matrices(np.linalg.inv),
    "MMULT": _of_matrices(np.matmul),
    "MROUND": _to_multiple(lambda ratio: math.floor(ratio + 0.5)),
    "MUNIT": _of_matrices(_unit_matrix),
    "SUMX2MY2": _of_pairs(lambda x, y: x * x - y * y),
    "SUMX2PY2": _of_pairs(lambda x, y: x * x + y * y),
    "SUMXMY2": _of_pairs(lambda x, y: (x - y) * (x - y)),
    EACH: _each,
    FIT: _fitted,
    SNAP: _snapped,
}
