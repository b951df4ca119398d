"""The soft logarithm of recentred matrices, which gives the tangent vectors of narrow bands.

One second of a narrow band has fewer degrees of freedom than a cap has channels, so its small
eigenvalues are noise that the plain logarithm would magnify. The soft logarithm has a floor under
them, and agrees with the plain one near 1. Its mean eigenvalue is the logarithm of the overall
power, so a reference of the wrong size soon adjusts.
"""

import numpy as np
from numpy.polynomial import chebyshev

from bci_online.arrays import Floats
from bci_online.numerics.spd import matrix_function

BLOCK = 4  # the polynomial has BLOCK blocks of BLOCK terms
TERMS = BLOCK * BLOCK
# Up to this size of a matrix, the polynomial errs by under 0.03. For usual windows it is 0.001.
MAX_NORM = 100.0
_DEGREES = np.arange(1, TERMS)
# Row k has the coefficients of Chebyshev's polynomial of degree k.
_POWERS_OF_CHEBYSHEV = np.array(
    [np.pad(chebyshev.cheb2poly(np.eye(TERMS)[k]), (0, TERMS - 1 - k)) for k in range(TERMS)]
)


def soft_log(values: Floats) -> Floats:
    """The soft logarithm of (..., n) eigenvalues."""
    shape = 2 * np.log1p(values)
    power = np.log(values.mean(axis=-1, keepdims=True))
    return np.asarray(shape - shape.mean(axis=-1, keepdims=True) + power)


def soft_logarithms(matrices: Floats) -> Floats:
    """The soft logarithm of (k, n, n) matrices, in their own precision, by six matrix products.

    That takes about a third of the time of their eigendecompositions.
    """
    n = matrices.shape[-1]
    norms = np.sqrt(np.einsum("kij,kij->k", matrices, matrices))  # no eigenvalue is larger
    large = norms > MAX_NORM
    logs = _twice_log1p(matrices, norms.astype(np.float64).clip(1e-9, 1e30))
    power = np.log(_diagonals(matrices).sum(axis=1) / n + 1e-30)
    _diagonals(logs)[:] += (power - _diagonals(logs).sum(axis=1) / n)[:, None]
    if large.any():
        exact = matrices[large].astype(np.float64)
        logs[large] = matrix_function(exact, lambda values: soft_log(np.maximum(values, 0)))
    return logs


def _twice_log1p(matrices: Floats, bounds: Floats) -> Floats:
    """2 log(I + S), less a multiple of I, for each S whose eigenvalues are at most its bound.

    This is Chebyshev's series on that interval, summed as by Paterson and Stockmeyer (1973).
    """
    count, n, _ = matrices.shape
    root = np.sqrt(1 + bounds[:, None])
    series = -4 * ((1 - root) / (1 + root)) ** _DEGREES / _DEGREES
    coefficients = (series @ _POWERS_OF_CHEBYSHEV[1:]).astype(matrices.dtype)
    coefficients = coefficients.reshape(count, BLOCK, BLOCK)

    powers = np.zeros((count, BLOCK, n, n), matrices.dtype)
    _diagonals(powers[:, 0])[:] = 1
    x = powers[:, 1]  # S, with the interval moved to run from -1 to 1
    np.multiply(matrices, (2 / bounds).astype(matrices.dtype)[:, None, None], out=x)
    _diagonals(x)[:] -= 1
    np.matmul(x, x, out=powers[:, 2])
    np.matmul(powers[:, 2], x, out=powers[:, 3])
    fourth = powers[:, 2] @ powers[:, 2]

    blocks = (coefficients @ powers.reshape(count, BLOCK, -1)).reshape(powers.shape)
    total: Floats = blocks[:, -1]
    for block in range(BLOCK - 2, -1, -1):
        total = total @ fourth
        total += blocks[:, block]
    return total


def _diagonals(matrices: Floats) -> Floats:
    """A view of the diagonals of (k, n, n) matrices, through which they can be changed."""
    return np.asarray(np.einsum("kii->ki", matrices))
