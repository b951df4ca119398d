"""The scores and the thresholds that follow from held-out trials' probabilities."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.model.assessment import Assessment
from bci_online.decoding.model.metadata import Metadata
from bci_online.settings.decoder import DecoderSettings
from bci_online.task.evidence.rules import course_of, propose_thresholds
from bci_online.task.scoring import metrics


def assess(
    cued: Sequence[int],
    outputs: Sequence[Floats],
    settings: DecoderSettings,
    *,
    split: Literal["run", "trial", "person"],
    folds: int,
    rejected_share: float,
    spoilt: Collection[int] = (),
    prior: Metadata | None = None,
) -> tuple[Assessment, Floats]:
    """Score each held-out trial's probabilities, and propose thresholds from the unspoilt ones."""
    n_classes = outputs[0].shape[1]
    trials = metrics.confusion(cued, [decoded_class(p) for p in outputs], n_classes)
    window_cued = np.repeat(cued, [len(p) for p in outputs])
    windows = metrics.confusion(window_cued, np.vstack(outputs).argmax(axis=1), n_classes)
    courses = [course_of(p, settings.evidence) for p in outputs]
    sound = [i for i in range(len(cued)) if i not in spoilt]
    sound_cued = [cued[i] for i in sound]
    thresholds = propose_thresholds(sound_cued, [courses[i] for i in sound], settings, prior)
    peaks = np.array([course.max(axis=0) for course in courses])
    silent = []
    for k in range(n_classes):
        ever_decoded = trials[:, k].any()
        ever_fires = np.any(peaks[np.asarray(cued) == k, k] >= thresholds[k])
        if not (ever_decoded and ever_fires):
            silent.append(k)
    assessment = Assessment(
        split=split,
        folds=folds,
        trials=len(cued),
        confusion=trials.tolist(),
        trial_accuracy=metrics.accuracy(trials),
        chance_accuracy=metrics.chance_accuracy(trials),
        p_value=metrics.p_value(trials),
        window_accuracy=metrics.accuracy(windows),
        window_kappa=metrics.kappa(windows),
        rejected_share=rejected_share,
        silent_classes=tuple(silent),
    )
    return assessment, thresholds


def decoded_class(probabilities: Floats) -> int:
    """The class with the highest mean log probability in one trial, at any temperature alike."""
    return int(np.log(probabilities + 1e-300).mean(axis=0).argmax())
