"""The smoothing rule of Racz et al. 2024, and its thresholds."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.task.evidence.base import EASY_LIMIT, STEP, TIMEOUT_SHARE, Evidence

MAX_THRESHOLD = 0.9
# Thresholds stay this far above even odds, so that no command fires on the first few windows.
MARGIN = 0.1


class SmoothedEvidence(Evidence):
    """The smoothed probabilities: P <- (1 - gain) P + gain p."""

    def _next_value(self, probabilities: Floats) -> Floats:
        return np.asarray((1 - self._gain) * self.value + self._gain * probabilities)


def propose_thresholds(cued: Sequence[int], peaks: Floats, wrong_rate: float) -> Floats:
    """Return thresholds at which at most `wrong_rate` of these trials would go wrong.

    `peaks` (n_trials, n_classes) is the highest evidence that each class reached in each trial.
    Where trials of a class easily get higher, so does its threshold, as a margin against drift.
    """
    easy = np.zeros(peaks.shape[1])
    for k in range(len(easy)):
        own_peaks = peaks[np.asarray(cued) == k, k]
        if len(own_peaks):
            easy[k] = np.quantile(own_peaks, TIMEOUT_SHARE)
    safe = _lowest_safe(cued, peaks, wrong_rate)
    return np.asarray(np.maximum(safe, np.minimum(easy, EASY_LIMIT)).round(2))


def adapt_thresholds(
    thresholds: Floats, cued: Sequence[int], peaks: Floats, wrong_rate: float
) -> Floats:
    """Return the next run's thresholds from the trials of the last.

    A command ends its trial, so how high wrong evidence would have climbed is unknown: too many
    wrong commands raise a threshold by a fixed amount. It comes down, in smaller steps and only
    as far as is safe, when its own trials often fall short of it.
    """
    safe = _lowest_safe(cued, peaks, wrong_rate)
    adapted = thresholds.copy()
    for k, threshold in enumerate(thresholds):
        short = peaks[np.asarray(cued) == k, k] < threshold
        if safe[k] >= threshold + STEP / 2:
            adapted[k] = max(threshold, min(threshold + 3 * STEP, MAX_THRESHOLD))
        elif short.sum() > TIMEOUT_SHARE * len(short):
            adapted[k] = min(threshold, max(threshold - STEP, safe[k]))
    return adapted.round(4)


def _lowest_safe(cued: Sequence[int], peaks: Floats, wrong_rate: float) -> Floats:
    """The lowest thresholds that the evidence for a wrong class passes rarely enough."""
    n_classes = peaks.shape[1]
    thresholds = np.zeros(n_classes)
    for k in range(n_classes):
        wrong = np.sort(peaks[np.asarray(cued) != k, k])[::-1]
        allowed = int(len(wrong) * wrong_rate / (n_classes - 1))
        thresholds[k] = wrong[allowed] + STEP / 2 if len(wrong) else 0.0
    return np.clip(thresholds, 1 / n_classes + MARGIN, MAX_THRESHOLD)
