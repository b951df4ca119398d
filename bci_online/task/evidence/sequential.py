"""The sequential rule, which adds up log-odds, and its thresholds: the bounds of that sum."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.task.evidence.base import EASY_LIMIT, STEP, TIMEOUT_SHARE, Evidence

MAX_BOUND = 0.99
# Bounds stay this far above even odds, so that a decoder that knows nothing fires nothing. For the
# spread of noise, it is as far as the smoothing rule's margin.
MARGIN = 0.08
# No window counts for more than odds of 100 to 1, so that no single artifact can fire a command.
LEAST_PROBABILITY = 0.01
# The sum that a command needs has doubled after 1.5 s, when a window and its noise have passed.
DOUBLING_WINDOWS = 24
EARLY_WINDOWS = 8  # a bound that is reached within these costs little time
# How far each wrong command more than the allowed number raises a bound for the next run.
RISE_PER_WRONG_COMMAND = 0.03


class SequentialEvidence(Evidence):
    """The softmax of gain * sum(log p) / (1 + n / 24), after n windows.

    So the sum must pass a rising line, as in Wald's test of a class against no signal. Noise falls
    behind that line. A bound can thus start low, and is nearly as safe in a long trial as in the
    shorter ones that it was calibrated on.
    """

    def __init__(self, n_classes: int, gain: float) -> None:
        super().__init__(n_classes, gain)
        self._sum = np.zeros(n_classes)
        self._windows = 0

    def _next_value(self, probabilities: Floats) -> Floats:
        self._sum += np.log(np.maximum(probabilities, LEAST_PROBABILITY))
        self._windows += 1
        weight = self._gain / (1 + self._windows / DOUBLING_WINDOWS)
        odds = np.exp(weight * (self._sum - self._sum.max()))
        return np.asarray(odds / odds.sum())


class PriorBound(NamedTuple):
    """The bound of an earlier model, and how many trials it counts for."""

    bound: float
    trials: float


def propose_bounds(
    cued: Sequence[int], courses: Sequence[Floats], wrong_rate: float, prior: PriorBound | None
) -> Floats:
    """Return bounds at which `wrong_rate` of new trials like these would go wrong.

    `courses` holds each held-out trial's evidence (n_windows, n_classes). All classes share the
    safe bound, since trials are few. Where those of a class get higher at once, so does its bound,
    as a margin against drift that costs little time.
    """
    n_classes = courses[0].shape[1]
    trials = list(zip(cued, courses, strict=True))
    wrong_peaks = [np.delete(course, k, axis=1).max() for k, course in trials]
    safe = _rarely_passed(np.array(wrong_peaks), wrong_rate)
    if prior:
        safe += (prior.bound - safe) * prior.trials / (prior.trials + len(trials))
    bounds = np.full(n_classes, np.clip(safe, 1 / n_classes + MARGIN, MAX_BOUND))
    for k in set(cued):
        early_peaks = [course[:EARLY_WINDOWS, k].max() for own, course in trials if own == k]
        easy = min(float(np.quantile(early_peaks, TIMEOUT_SHARE)), EASY_LIMIT)
        bounds[k] = max(bounds[k], easy)
    return bounds.round(2)


def adapt_bounds(bounds: Floats, cued: Sequence[int], peaks: Floats, wrong_rate: float) -> Floats:
    """Return the next run's bounds, from the highest evidence (n_trials, n_classes) of the last.

    A bound moves in proportion to its excess of wrong commands, so it settles at `wrong_rate`.
    It comes down only while its own trials often fall short of it.
    """
    n_classes = len(bounds)
    adapted = bounds.copy()
    for k, bound in enumerate(bounds):
        is_own = np.asarray(cued) == k
        reached = peaks[:, k] >= bound
        allowed = np.sum(~is_own) * wrong_rate / (n_classes - 1)
        change = RISE_PER_WRONG_COMMAND * (np.sum(reached & ~is_own) - allowed)
        if change > 0:
            adapted[k] = max(bound, min(bound + change, MAX_BOUND))
        elif np.sum(is_own & ~reached) > TIMEOUT_SHARE * np.sum(is_own):
            adapted[k] = min(bound, max(bound + change, bound - STEP, 1 / n_classes + MARGIN))
    return adapted.round(4)


def _rarely_passed(peaks: Floats, rate: float) -> float:
    """The evidence that a new peak passes at this rate.

    It is Student's prediction bound on the log-odds: steadier than a quantile of few peaks, and
    higher the fewer they are. The quantile is its floor, since peaks have a long upper tail.
    """
    from scipy.special import expit, logit, stdtrit  # it would delay the start of a session

    n = len(peaks)
    if n < 2:
        return MAX_BOUND
    log_odds = logit(np.clip(peaks, 1 - MAX_BOUND, MAX_BOUND))
    spread = log_odds.std(ddof=1) * math.sqrt(1 + 1 / n)
    predicted = expit(log_odds.mean() + stdtrit(n - 1, 1 - rate) * spread)
    return float(max(predicted, np.quantile(peaks, 1 - rate, method="hazen")))
