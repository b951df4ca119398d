"""The step from a window to class probabilities."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.channel_repair import fill_in, find_lost
from bci_online.decoding.classifiers.base import ClassifierContext
from bci_online.decoding.classifiers.guard import open_classifier
from bci_online.decoding.model.weights import Weights
from bci_online.decoding.recentring import Reference
from bci_online.decoding.windows import Window
from bci_online.numerics.jit import kernel
from bci_online.settings.decoder import DecoderSettings

# Multifractal features are clipped at this many standard deviations, so no outlier can decide.
CLIP = 3.0


class ProbabilityStep:
    """Recentres each window, and joins the classifier's distances with a multifractal score.

    Its methods raise ClassifierError if a plug-in or an estimator fails.
    """

    def __init__(self, weights: Weights, settings: DecoderSettings) -> None:
        self.reference = Reference(weights.reference, weights.prototypes, settings.recentring)
        self.lost = np.zeros(len(weights.reference), dtype=bool)
        self.scores = np.zeros((2, len(weights.prototypes)))  # the latest, before their weights
        self._weights = weights
        self._repair = settings.gate.repair_channels
        self._supervised = settings.adaptation.supervised
        self._no_features = np.full_like(weights.multifractal_mean, np.nan)
        context = ClassifierContext(
            parameters=weights.parameters,
            prototypes=weights.prototypes,
            settings=settings,
            trials=weights.trials,
            estimator=weights.estimator.estimator if weights.estimator else None,
        )
        self._classifier = open_classifier(context)

    def classify(self, window: Window, *, adapt: bool) -> Floats | None:
        """Return the class probabilities, or None if the window is of no use."""
        matrix = window.matrix
        bands = window.bands
        if matrix is None:
            return None
        n_lost = find_lost(matrix, self.reference.matrix, self.lost) if self._repair else 0
        if n_lost:
            if n_lost > len(matrix) // 2:
                return None
            matrix = fill_in(matrix, self.reference.matrix, self.lost)
            if bands is not None:
                bands = self._classifier.repair_bands(bands, self.lost)
        recentred = self.reference.recentre(matrix)
        distances = self._classifier.distances(recentred, bands)
        features = self._no_features if window.multifractal is None else window.multifractal
        weights = self._weights
        probabilities = np.empty(len(distances))
        _combine(
            distances,
            features,
            weights.multifractal_mean,
            weights.multifractal_std,
            weights.multifractal_coefficients,
            weights.score_weights,
            self.scores,
            probabilities,
        )
        if adapt:
            self.reference.update(recentred, probabilities)
            self._classifier.adapt(probabilities)
        return probabilities

    def continue_from(self, other: "ProbabilityStep") -> None:
        """Take over the references and the lost channels of an earlier step of this signal."""
        self.reference.continue_from(other.reference)
        self.lost[:] = other.lost
        self._classifier.continue_from(other._classifier)

    def learn(self, cued: int | None) -> None:
        """End a trial. With supervised adaptation, its windows join the cued class, if any."""
        self._classifier.end_trial(cued if self._supervised else None)


@kernel
def standardise(value: float, mean: float, std: float) -> float:
    """Return a feature in standard deviations, or 0 if it is missing."""
    if np.isnan(value):
        return 0.0
    return min(max((value - mean) / std, -CLIP), CLIP)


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
    """Fill `scores` with both scores of each class, and `probabilities` with their softmax."""
    n_classes = len(distances)
    top = -np.inf
    total = 0.0
    for k in range(n_classes):
        scores[0, k] = -distances[k]
        scores[1, k] = 0.0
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
