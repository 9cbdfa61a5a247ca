"""6.4 and 6.12: a structure's parameters. Each estimator gives None if the rows do not determine them."""

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ConvergenceError
from calsheet.language import Text
from calsheet.methods.identification.protocol import Labels

# With columns of unit length, a smaller singular value leaves the parameters fewer than three digits.
_DEPENDENT = 1e-13


def least_squares(A: Array, y: Array) -> Array | None:
    """Formula (2) with S = 2."""
    lengths = np.sqrt(np.einsum("ij,ij->j", A, A))
    if not lengths.all():
        return None
    solution, _, rank, _ = np.linalg.lstsq(A / lengths, y, rcond=_DEPENDENT)
    return np.asarray(solution / lengths) if rank == A.shape[1] else None


def least_absolute(A: Array, y: Array) -> Array | None:
    """Formula (2) with S = 1, by the dual linear programme: maximize rᵀd with Aᵀd = 0 and |d| ≤ 1."""
    from scipy.optimize import linprog

    if (start := least_squares(A, y)) is None:
        return None
    if A.shape[1] == 1 and np.all(A == 1):
        return np.array([np.median(y)])
    # The programme sees orthonormal columns and residuals of size 1, so its tolerances suit any unit.
    residuals = y - A @ start
    if len(y) == A.shape[1] or not (size := np.abs(residuals).mean()):
        return start
    Q, R = np.linalg.qr(A)
    found = linprog(-residuals / size, A_eq=Q.T, b_eq=np.zeros(len(R)), bounds=(-1, 1), method="highs-ds")
    if not found.success:
        raise ConvergenceError(
            Text("the sum of absolute deviations could not be minimized; choose another method")
        )
    return np.asarray(start - size * np.linalg.solve(R, found.eqlin.marginals))


def block_medians(A: Array, y: Array, blocks: Labels) -> tuple[Array, Array]:
    """The nodes of the median variant: in each block, the median of each term and of y."""
    both = np.column_stack([A, y])
    nodes = np.array([np.median(both[blocks == block], axis=0) for block in range(blocks.max() + 1)])
    return nodes[:, :-1], nodes[:, -1]
