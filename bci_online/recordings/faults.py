"""Electrodes that a stretch of EEG shows to be flat, railed or bridged."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats

_MOVING_SHARE = 0.05  # a flat channel changes in fewer of its samples
_RAILED_SHARE = 0.05  # a railed one spends more of them at its extremes
_BRIDGED_RATIO = 0.002  # of the usual variance of the difference between two channels


def find_faults(eeg: Floats, names: Sequence[str]) -> dict[str, list[str]]:
    """Return the channels or pairs with each fault in `eeg` (n_channels, n_times)."""
    eeg = np.where(np.abs(eeg) < 1e12, eeg, 0)
    steps = np.diff(eeg, axis=1)
    flat = np.mean(steps != 0, axis=1) < _MOVING_SHARE
    extreme = (eeg == eeg.max(axis=1, keepdims=True)) | (eeg == eeg.min(axis=1, keepdims=True))
    railed = ~flat & (np.mean(extreme[:, 1:] & (steps == 0), axis=1) > _RAILED_SHARE)
    live = np.flatnonzero(~flat)
    faults = {
        "flat": [names[i] for i in np.flatnonzero(flat).tolist()],
        "railed": [names[i] for i in np.flatnonzero(railed).tolist()],
        "bridged or duplicate": [
            f"{names[live[i]]} and {names[live[j]]}" for i, j in _bridges(steps[live])
        ],
    }
    return {fault: found for fault, found in faults.items() if found}


def _bridges(steps: Floats) -> list[tuple[int, int]]:
    """Pair each channel with the first one before it that it hardly differs from."""
    if len(steps) < 3:
        return []
    products = steps @ steps.T
    distances = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
    close = np.tril(distances <= _BRIDGED_RATIO * np.median(distances), -1)
    return [(int(row.argmax()), j) for j, row in enumerate(close) if row.any()]
