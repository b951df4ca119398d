"""A causal notch that comes on when it finds strong mains hum."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.eeg.mains import HALF_WIDTH_HZ, MAINS_HZ, STRONG_MICROVOLTS
from bci_online.features.filters import CausalFilter

SETTLING_SECONDS = 0.75  # for the notch to take 3 mV down to about 1 uV
# Hum is a line: it has this many times the power of the frequencies beside it.
LINE_RATIO = 25.0
BESIDE_HZ = 5.0
BLOCK_SECONDS = 0.5


def mains_frequencies(sfreq: float) -> list[float]:
    """The mains frequencies that a signal at this rate can hold, with room for a notch."""
    return [hertz for hertz in MAINS_HZ if hertz + HALF_WIDTH_HZ < sfreq / 2]


class HumDetector:
    """Finds a strong line at a mains frequency, on any channel, in two consecutive blocks."""

    def __init__(self, sfreq: float, n_channels: int) -> None:
        self._frequencies = mains_frequencies(sfreq)
        probed = np.add.outer(self._frequencies, [0, -BESIDE_HZ, BESIDE_HZ]).ravel()
        probed[probed >= sfreq / 2] -= 3 * BESIDE_HZ  # it would alias onto the line, so go below
        length = int(BLOCK_SECONDS * sfreq)
        angles = 2 * np.pi * np.outer(probed, np.arange(length)) / sfreq
        taper = np.hanning(length)
        waves = np.vstack([np.cos(angles), np.sin(angles)]) * taper * np.sqrt(2) / taper.sum()
        self._waves = waves - waves.mean(axis=1, keepdims=True)  # so that an offset adds nothing
        self._block = np.empty((length, n_channels))
        self._filled = 0
        self._lines = np.zeros((len(self._frequencies), n_channels), dtype=bool)

    def push(self, rows: Floats) -> float | None:
        """Take a packet (n_times, n_channels) of microvolts; return the hum's frequency, if any."""
        taken = rows[: len(self._block) - self._filled]
        self._block[self._filled : self._filled + len(taken)] = taken
        self._filled += len(taken)
        if self._filled < len(self._block):
            return None
        self._filled = 0
        with np.errstate(all="ignore"):  # samples may be NaN or infinite
            squares = (self._waves @ self._block) ** 2
            if squares.max(initial=0) < STRONG_MICROVOLTS**2 / 2:  # the usual case
                self._lines[:] = False
                return None
            # The axes: cosine and sine, mains frequency, the line and its two sides, channel.
            power = squares.reshape(2, len(self._frequencies), 3, rows.shape[1]).sum(axis=0)
            line = power[:, 0]
            beside = power[:, 1:].mean(axis=1)
            lines = (line > STRONG_MICROVOLTS**2) & (line > LINE_RATIO * beside)
        lasting = (lines & self._lines).sum(axis=1)
        self._lines = lines
        if not lasting.any():
            return None
        return self._frequencies[int(lasting.argmax())]


class MainsNotch:
    """Passes samples on unchanged until it finds strong hum, and notches that from then on."""

    def __init__(self, sfreq: float, n_channels: int) -> None:
        self.hertz: float | None = None  # of the notch, once it is on
        self._sfreq = sfreq
        self._detector = HumDetector(sfreq, n_channels)
        self._filter: CausalFilter | None = None

    def push(self, rows: Floats) -> Floats:
        """Take and return a packet (n_times, n_channels). A new notch starts with the next one."""
        if self._filter:
            filtered, _ = self._filter.push(rows)
            return filtered
        self.hertz = self._detector.push(rows)
        if self.hertz:
            self._filter = CausalFilter(band_stop(self.hertz, self._sfreq), rows.shape[1])
        return rows

    def restart(self) -> None:
        if self._filter:
            self._filter.restart()


def band_stop(hertz: float, sfreq: float) -> Floats:
    """The sections of a notch for hum at that frequency."""
    from scipy.signal import butter

    band = (hertz - HALF_WIDTH_HZ, hertz + HALF_WIDTH_HZ)
    return np.asarray(butter(2, band, "bandstop", fs=sfreq, output="sos"))
