"""Two controls: how well the class is decoded from before the cue, and from the eyes.

Each keeps a few numbers for each trial, and is scored on the folds of the decoder itself.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfiltfilt
from sklearn.covariance import ledoit_wolf

from bci_online.arrays import Floats, Ints
from bci_online.decoding.model.assessment import Control, Controls
from bci_online.numerics.means import ROUGH, riemannian_mean
from bci_online.recordings import Recording
from bci_online.task.scoring import metrics
from bci_online.task.trial import Trial
from calibration.data.channels import usable_channels
from calibration.data.examples import Example
from calibration.screening import potato
from calibration.training.batch_recentring import squared_distances

EYE_HZ = 4.0
BASELINE_SECONDS = 0.5
GLANCE_SECONDS = 1.0  # after the cue
# Without EOG, the first of these that the recording has stands in for it.
FRONTAL_SITES = (r"Fp[12z]|AF[3478]|F[789]|F10", r"AF.+|F[1-6z]")
CLIP = 3.0
MIN_TRIALS_PER_CLASS = 4

# From training features, their classes and test features to the decoded classes.
Decode = Callable[[Floats, Ints, Floats], Ints]


class ControlTrial(NamedTuple):
    """What the controls keep of one trial."""

    label: str
    before: Floats | None  # the mean matrix of the pause before the cue
    eyes: Floats | None  # see `_eye_features`


def eye_channels(recording: Recording) -> tuple[str, ...]:
    """The working EOG channels, or else the frontal ones, whether or not those are decoded."""
    usable = usable_channels(recording)
    kinds = zip(recording.channels, recording.kinds, strict=True)
    eog = tuple(name for name, kind in kinds if kind == "eog" and name in usable)
    if eog:
        return eog
    for sites in FRONTAL_SITES:
        found = tuple(name for name in usable if re.fullmatch(sites, name))
        if found:
            return found
    return ()


def control_trials(
    recording: Recording, examples: Sequence[Example], channels: Sequence[str]
) -> dict[Example, ControlTrial]:
    """What the controls need of each example that has windows. `channels` are the eyes'."""
    rows = []
    if set(channels) <= set(recording.channels):
        rows = [recording.channels.index(name) for name in channels]
    sections = butter(4, EYE_HZ, fs=recording.sfreq, output="sos")
    return {
        example: ControlTrial(
            label=example.label,
            before=example.before,
            eyes=_eye_features(recording, example.trial, rows, sections),
        )
        for example in examples
        if example.windows
    }


def run_controls(
    folds: Sequence[Sequence[ControlTrial]], classes: Sequence[str], channels: Sequence[str]
) -> Controls:
    """Score both controls, with each of the `folds` held out in turn."""
    before = [[(t.label, t.before) for t in fold if t.before is not None] for fold in folds]
    eyes = [[(t.label, t.eyes) for t in fold if t.eyes is not None] for fold in folds]
    no_pause = "too few trials follow a clean pause as long as a window"
    no_eyes = "too few trials have a signal from the eyes"
    if not channels:
        no_eyes = "there is no EOG or frontal channel"
    return Controls(
        before_cue=_score(before, classes, _nearest_mean, missing=no_pause),
        eyes=_score(eyes, classes, _linear_discriminant, missing=no_eyes),
        eye_channels=tuple(channels),
    )


def _eye_features(
    recording: Recording, trial: Trial, rows: Sequence[int], sections: Floats
) -> Floats | None:
    """Where the eyes went after the cue, where they stayed, and how much they moved."""
    baseline = min(trial.cue, round(BASELINE_SECONDS * recording.sfreq))
    samples = recording.samples[list(rows), trial.cue - baseline : trial.stop]
    if not rows or not np.abs(samples).max() < 1e12:  # also true for NaN
        return None
    slow = sosfiltfilt(sections, samples - samples[:, :1], padtype="even", padlen=baseline // 4)
    task = slow[:, baseline:] - slow[:, : baseline + 1].mean(axis=1, keepdims=True)
    glance = min(round(GLANCE_SECONDS * recording.sfreq), task.shape[1] // 2)
    early = task[:, :glance].mean(axis=1)
    late = task[:, glance:].mean(axis=1)
    return np.concatenate([early, late, np.log(task.std(axis=1) + 1e-3)])


def _score(
    folds: Sequence[Sequence[tuple[str, Floats]]],
    classes: Sequence[str],
    decode: Decode,
    *,
    missing: str,
) -> Control:
    """Cross-validate one control. `missing` is the reason to give if too few trials are scored."""
    features = np.array([values for fold in folds for _, values in fold])
    cued = np.array([classes.index(label) for fold in folds for label, _ in fold], dtype=np.int64)
    numbers = np.repeat(np.arange(len(folds)), [len(fold) for fold in folds])
    counts = np.zeros((len(classes), len(classes)), dtype=np.int64)
    for number in np.unique(numbers):
        held_out = numbers == number
        if np.bincount(cued[~held_out], minlength=len(classes)).min() >= 2:
            decoded = decode(features[~held_out], cued[~held_out], features[held_out])
            counts += metrics.confusion(cued[held_out], decoded, len(classes))
    if counts.sum(axis=1).min() < MIN_TRIALS_PER_CLASS:
        return Control(missing=missing)
    return Control(
        trials=int(counts.sum()),
        accuracy=metrics.accuracy(counts),
        guessing=metrics.guessing_rate(counts),
        p_value=metrics.p_value(counts),
    )


def _nearest_mean(training: Floats, cued: Ints, test: Floats) -> Ints:
    """MDM, with each class's outliers left out of its mean."""
    by_class = [training[cued == k] for k in range(cued.max() + 1)]
    usual = [own[~potato.outlying(potato.tangents(list(own)))] for own in by_class]
    means = [riemannian_mean(own, tolerance=ROUGH) for own in usual]
    return np.asarray(squared_distances(np.array(means), test).argmin(axis=1))


def _linear_discriminant(training: Floats, cued: Ints, test: Floats) -> Ints:
    """Shrinkage LDA, on features that are clipped so that a blink cannot decide."""
    middle = np.median(training, axis=0)
    spread = 1.25 * np.abs(training - middle).mean(axis=0) + 1e-9
    known = np.clip((training - middle) / spread, -CLIP, CLIP)
    unknown = np.clip((test - middle) / spread, -CLIP, CLIP)
    means = np.array([known[cued == k].mean(axis=0) for k in range(cued.max() + 1)])
    covariance = ledoit_wolf(known - means[cued])[0] + 1e-6 * np.eye(known.shape[1])
    weights = np.linalg.solve(covariance, means.T)
    return np.asarray((unknown @ weights - np.sum(means.T * weights, axis=0) / 2).argmax(axis=1))
