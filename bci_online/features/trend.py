"""The slow trend of a series by empirical mode decomposition, as in Maksimenko et al. 2018."""

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.features.compiled import kernel

MAX_MODES = 12


@kernel
def slow_trend(x: Floats, cutoff: float) -> Floats:
    """Take modes off `x` until what is left swings at `cutoff` (cycles per sample) or slower."""
    trend = x
    for _ in range(MAX_MODES):
        if len(_crests(trend)) + len(_crests(-trend)) <= 2 * cutoff * len(x):
            break
        trend = sift(trend)
    return trend


@kernel
def sift(x: Floats) -> Floats:
    """The mean of the upper and lower envelopes: `x` without its fastest mode.

    Both envelopes meet `x` at its ends. Mirrored extrema, the usual choice, would flatten the
    trend at the newest sample, just where a causal detector reads it.
    """
    return (_envelope(x, _crests(x)) + _envelope(x, _crests(-x))) / 2


@kernel
def _crests(x: Floats) -> Ints:
    return np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:])) + 1


@kernel
def _envelope(x: Floats, extrema: Ints) -> Floats:
    """The natural cubic spline through `x` at its first sample, the extrema and its last."""
    knots = np.concatenate((np.array([0]), extrema, np.array([len(x) - 1])))
    y = x[knots]
    n, step = len(knots), np.diff(knots)
    slope = np.diff(y) / step
    ratio, curvature = np.zeros(n), np.zeros(n)
    for i in range(1, n - 1):
        pivot = 2 * (step[i - 1] + step[i]) - step[i - 1] * ratio[i - 1]
        ratio[i] = step[i] / pivot
        curvature[i] = (6 * (slope[i] - slope[i - 1]) - step[i - 1] * curvature[i - 1]) / pivot
    for i in range(n - 2, 0, -1):
        curvature[i] -= ratio[i] * curvature[i + 1]
    curve = np.empty(len(x))
    for i in range(n - 1):
        for t in range(knots[i], knots[i + 1] + 1):
            u = (t - knots[i]) / step[i]
            bend = (2 - u) * curvature[i] + (1 + u) * curvature[i + 1]
            curve[t] = (1 - u) * y[i] + u * y[i + 1] - u * (1 - u) * bend * step[i] ** 2 / 6
    return curve
