"""Symmetric positive definite matrices under the affine-invariant metric."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.numerics.eigen import solve
from bci_online.numerics.jit import kernel

# Eigenvalues below this share of the largest are rounding error, and may come out negative.
TINY = 1e-15
BATCH = 32  # matrices that are worked on together; more would not fit in the processor's cache


def matrix_function(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Apply `function` to the eigenvalues of (..., n, n) symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


def inverse_root(matrices: Floats) -> Floats:
    """The inverse square root of (..., n, n) `matrices`."""
    return matrix_function(matrices, lambda values: values**-0.5)


def positive_log(values: Floats) -> Floats:
    """The logarithm of (..., n) ascending eigenvalues, of which some may be rounding error."""
    return np.asarray(np.log(np.maximum(values, TINY * values[..., -1:])))


def vectorise(matrices: Floats) -> Floats:
    """Return symmetric (..., n, n) matrices as vectors of the same length: their upper halves."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    return np.asarray(matrices[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


def logarithms(matrices: Iterable[Floats], whitener: Floats) -> Iterator[Floats]:
    """Yield log(W C W) for each matrix C: its tangent vector at the reference that W whitens."""
    for matrix in matrices:
        yield _logarithm(matrix, whitener)


def tangent_vectors(matrices: Sequence[Floats], whitener: Floats) -> Floats:
    """Return a row for each matrix, whose length is the matrix's distance from the reference."""
    parts = []
    for first in range(0, len(matrices), BATCH):
        logs = list(logarithms(matrices[first : first + BATCH], whitener))
        parts.append(vectorise(np.array(logs)))
    return np.concatenate(parts)


@kernel
def congruence(symmetric: Floats, matrix: Floats) -> Floats:
    """Return `symmetric @ matrix @ symmetric`."""
    product: Floats = np.dot(np.dot(symmetric, matrix), symmetric)
    return product


@kernel
def positive_eigh(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues in no order and made positive, and the eigenvectors as rows."""
    values, vectors = solve(matrix, True)
    return _positive(values), vectors


@kernel
def _logarithm(matrix: Floats, whitener: Floats) -> Floats:
    values, vectors = positive_eigh(congruence(whitener, matrix))
    scaled = np.empty_like(vectors)
    for i in range(len(values)):
        log = np.log(values[i])
        for j in range(len(values)):
            scaled[i, j] = log * vectors[i, j]
    product: Floats = np.dot(vectors.T, scaled)
    return product


@kernel
def _positive(values: Floats) -> Floats:
    """Raise the eigenvalues that are rounding error to a tiny positive value, in place."""
    largest = 0.0
    for value in values:
        largest = max(largest, value)
    for i in range(len(values)):
        values[i] = max(values[i], TINY * largest)
    return values


@kernel
def set_roots(matrix: Floats, root: Floats, inverse: Floats) -> None:
    """Set `root` to the square root of `matrix`, and `inverse` to the inverse of that."""
    values, vectors = positive_eigh(matrix)
    multiplied = np.empty_like(root)
    divided = np.empty_like(root)
    for i in range(len(values)):
        scale = np.sqrt(values[i])
        for j in range(len(values)):
            multiplied[i, j] = vectors[i, j] * scale
            divided[i, j] = vectors[i, j] / scale
    np.dot(vectors.T, multiplied, root)
    np.dot(vectors.T, divided, inverse)


@kernel
def squared_distances(inverse_roots: Floats, matrix: Floats) -> Floats:
    """Return d^2 from `matrix` to each of the matrices whose inverse roots are given."""
    distances = np.zeros(len(inverse_roots))
    for k in range(len(inverse_roots)):
        values, _ = solve(congruence(inverse_roots[k], matrix), False)
        for value in _positive(values):
            distances[k] += np.log(value) ** 2
    return distances
