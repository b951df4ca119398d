"""Accuracy, Cohen's kappa and chance levels."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc

from bci_online.arrays import Ints
from bci_online.wording import counted

CHANCE_P = 0.001


def confusion(cued: Sequence[int] | Ints, decoded: Sequence[int] | Ints, n_classes: int) -> Ints:
    """Counts of cued class (rows) by decoded class (columns)."""
    pairs = np.asarray(cued, dtype=np.int64) * n_classes + np.asarray(decoded, dtype=np.int64)
    return np.bincount(pairs, minlength=n_classes**2).reshape(n_classes, n_classes)


def accuracy(counts: Ints) -> float:
    return float(counts.trace() / counts.sum()) if counts.any() else math.nan


def kappa(counts: Ints) -> float:
    """Cohen's kappa; NaN unless two or more classes were cued."""
    if np.count_nonzero(counts.sum(axis=1)) < 2:
        return math.nan
    expected = float(counts.sum(axis=0) @ counts.sum(axis=1) / counts.sum() ** 2)
    return (accuracy(counts) - expected) / (1 - expected)


def guessing_rate(counts: Ints) -> float:
    """The best accuracy with no information: always answering the commonest class."""
    return float(counts.sum(axis=1).max() / max(counts.sum(), 1))


def p_value(counts: Ints) -> float:
    """How likely guessing is to get at least as many trials right."""
    return binomial_p(int(counts.trace()), int(counts.sum()), guessing_rate(counts))


def binomial_p(right: int, n: int, rate: float) -> float:
    """How likely `n` guesses, each right at that rate, are to get at least `right` right."""
    return float(bdtrc(right - 1, n, rate))


def chance_accuracy(counts: Ints) -> float | None:
    """The lowest accuracy that guessing reaches with p < 0.001; None if the trials are too few."""
    return binomial_chance(int(counts.sum()), guessing_rate(counts))


def binomial_chance(n: int, rate: float) -> float | None:
    """The same for `n` guesses that are each right at that rate."""
    tails = bdtrc(np.arange(n), n, rate)
    rare = np.flatnonzero(tails < CHANCE_P)
    return float((rare[0] + 1) / n) if rare.size else None


def chance_level(accuracy: float | None, trials: int) -> str:
    """The accuracy that rules out guessing, in words. It is None if no accuracy would."""
    if accuracy is None:
        return (
            f"{counted(trials, 'trial is', 'trials are')} too few to rule out guessing at p < 0.001"
        )
    needed = "all" if accuracy == 1 else f"{accuracy:.0%} of"
    return f"it takes {needed} {trials} trials right to rule out guessing (p < 0.001)"
