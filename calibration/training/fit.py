"""Learn a classifier's weights from training examples."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.classifiers import classifier_type
from bci_online.decoding.classifiers.guard import explained_failure
from bci_online.decoding.model.weights import Weights
from bci_online.numerics.means import ROUGH, mean_of_means, riemannian_mean
from bci_online.settings.decoder import DecoderSettings
from calibration.data.examples import Example, matrices_of, spread_windows, stack_matrices
from calibration.training.averaging import add_prior
from calibration.training.base import TrainingData
from calibration.training.batch_recentring import recentre
from calibration.training.multifractal import fit_multifractal
from calibration.training.trainers import poolable_trainer_for, trainer_for


@dataclass(frozen=True, eq=False)
class TrainingSetup:
    """All that a fit needs apart from the examples. It is the same in every fold."""

    classes: Sequence[str]
    settings: DecoderSettings
    channels: Sequence[str] = ()  # their names tell a trainer where they lie
    prior: Weights | None = None  # aligned to these classes and channels
    estimator: Any = None  # the user's scikit-learn classifier, not fitted


def fit_scores(examples: Sequence[Example], setup: TrainingSetup) -> Weights:
    """Fit the classifier and the multifractal score, but not how much each of them counts."""
    settings = setup.settings
    trainer = trainer_for(settings)
    per_trial = max(1, trainer.max_windows // len(examples))
    windows, cued = spread_windows(examples, setup.classes, per_trial)
    by_class = [matrices_of(compress(windows, cued == k)) for k in range(len(setup.classes))]
    means = np.array([riemannian_mean(matrices, tolerance=ROUGH) for matrices in by_class])
    reference = mean_of_means(means, np.bincount(cued))
    data = TrainingData(
        matrices=recentre(stack_matrices(windows), reference),
        cued=cued,
        classes=setup.classes,
        channels=setup.channels,
        reference=reference,
        windows=windows,
        examples=examples,
        estimator=setup.estimator,
    )
    trials = float(len(examples))
    if setup.prior:
        trials += settings.classifier.prior_trials
    common = _fit_common(data, means, trials)
    with explained_failure(settings.classifier.kind, "to learn"):
        weights = trainer.complete(common, data)
    check_learnt(weights, settings)
    if setup.prior:
        share = 1 - len(examples) / trials
        weights = add_prior(poolable_trainer_for(settings), weights, setup.prior, share)
        check_learnt(weights, settings)
    return weights


def check_learnt(weights: Weights, settings: DecoderSettings) -> None:
    """Refuse what a plug-in has learnt, if a model that holds it could not be opened."""
    if classifier_type(settings).guarded:
        with explained_failure(settings.classifier.kind, "to learn"):
            weights.check(len(weights.reference), len(weights.prototypes), settings)


def _fit_common(data: TrainingData, class_means: Floats, trials: float) -> Weights:
    """Fit the weights that every model has, whatever its classifier."""
    n_classes = len(data.classes)
    multifractal = fit_multifractal(data.windows, data.cued, n_classes, len(data.reference))
    return Weights(
        reference=data.reference,
        prototypes=recentre(class_means, data.reference),
        score_weights=np.array([1.0, 0.0]),
        multifractal_mean=multifractal.mean,
        multifractal_std=multifractal.std,
        multifractal_coefficients=multifractal.coefficients,
        trials=trials,
    )
