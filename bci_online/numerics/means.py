"""The Riemannian mean, in few passes over the matrices."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.numerics.spd import BATCH, inverse_root, logarithms, matrix_function, positive_log

# The passes end with a step this short, as a share of the matrices' distance from their mean.
# What that step leaves is ten to fifty times shorter again.
PRECISE = 0.005
ROUGH = 0.15  # usually one pass, whose error is far below the sampling error of a calibration
MAX_PASSES = 50
PROBES = 8  # enough matrices to estimate the curvature


def riemannian_mean(
    matrices: Sequence[Floats] | Floats, start: Floats | None = None, tolerance: float = PRECISE
) -> Floats:
    """Return the point with the least squared distance to the (n, n) `matrices`.

    Each pass costs an eigendecomposition of every matrix, so the steps are Newton's. The Hessian
    is 1 for the overall size, and is taken as one other number for all changes of shape.
    """
    mean = typical_matrix(matrices) if start is None else start
    n = len(mean)
    probes = np.array(matrices[:: 1 + len(matrices) // PROBES])
    for _ in range(MAX_PASSES):
        whitener = inverse_root(mean)
        gradient = sum(logarithms(matrices, whitener), np.zeros((n, n))) / len(matrices)
        size = np.trace(gradient) / n * np.eye(n)
        values, vectors = np.linalg.eigh(whitener @ probes @ whitener)
        logs = positive_log(values)
        shape = (gradient - size) / _curvature(gradient - size, logs, vectors)
        mean = move(mean, size + shape)
        spread = np.sqrt(n * logs.var(axis=1).mean())
        if np.linalg.norm(shape) <= tolerance * spread + 1e-9:
            break
    return mean


def typical_matrix(matrices: Sequence[Floats] | Floats, shares: Floats | None = None) -> Floats:
    """The mean shape of the matrices at their geometric mean size, which no outlier pulls far."""
    if shares is None:
        shares = np.full(len(matrices), 1 / len(matrices))
    total = np.zeros_like(matrices[0])
    log_size = 0.0
    for first in range(0, len(matrices), BATCH):
        batch = np.asarray(matrices[first : first + BATCH])
        own = shares[first : first + BATCH]
        sizes = np.einsum("kii->k", batch)
        total += ((own / sizes) @ batch.reshape(len(batch), -1)).reshape(total.shape)
        log_size += own @ np.log(sizes)
    return np.asarray(total * np.exp(log_size))


def mean_of_means(means: Sequence[Floats] | Floats, counts: Ints) -> Floats:
    """The running geodesic mean of groups' means: very nearly the mean of all their members."""
    total = means[0]
    for k in range(1, len(means)):
        total = between(total, means[k], share=counts[k] / counts[: k + 1].sum())
    return total


def move(start: Floats, tangent: Floats) -> Floats:
    """Follow a tangent vector, given in the recentred space of `start`."""
    factor = matrix_function(start, np.sqrt) @ matrix_function(tangent / 2, np.exp)
    end = factor @ factor.mT
    return np.asarray((end + end.mT) / 2)


def between(start: Floats, end: Floats, share: float) -> Floats:
    """The point that lies `share` of the way along the geodesic."""
    whitener = inverse_root(start)
    return move(start, share * matrix_function(whitener @ end @ whitener, positive_log))


def _curvature(step: Floats, logs: Floats, vectors: Floats) -> float:
    """The Hessian along `step`, from the matrices' log eigenvalues and their eigenvectors.

    In a matrix's own axes it is x coth x, where x is half the gap between two log eigenvalues.
    """
    half_gaps = np.abs(logs[:, :, None] - logs[:, None, :]) / 2 + 1e-9
    shares = (vectors.mT @ step @ vectors) ** 2 + 1e-300
    return float(np.average(half_gaps / np.tanh(half_gaps), weights=shares))
