"""What calibration learns, and the step from a window to class probabilities."""

from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.recentring import Reference
from bci_online.decoding.repair import fill_in, find_lost
from bci_online.decoding.spd import inverse_root, squared_distances
from bci_online.decoding.windows import Window
from bci_online.features.compiled import kernel
from bci_online.settings.decoder import DecoderSettings

# Multifractal features are clipped at this many standard deviations, so no outlier can decide.
CLIP = 3.0


@dataclass(frozen=True, eq=False)
class Weights:
    """p = softmax(score_weights[0] * -d^2 + score_weights[1] * multifractal score)."""

    reference: Floats  # (n_channels, n_channels): the mean of the training matrices
    prototypes: Floats  # (n_classes, n_channels, n_channels): recentred class means
    score_weights: Floats  # (2,): one over the temperature, and the multifractal weight
    multifractal_mean: Floats  # (4, n_channels)
    multifractal_std: Floats  # (4, n_channels)
    multifractal_coefficients: Floats  # (n_classes, 4, n_channels), on standardised features


class Classifier:
    """Minimum distance to mean on recentred windows, plus a linear multifractal score."""

    def __init__(self, weights: Weights, settings: DecoderSettings) -> None:
        self.reference = Reference(weights.reference, weights.prototypes, settings.recentring)
        self.lost = np.zeros(len(weights.reference), dtype=bool)
        self.scores = np.zeros((2, len(weights.prototypes)))  # the latest, before their weights
        self._repair = settings.gate.repair_channels
        self._inverse_roots = inverse_root(weights.prototypes)
        self._no_features = np.full_like(weights.multifractal_mean, np.nan)
        self._linear = (
            weights.multifractal_mean,
            weights.multifractal_std,
            weights.multifractal_coefficients,
            weights.score_weights,
        )

    def classify(self, window: Window, *, adapt: bool) -> Floats | None:
        """Return the class probabilities, or None if the window is of no use."""
        matrix = window.matrix
        if matrix is None:
            return None
        if self._repair and (count := find_lost(matrix, self.reference.matrix, self.lost)):
            if count > len(matrix) // 2:
                return None
            matrix = fill_in(matrix, self.reference.matrix, self.lost)
        recentred = self.reference.recentre(matrix)
        distances = squared_distances(self._inverse_roots, recentred)
        features = self._no_features if window.multifractal is None else window.multifractal
        probabilities = np.empty(len(distances))
        _combine(distances, features, *self._linear, self.scores, probabilities)
        if adapt:
            self.reference.update(recentred, probabilities)
        return probabilities


@kernel
def standardise(value: float, mean: float, std: float) -> float:
    """A feature in standard deviations; one that is missing says nothing."""
    return 0.0 if np.isnan(value) else min(max((value - mean) / std, -CLIP), CLIP)


@kernel
def _combine(
    distances: Floats,
    features: Floats,
    mean: Floats,
    std: Floats,
    coefficients: Floats,
    score_weights: Floats,
    scores: Floats,
    probabilities: Floats,
) -> None:
    n_classes, top, total = len(distances), -np.inf, 0.0
    for k in range(n_classes):
        scores[0, k], scores[1, k] = -distances[k], 0.0
    for i in range(features.shape[0]):
        for c in range(features.shape[1]):
            z = standardise(features[i, c], mean[i, c], std[i, c])
            for k in range(n_classes):
                scores[1, k] += coefficients[k, i, c] * z
    for k in range(n_classes):
        probabilities[k] = score_weights[0] * scores[0, k] + score_weights[1] * scores[1, k]
        top = max(top, probabilities[k])
    for k in range(n_classes):
        probabilities[k] = np.exp(probabilities[k] - top)
        total += probabilities[k]
    for k in range(n_classes):
        probabilities[k] /= total
