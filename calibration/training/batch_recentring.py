"""Recentring and distances for whole stacks of matrices (n_matrices, n, n)."""

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.decoding.recentring import Reference
from bci_online.numerics import spd
from bci_online.numerics.means import mean_of_means, riemannian_mean
from bci_online.numerics.spd import inverse_root
from bci_online.settings.decoder import RecentringSettings


def class_means(matrices: Floats, cued: Ints) -> tuple[Floats, Floats]:
    """Return each class's Riemannian mean, and that of all.

    The mean of recentred matrices is the recentred mean, so these serve every scheme.
    """
    counts = np.bincount(cued)
    means = np.array([riemannian_mean(matrices[cued == k]) for k in range(len(counts))])
    return means, riemannian_mean(matrices, mean_of_means(means, counts))


def recentre(matrices: Floats, reference: Floats) -> Floats:
    """Return R^-1/2 C R^-1/2 for each matrix C, which moves the reference R to the identity."""
    whitener = inverse_root(reference)
    return whitener @ matrices @ whitener


def recentre_adaptively(matrices: Floats, start: Floats, warm: int = 0) -> Floats:
    """Recentre each matrix as the online decoder does, by a reference that follows those before.

    The reference begins at `start`, which counts as `warm` matrices.
    """
    settings = RecentringSettings(warm_windows=warm, memory_windows=None, keep_classes=False)
    reference = Reference(start, start[None], settings)
    no_classes = np.zeros(0)
    recentred = np.empty_like(matrices)
    for i, matrix in enumerate(matrices):
        recentred[i] = reference.recentre(matrix)
        reference.update(recentred[i], no_classes)
    return recentred


def squared_distances(prototypes: Floats, matrices: Floats) -> Floats:
    """Return (n_matrices, n_prototypes) squared affine-invariant distances."""
    inverse_roots = inverse_root(prototypes)
    return np.array([spd.squared_distances(inverse_roots, matrix) for matrix in matrices])
