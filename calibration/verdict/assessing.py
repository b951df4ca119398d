"""The scores and the thresholds that follow from held-out trials' probabilities."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.model.assessment import Assessment
from bci_online.settings.decoder import DecoderSettings
from bci_online.task.evidence import Evidence, propose_thresholds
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
) -> tuple[Assessment, Floats]:
    """Score each held-out trial's probabilities, and propose thresholds from the unspoilt ones."""
    n_classes = outputs[0].shape[1]
    trials = metrics.confusion(cued, [decoded_class(p) for p in outputs], n_classes)
    window_cued = np.repeat(cued, [len(p) for p in outputs])
    windows = metrics.confusion(window_cued, np.vstack(outputs).argmax(axis=1), n_classes)
    peaks = np.array([_peak_evidence(p, settings.evidence.gain) for p in outputs])
    sound = [i for i in range(len(cued)) if i not in spoilt]
    wrong_rate = settings.evidence.wrong_command_rate
    thresholds = propose_thresholds([cued[i] for i in sound], peaks[sound], wrong_rate)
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


def _peak_evidence(probabilities: Floats, gain: float) -> Floats:
    """Return the most evidence that each class reaches during one trial."""
    evidence = Evidence(probabilities.shape[1], gain)
    for p in probabilities:
        evidence.add(p)
    return evidence.peak
