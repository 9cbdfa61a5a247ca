"""Checking and factorizing covariance matrices, in ways that do not depend on the units."""

import numpy as np

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.estimates import correlation_of

# On the scale of correlations: what rounding may leave in a matrix that is symmetric or singular by design.
_ROUNDING = 1e-10

NO_FREEDOM = Text(
    "the covariances leave some points no freedom to depart from the function; "
    "give each point some uncertainty of its own, such as its repeatability"
)


def checked_covariance(matrix: Array, size: int, argument: str) -> Array:
    """The matrix made exactly symmetric, if it is of the right size, symmetric and positive semi-definite."""
    if matrix.shape != (size, size):
        found = " × ".join(map(str, matrix.shape))
        raise ArgumentError(
            Text("the matrix must be {size} × {size}, not {found}", size=size, found=found), argument
        )
    for i, j in np.argwhere(~np.isfinite(matrix))[:1].tolist():
        raise ArgumentError(Text("a value is missing or not finite"), argument, (i, j))
    for i in np.flatnonzero(np.diag(matrix) < 0)[:1].tolist():
        raise ArgumentError(Text("a variance cannot be negative"), argument, (i, i))
    bound = np.outer(u := np.sqrt(np.diag(matrix)), u)
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING * bound)[:1].tolist():
        message = Text(
            "the matrix is not symmetric: {entry} here, {other} across the diagonal; "
            "correct one, or fill in one triangle only",
            entry=matrix[i, j],
            other=matrix[j, i],
        )
        raise ArgumentError(message, argument, (i, j))
    for i, j in np.argwhere(np.abs(matrix) > (1 + _ROUNDING) * bound)[:1].tolist():
        message = Text("the matrix is not positive semi-definite: this entry means a correlation beyond ±1")
        raise ArgumentError(message, argument, (i, j))
    matrix = (matrix + matrix.T) / 2
    least = 0.0 if is_definite(matrix) else np.linalg.eigvalsh(correlation_of(matrix))[0]
    if least < -_ROUNDING * size:
        message = Text(
            "the matrix is not positive semi-definite (its correlations have the eigenvalue {least:.2g}); "
            "check the entries, and give more digits if they are rounded",
            least=least,
        )
        raise ArgumentError(message, argument)
    return matrix


def is_definite(matrix: Array) -> bool:
    """Whether a Cholesky factor exists and is safe to divide by."""
    try:
        pivots = np.diag(np.linalg.cholesky(matrix)) ** 2
    except np.linalg.LinAlgError:
        return False
    return bool(np.all(pivots > _ROUNDING * np.diag(matrix)))


def factor_of(matrix: Array) -> Array:
    """B with B Bᵀ equal to a positive semi-definite matrix, and as many columns as its rank."""
    if is_definite(matrix):
        return np.linalg.cholesky(matrix)
    u = np.sqrt(np.diag(matrix))
    eigenvalues, vectors = np.linalg.eigh(correlation_of(matrix) * np.outer(u > 0, u > 0))
    kept = eigenvalues > 8 * len(matrix) * np.finfo(np.float64).eps * eigenvalues[-1]
    return np.asarray(u[:, None] * vectors[:, kept] * np.sqrt(eigenvalues[kept]))
