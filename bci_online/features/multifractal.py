"""Multifractal detrended fluctuation analysis (MFDFA) of whole signals, after Prinsen 2024."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bci_online.arrays import Bools, Floats, Ints
from bci_online.errors import InputError
from bci_online.features.compiled import kernel
from bci_online.features.fluctuation import (
    MAX_ORDER,
    SCRATCH_SIZE,
    segment_rms,
    slope_weights,
    trend_bases,
)
from bci_online.settings.decoder import THESIS_SCALES

MIN_SCALE = 8


def scales_at(sfreq: float, seconds: Sequence[float] = THESIS_SCALES) -> list[int]:
    """Turn scales in seconds into samples, dropping those too short to detrend."""
    return sorted({n for s in seconds if (n := round(s * sfreq)) >= MIN_SCALE})


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The result of `mfdfa`. Values that need q <= 0 are NaN for a channel that is `flat`."""

    q: Floats  # (n_q,)
    scales: Ints  # (n_scales,)
    fluctuation: Floats  # F_q(s): (n_channels, n_q, n_scales)
    hurst: Floats  # H(q): (n_channels, n_q)
    flat: Bools  # (n_channels,): has a flat or clipped segment

    @property
    def tau(self) -> Floats:
        return self.q * self.hurst - 1

    @property
    def holder(self) -> Floats:
        """h, the forward difference of tau: (n_channels, n_q - 1)."""
        return np.diff(self.tau) / np.diff(self.q)

    @property
    def dimension(self) -> Floats:
        """D(h): (n_channels, n_q - 1)."""
        return self.q[:-1] * self.holder - self.tau[:, :-1]

    @property
    def width(self) -> Floats:
        return np.asarray(np.ptp(self.holder, axis=1))

    @property
    def hurst_range(self) -> Floats:
        return np.asarray(np.ptp(self.hurst, axis=1))

    @property
    def asymmetry(self) -> Floats:
        """(left - right) / width of the spectrum's two arms about its top, from -1 to 1."""
        h = self.holder
        top = np.take_along_axis(h, self.dimension.argmax(axis=1)[:, None], axis=1)[:, 0]
        return np.asarray((2 * top - h.min(axis=1) - h.max(axis=1)) / self.width)


def mfdfa(
    x: ArrayLike,
    scales: ArrayLike | None = None,
    q: ArrayLike | None = None,
    order: int = 2,
    *,
    both_ends: bool = False,
) -> Spectrum:
    """Analyse each channel of `x` (n_channels, n_times).

    `scales` are in samples (by default the thesis's, for 1000 Hz), `q` rises (by default from -5
    to 15), and `order` is that of the trend. Segments start at the first sample; `both_ends`
    adds those that end at the last.
    """
    signal = np.atleast_2d(np.asarray(x, dtype=np.float64))
    sizes = np.asarray(scales_at(1000) if scales is None else scales).astype(np.int64).ravel()
    moments = np.atleast_1d(np.asarray(range(-5, 16) if q is None else q, dtype=np.float64))
    _check(signal, sizes, moments, order)

    rows, n_times = np.ascontiguousarray(signal.T), signal.shape[1]
    log_f = np.empty((len(signal), len(moments), len(sizes)))
    flat = np.zeros(len(signal), dtype=bool)
    for i, (scale, basis) in enumerate(zip(sizes, trend_bases(sizes, order), strict=True)):
        starts = np.arange(n_times // scale) * scale
        if both_ends:
            starts = np.concatenate([starts, starts + n_times % scale])
        rms = _rms(rows, starts, scale, basis)
        flat |= (rms == 0).any(axis=0)
        log_f[:, :, i] = _log_power_means(rms, moments).T
    return Spectrum(moments, sizes, np.exp(log_f), log_f @ slope_weights(sizes), flat)


def _check(signal: Floats, scales: Ints, q: Floats, order: int) -> None:
    if signal.ndim != 2:
        raise InputError(f"x should have the shape (n_channels, n_times), got {signal.shape}.")
    if not 1 <= order <= MAX_ORDER:
        raise InputError(f"order should be from 1 to {MAX_ORDER}, got {order}.")
    if len(set(scales)) < 2 or scales.min() < order + 2 or scales.max() > signal.shape[1]:
        raise InputError(
            f"MFDFA needs two or more scales from {order + 2} samples to the signal's "
            f"{signal.shape[1]}, got {scales.tolist()}. Pass other scales or a longer signal."
        )
    if not q.size or np.any(np.diff(q) <= 0):
        raise InputError(f"q should be a rising sequence, got {q.tolist()}.")


@kernel
def _rms(rows: Floats, starts: Ints, scale: int, basis: Floats) -> Floats:
    rms, scratch = np.empty((len(starts), rows.shape[1])), np.empty(SCRATCH_SIZE)
    for i in range(len(starts)):
        segment_rms(rows, -1, starts[i], scale, basis, scratch, rms[i])
    return rms


def _log_power_means(rms: Floats, q: Floats) -> Floats:
    """log F_q (n_q, n_channels) from `rms` (n_segments, n_channels)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        size = rms.mean(axis=0)  # dividing by it keeps high powers in range in any unit
        log_rms = np.log(rms / size)
        means = [np.log(np.exp(p * log_rms).mean(0)) / p if p else log_rms.mean(0) for p in q]
        log_f = np.array(means) + np.log(size)
    return np.where(np.isfinite(log_f), log_f, np.nan)
