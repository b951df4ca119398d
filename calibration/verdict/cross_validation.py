"""Cross-validation in which a held-out trial touches neither fitting nor tuning."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.model.assessment import Assessment
from bci_online.decoding.model.weights import Weights
from bci_online.decoding.probabilities import ProbabilityStep
from bci_online.settings.decoder import DecoderSettings
from calibration.data.examples import Example
from calibration.data.folds import split
from calibration.training.fit import TrainingSetup, fit
from calibration.verdict.assessing import assess, decoded_class


class CrossValidation(NamedTuple):
    """What the held-out trials show."""

    assessment: Assessment
    thresholds: Floats
    mistaken: set[Example]  # the trials that were decoded as another class


def predict(
    weights: Weights,
    examples: Sequence[Example],
    settings: DecoderSettings,
    classes: Sequence[str] = (),
) -> list[Floats]:
    """Each trial's probabilities (n_windows, n_classes), from one causal pass as online.

    With `classes`, each finished trial's cue is told, for supervised adaptation.
    """
    step = ProbabilityStep(weights, settings)
    n_classes = len(weights.prototypes)
    trials = []
    for example in examples:
        outputs = [step.classify(window, adapt=True) for window in example.windows]
        trials.append(np.array([p for p in outputs if p is not None]).reshape(-1, n_classes))
        if classes:
            step.learn(classes.index(example.label))
    return trials


def cross_validate(
    examples: Sequence[Example],
    setup: TrainingSetup,
    *,
    rejected_share: float,
    spoilt: Collection[Example] = (),
) -> CrossValidation:
    """Return how the decoder does on held-out trials, and the thresholds that those suggest.

    The `spoilt` trials are scored like all others, but have no say in the thresholds.
    """
    unit, folds = split(examples)
    cued: list[int] = []
    outputs: list[Floats] = []
    ignored = set()
    mistaken = set()
    for training, held_out in folds:
        weights = fit(training, setup)
        predicted = predict(weights, held_out, setup.settings, setup.classes)
        for example, probabilities in zip(held_out, predicted, strict=True):
            if len(probabilities):
                if example in spoilt:
                    ignored.add(len(cued))
                cued.append(setup.classes.index(example.label))
                outputs.append(probabilities)
                if decoded_class(probabilities) != cued[-1]:
                    mistaken.add(example)
    assessment, thresholds = assess(
        cued,
        outputs,
        setup.settings,
        split=unit,
        folds=len(folds),
        rejected_share=rejected_share,
        spoilt=ignored,
    )
    return CrossValidation(assessment, thresholds, mistaken)
