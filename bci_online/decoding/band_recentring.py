"""The references of narrow bands: the points about which their soft logarithms average zero."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.recentring import Reference, StepSizes
from bci_online.numerics.soft_log import soft_log, soft_logarithms
from bci_online.numerics.spd import inverse_root, matrix_function, positive_eigh
from bci_online.settings.decoder import RecentringSettings

# Small steps turn a whitener away from the symmetric one. It is set straight after this distance.
STRAIGHTEN_AFTER = 0.15  # in the sum of the steps' weights
MAX_SMALL_STEP = 1.0  # in the norm of the step's exponent


class BandReferences:
    """The references of all bands, kept as whiteners, and moved by matrix products alone."""

    def __init__(self, start: Floats, patterns: Floats, settings: RecentringSettings) -> None:
        """`start` is (n_bands, n, n), and `patterns` has such a tangent vector for each class."""
        self._whiteners = inverse_root(start)
        self._tangents = np.zeros_like(start)
        self._class_effects = patterns - patterns.mean(axis=0)
        self._settings = settings
        self.steps = StepSizes(settings)
        self._moved = 0.0
        self._identity = np.eye(start.shape[-1])

    @property
    def matrices(self) -> Floats:
        roots = np.linalg.inv(self._whiteners)
        return np.asarray(roots @ roots.mT)

    def tangents(self, bands: Floats) -> Floats:
        """Return the window's tangent vectors, as symmetric matrices."""
        self._tangents = soft_logarithms(self._whiteners @ bands @ self._whiteners.mT)
        return self._tangents

    def follow(self, probabilities: Floats) -> None:
        """Move towards the window that `tangents` has just seen."""
        if not self._settings.enabled:
            return
        weight, keep = self.steps.next()
        exponent = -weight / 2 * self._tangents
        if self._settings.keep_classes:
            exponent += np.tensordot(keep / 2 * probabilities, self._class_effects, 1)
        if np.einsum("kij,kij->k", exponent, exponent).max() > MAX_SMALL_STEP**2:
            step = matrix_function(exponent, np.exp)
        else:
            step = self._identity + exponent + exponent @ exponent / 2
        self._whiteners = step @ self._whiteners
        self._moved += weight
        if self._moved > STRAIGHTEN_AFTER:
            self._moved = 0.0
            self._whiteners = inverse_root(self.matrices)

    def continue_from(self, other: "BandReferences | ExactBandReferences") -> None:
        """Go on from where the references of an earlier decoder of this signal have got to."""
        if self._settings.enabled:
            self._whiteners = inverse_root(other.matrices)
            self.steps.continue_from(other.steps)


class ExactBandReferences:
    """The same references, with two eigendecompositions for each band and window."""

    def __init__(self, start: Floats, patterns: Floats, settings: RecentringSettings) -> None:
        prototypes = matrix_function(patterns, np.exp)
        self._references = [
            Reference(matrix, prototypes[:, band], settings) for band, matrix in enumerate(start)
        ]
        self._latest: list[tuple[Floats, Floats]] = []

    @property
    def matrices(self) -> Floats:
        return np.array([reference.matrix for reference in self._references])

    @property
    def steps(self) -> StepSizes:
        return self._references[0].steps

    def tangents(self, bands: Floats) -> Floats:
        self._latest = []
        for reference, matrix in zip(self._references, bands, strict=True):
            values, vectors = positive_eigh(reference.recentre(matrix))
            self._latest.append((soft_log(values), vectors))
        return np.array([(vectors.T * logs) @ vectors for logs, vectors in self._latest])

    def follow(self, probabilities: Floats) -> None:
        for reference, (logs, vectors) in zip(self._references, self._latest, strict=True):
            reference.update_decomposed(np.exp(logs), vectors, probabilities)

    def continue_from(self, other: "BandReferences | ExactBandReferences") -> None:
        for reference, matrix in zip(self._references, other.matrices, strict=True):
            reference.move_to(matrix, other.steps)
