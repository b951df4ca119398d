"""Outlying matrices: the Riemannian potato of Barachant, Andreev and Congedo (2013).

As in pyRiemann, a matrix is an outlier if the logarithm of its distance from the centre has a high
z-score. There the centre, the mean and the deviation come from all matrices at first, so that many
outliers hide each other. Here they are medians, and distances are taken in the tangent space.
"""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.numerics.means import typical_matrix
from bci_online.numerics.spd import inverse_root, tangent_vectors

Z_LIMIT = 4.0
# However steady the others are, an outlier differs from the median by at least these factors.
DISTANCE_RATIO = 1.5
POWER_RATIO = 8.0
MAX_FOR_CENTRE = 100
MAD_TO_DEVIATION = 1.4826


def tangents(matrices: Sequence[Floats]) -> Floats:
    """Tangent vectors at a point among the matrices that no single one can pull far."""
    return tangent_vectors(matrices, inverse_root(typical_matrix(matrices)))


def outlying(vectors: Floats) -> Bools:
    """Which of these tangent vectors lie outside the potato."""
    centre = np.median(vectors[:: 1 + len(vectors) // MAX_FOR_CENTRE], axis=0)
    distances = np.linalg.norm(vectors - centre, axis=1)
    return np.asarray(_excess(np.log(distances + 1e-12), DISTANCE_RATIO) > 1)


def odd_channels(powers: Floats, least_ratio: float = POWER_RATIO) -> tuple[Bools, Bools]:
    """Where (n_windows, n_channels) `powers` are far above, and far below, the channel's usual.

    One channel among many hardly moves a matrix's distance. Each is taken relative to the others,
    so that a day with another gain is not odd.
    """
    logs = np.log(powers)
    logs -= np.median(logs, axis=0)
    if logs.shape[1] > 2:
        logs -= np.median(logs, axis=1, keepdims=True)
    excess = _excess(logs, least_ratio)
    return excess > 1, excess < -1


def odd_levels(powers: Floats, least_ratio: float) -> Bools:
    """In which windows most channels' `powers` are far above or below their usual together."""
    levels = np.median(np.log(powers), axis=1)
    return np.asarray(np.abs(_excess(levels, least_ratio)) > 1)


def _excess(logs: Floats, least_ratio: float) -> Floats:
    """Deviations from the median, scaled so that the limits lie at 1 and -1."""
    deviations = logs - np.median(logs, axis=0)
    spread = MAD_TO_DEVIATION * np.median(np.abs(deviations), axis=0)
    return np.asarray(deviations / np.maximum(Z_LIMIT * spread, np.log(least_ratio)))
