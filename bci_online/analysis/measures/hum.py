"""Mains hum, which must be removed before MFDFA.

Hum is equally strong in every short segment. So the segments differ less at short scales than at
long ones, H(q) rises with q, and the singularity spectrum folds or turns upside down.
"""

from collections.abc import Sequence

import numpy as np
from scipy.signal import welch

from bci_online.analysis.measures.epochs import Epoch
from bci_online.eeg.mains import HALF_WIDTH_HZ, MAINS_HZ

HARMONICS = 3
# Hum is removed if it has this share of the power that the shortest scales see.
STRONG_SHARE = 0.1
SHORT_SCALES_HZ = 20.0
# A line has this many times the power of the frequencies beside it.
LINE_RATIO = 3.0


def strong_hum(epochs: Sequence[Epoch]) -> tuple[float, ...]:
    """The mains frequencies, and their harmonics, that are strong on any channel of the epochs."""
    if not epochs:
        return ()
    sfreq = epochs[0].sfreq
    length = min(round(sfreq), *(epoch.samples.shape[1] for epoch in epochs))
    spectra = []
    for epoch in epochs:
        hertz, power = welch(np.nan_to_num(epoch.samples), sfreq, nperseg=length, average="median")
        spectra.append(power)
    power = np.median(spectra, axis=0)
    total = power[:, hertz >= SHORT_SCALES_HZ].sum(axis=1)
    strong = []
    for line_hz in _lines(sfreq):
        distance = np.abs(hertz - line_hz)
        line = power[:, distance <= HALF_WIDTH_HZ]
        beside = power[:, (distance > HALF_WIDTH_HZ) & (distance <= 3 * HALF_WIDTH_HZ)]
        if not line.size or not beside.size:  # the epochs are too short to tell
            continue
        level = np.median(beside, axis=1)
        is_line = line.max(axis=1) > LINE_RATIO * level
        excess = (line - level[:, None]).sum(axis=1)
        if (is_line & (excess > STRONG_SHARE * total)).any():
            strong.append(line_hz)
    return tuple(strong)


def _lines(sfreq: float) -> list[float]:
    """The frequencies at which hum can be notched at this rate."""
    lines = [n * hertz for hertz in MAINS_HZ for n in range(1, HARMONICS + 1)]
    return sorted(hertz for hertz in lines if hertz + HALF_WIDTH_HZ < sfreq / 2)
