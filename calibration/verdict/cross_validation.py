"""The verdict and the thresholds, from trials that the decoder has not learnt from."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.model.assessment import Assessment
from bci_online.decoding.model.metadata import Metadata
from bci_online.decoding.model.weights import Weights
from bci_online.decoding.probabilities import ProbabilityStep
from bci_online.errors import InputError
from bci_online.settings.decoder import DecoderSettings
from calibration.data.examples import Example, rejected_share
from calibration.screening.windows import Screening, spoilt_trials
from calibration.training.fit import TrainingSetup
from calibration.training.out_of_fold import OutOfFold, score_folds, tune
from calibration.training.temperature import probabilities_of
from calibration.verdict.assessing import assess, decoded_class

INNER_FOLDS = 3


class CrossValidation(NamedTuple):
    """What the held-out trials show."""

    assessment: Assessment
    thresholds: Floats
    score_weights: Floats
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
    screening: Screening,
    setup: TrainingSetup,
    threads: Executor | None = None,
    prior: Metadata | None = None,
) -> CrossValidation:
    """Return how the decoder does on held-out trials, and the tuning that those suggest.

    A temperature changes no decision, so one that is chosen on these trials cannot flatter the
    verdict. A multifractal weight could. If there is one, each fold chooses its own in inner folds.

    The trials that `screening` spoilt are scored like all others, but do not set the thresholds.
    """
    scored = score_folds(examples, setup, threads)
    _require_two_classes(scored, setup.classes)
    score_weights = tune(scored, screening, setup)
    tested = []
    outputs = []
    for fold in scored.folds:
        own_weights = score_weights
        if score_weights[1]:
            inner = score_folds(fold.training.kept, setup, threads, INNER_FOLDS)
            own_weights = tune(inner, fold.training, setup)
        for trial in fold.held_out:
            tested.append(trial.example)
            outputs.append(probabilities_of(trial.packet_scores, own_weights))
    cued = [setup.classes.index(example.label) for example in tested]
    spoilt = spoilt_trials(examples, screening)
    assessment, thresholds = assess(
        cued,
        outputs,
        setup.settings,
        split=scored.unit,
        folds=len(scored.folds),
        rejected_share=rejected_share(examples),
        spoilt={i for i, example in enumerate(tested) if example in spoilt},
        prior=prior,
    )
    decoded = [setup.classes[decoded_class(probabilities)] for probabilities in outputs]
    mistaken = {e for e, label in zip(tested, decoded, strict=True) if label != e.label}
    return CrossValidation(assessment, thresholds, score_weights, mistaken)


def _require_two_classes(scored: OutOfFold, classes: Sequence[str]) -> None:
    """A decoder skips a window in which most electrodes are lost, which may leave one class."""
    tested = {trial.example.label for fold in scored.folds for trial in fold.held_out}
    if len(tested) < 2:
        untested = " or ".join(name for name in classes if name not in tested)
        raise InputError(
            f"No trial of {untested} could be tested, since most electrodes had no signal in "
            "them. Leave those electrodes out with --channels, or record again."
        )
