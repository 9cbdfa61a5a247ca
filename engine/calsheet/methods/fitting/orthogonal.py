"""One Gauss-Newton step by QR and RQ, for any covariance U = B Bᵀ (ISO/TS 28037, C.2)."""

from dataclasses import dataclass

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.methods.fitting.covariance import NO_FREEDOM


@dataclass(frozen=True, eq=False)
class OrthogonalStep:
    """The correction, the whitened residuals, and the parameters' corners of R and T."""

    delta_t: Array
    e_2: Array
    R_a: Array
    T_a: Array


def orthogonal_step(f: Array, J: Array, B: Array, parameters: int) -> OrthogonalStep:
    """Minimize cᵀc subject to f + J δt = B c. The last ``parameters`` columns of J are the function's."""
    from scipy.linalg import qr, rq, solve_triangular

    rows, n = J.shape
    # Columns of zeros change nothing, and make T square so that its blocks are where C.2 has them.
    B = np.pad(B, ((0, 0), (max(rows - B.shape[1], 0), 0)))
    Q, R = qr(J)  # step 3
    T = rq(Q.T @ B, mode="r")[:, -rows:]  # step 4
    f_tilde = Q.T @ f  # step 5
    T_12, T_22 = T[:n, n:], T[n:, n:]
    if rows > n and np.abs(np.diag(T_22)).min() <= 1e-12 * np.abs(B).max():
        raise ArgumentError(NO_FREEDOM)
    e_2 = solve_triangular(T_22, f_tilde[n:])  # step 6
    delta_t = solve_triangular(R[:n], T_12 @ e_2 - f_tilde[:n])  # step 7
    corner = slice(n - parameters, n)
    return OrthogonalStep(np.asarray(delta_t), np.asarray(e_2), R[corner, corner], T[corner, corner])
