"""Learn a classifier's weights from training examples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pyriemann.geometry.mean import mean_riemann
from sklearn.covariance import ledoit_wolf

from bci_online.arrays import Floats, Ints
from bci_online.decoding.classifier import CLIP, Classifier, Weights
from bci_online.decoding.spd import inverse_root
from bci_online.decoding.windows import MULTIFRACTAL_FEATURES, Window
from bci_online.settings.decoder import DecoderSettings
from calibration.examples import Example, stack_matrices
from calibration.folds import split
from calibration.weighting import choose_score_weights

# Neighbouring windows share 94% of their samples, so leaving some out loses little.
MAX_TRAINING_WINDOWS = 3000
TUNING_STRIDE = 4
TUNING_FOLDS = 4


def fit(examples: Sequence[Example], classes: Sequence[str], settings: DecoderSettings) -> Weights:
    """Fit everything. The temperature and the multifractal weight are chosen out of fold."""
    weights = _fit_scores(examples, classes)
    if not (settings.classifier.fit_temperature or settings.mfdfa.enabled):
        return weights
    sparse = [replace(e, windows=e.windows[::TUNING_STRIDE]) for e in examples]
    scores, cued = [], []
    for training, held_out in split(sparse, TUNING_FOLDS)[1]:
        scores += _held_out_scores(_fit_scores(training, classes), held_out, settings)
        cued += [classes.index(example.label) for example in held_out]
    return replace(weights, score_weights=choose_score_weights(scores, cued, settings))


def _fit_scores(examples: Sequence[Example], classes: Sequence[str]) -> Weights:
    stride = -(-sum(len(example.windows) for example in examples) // MAX_TRAINING_WINDOWS)
    windows = [window for example in examples for window in example.windows[::stride]]
    cued = np.array([classes.index(e.label) for e in examples for _ in e.windows[::stride]])
    matrices = stack_matrices(windows)
    reference = riemannian_mean(matrices)
    whitener = inverse_root(reference)
    recentred = whitener @ matrices @ whitener
    prototypes = np.array([riemannian_mean(recentred[cued == k]) for k in range(len(classes))])
    multifractal = _fit_multifractal(windows, cued, len(classes), len(reference))
    return Weights(reference, prototypes, np.array([1.0, 0.0]), *multifractal)


def riemannian_mean(matrices: Floats) -> Floats:
    """pyRiemann's mean, to a tolerance far below the noise of EEG."""
    mean = mean_riemann(matrices, tol=1e-3, maxiter=200)
    return np.asarray((mean + mean.T) / 2)


def _fit_multifractal(
    windows: Sequence[Window], cued: Ints, n_classes: int, n_channels: int
) -> tuple[Floats, Floats, Floats]:
    """Shrinkage LDA on standardised features. Returns their mean and spread, and coefficients."""
    shape = (len(MULTIFRACTAL_FEATURES), n_channels)
    known = [i for i, window in enumerate(windows) if window.multifractal is not None]
    if np.bincount(cued[known], minlength=n_classes).min() < 2:
        return np.zeros(shape), np.ones(shape), np.zeros((n_classes, *shape))
    features = np.ma.masked_invalid([windows[i].multifractal for i in known])
    cued = cued[known]
    # Centred between the classes, so that the score needs no intercept and ignores class sizes.
    mean = np.ma.mean([features[cued == k].mean(axis=0).filled(0) for k in range(n_classes)], 0)
    std = np.maximum(features.std(axis=0).filled(1), 1e-6)
    z = np.clip(((features - mean) / std).filled(0), -CLIP, CLIP).reshape(len(known), -1)
    centres = np.array([z[cued == k].mean(axis=0) for k in range(n_classes)])
    # Ledoit and Wolf's estimate takes windows as independent, and so shrinks too little.
    covariance = 0.5 * ledoit_wolf(z - centres[cued])[0] + 0.5 * np.eye(z.shape[1])
    coefficients = np.linalg.solve(covariance, (centres - centres.mean(axis=0)).T).T
    return np.asarray(mean), std, np.ascontiguousarray(coefficients).reshape(n_classes, *shape)


def _held_out_scores(
    weights: Weights, examples: Sequence[Example], settings: DecoderSettings
) -> list[Floats]:
    """Each trial's scores (n_windows, 2, n_classes), recentred as they would be online."""
    # No temperature is known yet, so probabilities must not steer the reference.
    warm = settings.recentring.warm_windows // TUNING_STRIDE
    recentring = settings.recentring.model_copy(
        update={"keep_classes": False, "warm_windows": warm}
    )
    gate = settings.gate.model_copy(update={"repair_channels": False})
    classifier = Classifier(weights, DecoderSettings(recentring=recentring, gate=gate))

    def scores(window: Window) -> Floats:
        classifier.classify(window, adapt=True)
        return classifier.scores.copy()

    return [np.array([scores(window) for window in example.windows]) for example in examples]
