"""MFDFA of the latest window of a stream, touching each segment once."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.errors import InputError
from bci_online.features.multifractal.segments import (
    log,
    segment_rms,
    set_powers,
    slope_weights,
    trend_bases,
)
from bci_online.numerics.jit import kernel
from bci_online.numerics.simd import padded

# Columns of the per-scale table: the scale, where its slots start, how many it has, and the
# first segment that is not yet part of the suffix sums.
SCALE, OFFSET, SLOTS, SPLIT = range(4)


class StreamingMfdfa:
    """The multifractal features of the latest window, updated with each packet.

    Each scale's segments lie on a grid from the first sample, and count while in the window.

    Powers up to rms^15 span hundreds of decades, so subtracting an expired segment from a total
    would leave only rounding error. Each scale keeps a queue made of two stacks instead: suffix
    sums over its older segments, plus one running sum over its newer ones.
    """

    def __init__(
        self, n_channels: int, window: int, scales: Sequence[int], q: range, order: int
    ) -> None:
        if len(scales) < 2 or max(scales) > window // 2:
            raise InputError(
                f"MFDFA needs two or more scales from 8 samples to half its window of {window}, "
                f"got {list(scales)}. Change mfdfa.scales, or set mfdfa.enabled=false."
            )
        self.sample = 0
        width = padded(n_channels)
        self._slopes = np.empty((len(q), width))
        self.hurst = self._slopes[:, :n_channels]
        self._window = window
        self._zero_row = -q.start  # the row of q = 0
        self._bases = trend_bases(scales, order)
        self._weights = slope_weights(scales)

        slots = np.array([window // scale for scale in scales])
        self._table = np.zeros((len(scales), 4), dtype=np.int64)
        self._table[:, SCALE] = scales
        self._table[:, OFFSET] = slots.cumsum() - slots
        self._table[:, SLOTS] = slots

        ring_length = 1 << (2 * window).bit_length()  # a power of two, so that a mask wraps it
        self._ring = np.zeros((ring_length, width))
        self._older = np.zeros((slots.sum(), len(q) * width))
        self._newer = np.zeros((len(scales), len(q) * width))

    def push(self, rows: Floats, rest_width: Floats) -> Floats:
        """Take a broadband packet (n_times, n_channels).

        Returns (4, n_channels): the width, H(2), the range of H, and the width less `rest_width`.
        They mean nothing until the window is full, and all but H(2) are NaN for a flat stretch.
        """
        features = np.empty((4, len(rest_width)))
        _step(
            packet=rows,
            before=self.sample,
            rest_width=rest_width,
            features=features,
            window=self._window,
            zero_row=self._zero_row,
            table=self._table,
            bases=self._bases,
            weights=self._weights,
            ring=self._ring,
            older=self._older,
            newer=self._newer,
            hurst=self._slopes,
        )
        self.sample += len(rows)
        return features


@kernel
def _step(
    packet: Floats,
    before: int,
    rest_width: Floats,
    features: Floats,
    window: int,
    zero_row: int,
    table: Ints,
    bases: Floats,
    weights: Floats,
    ring: Floats,
    older: Floats,
    newer: Floats,
    hurst: Floats,
) -> None:
    """Take the `packet` that follows `before` samples, and set `hurst` and `features`."""
    n = packet.shape[1]
    width = ring.shape[1]  # with padding
    now = before + len(packet)
    mask = len(ring) - 1
    for t in range(len(packet)):
        for c in range(n):
            ring[(before + t) & mask, c] = packet[t, c]
    size = hurst.size
    slopes = hurst.reshape(size)
    scratch = np.empty(2 * width)
    rms = np.empty(width)
    hurst_at_zero = np.zeros(n)
    for i in range(size):
        slopes[i] = 0.0

    for k in range(len(table)):
        scale = table[k, SCALE]
        offset = table[k, OFFSET]
        slots = table[k, SLOTS]
        # The window holds the segments in range(first, done).
        first = max(0, -((window - now) // scale))
        done = now // scale
        running = newer[k]
        for segment in range(before // scale, done):
            slot = offset + segment % slots
            segment_rms(ring, segment * scale, scale, bases[k], scratch, rms)
            set_powers(rms, zero_row, older[slot])
            _accumulate(running, older[slot])
        if first >= table[k, SPLIT]:  # the older stack is empty: turn the newer into suffix sums
            table[k, SPLIT] = done
            for segment in range(done - 2, first - 1, -1):
                _accumulate(older[offset + segment % slots], older[offset + (segment + 1) % slots])
            for i in range(size):
                running[i] = 0.0
        oldest = older[offset + first % slots]
        share = 1.0 / (done - first)
        weight = weights[k]
        for i in range(size):
            slopes[i] += weight * log((oldest[i] + running[i]) * share)
        for c in range(n):
            sum_of_logs = oldest[zero_row * width + c] + running[zero_row * width + c]
            hurst_at_zero[c] += weight * share * sum_of_logs
    _summarise(hurst, hurst_at_zero, zero_row, features)
    for c in range(n):
        features[3, c] = features[0, c] - rest_width[c]


@kernel
def _accumulate(total: Floats, term: Floats) -> None:
    for i in range(len(total)):
        total[i] += term[i]


@kernel
def _summarise(slopes: Floats, hurst_at_zero: Floats, zero_row: int, features: Floats) -> None:
    """Turn `slopes`, which hold q H(q), into H(q), and fill in the features."""
    for c in range(len(hurst_at_zero)):
        low_holder = np.inf
        high_holder = -np.inf
        low_hurst = np.inf
        high_hurst = -np.inf
        previous = 0.0
        for row in range(len(slopes)):
            if row == zero_row:
                slope = 0.0
                hurst = hurst_at_zero[c]
            else:
                slope = slopes[row, c]
                hurst = slope / (row - zero_row)
            slopes[row, c] = hurst
            low_hurst = min(low_hurst, hurst)
            high_hurst = max(high_hurst, hurst)
            if row > 0:
                holder = slope - previous
                low_holder = min(low_holder, holder)
                high_holder = max(high_holder, holder)
            previous = slope
        flat = np.isnan(hurst_at_zero[c])
        features[0, c] = np.nan if flat else high_holder - low_holder
        features[1, c] = slopes[zero_row + 2, c]
        features[2, c] = np.nan if flat else high_hurst - low_hurst
