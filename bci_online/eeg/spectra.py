"""Half-second spectra of raw signal, from which the state of the electrodes is judged."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.eeg.mains import HALF_WIDTH_HZ, MAINS_HZ


class Spectra(NamedTuple):
    """Spectra up to the mains, scaled so that their power sums to microvolts squared."""

    values: np.ndarray  # complex, (..., n_segments, n_bins)
    frequencies: Floats

    @classmethod
    def of(cls, signal: Floats, sfreq: float, without_hertz: float | None = None) -> "Spectra":
        """Transform the latest whole segments of (..., n_times) microvolts.

        Each segment first loses its straight line, and any wave of `without_hertz`.
        """
        waves, frequencies = _waves(sfreq, without_hertz)
        length = len(waves)
        segments = signal[..., signal.shape[-1] % length :].reshape(-1, length)
        values = (segments @ waves).view(np.complex128)
        return cls(values.reshape(*signal.shape[:-1], -1, len(frequencies)), frequencies)

    def between(self, low: float, high: float) -> np.ndarray:
        """A copy of the bins in this range of frequencies."""
        return self.values[..., (self.frequencies >= low) & (self.frequencies <= high)]

    def near(self, hertz: float) -> np.ndarray:
        """The bins into which a line at this frequency falls."""
        return self.between(hertz - HALF_WIDTH_HZ, hertz + HALF_WIDTH_HZ)


def rms(bins: np.ndarray) -> Floats:
    """The size of (..., n_segments, n_bins) spectra, in their median segment."""
    return np.asarray(np.sqrt(median((bins.real**2 + bins.imag**2).sum(axis=-1), axis=-1)))


def median(values: Floats, axis: int) -> Floats:
    """The median. On arrays this short, NumPy's is mostly overhead."""
    ordered = np.sort(values, axis=axis)
    count = values.shape[axis]
    return np.asarray((ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis)) / 2)


@lru_cache(maxsize=8)
def _waves(sfreq: float, without_hertz: float | None) -> tuple[Floats, Floats]:
    """Return the matrix that detrends, tapers and transforms a segment, and the bins' frequencies.

    It has two columns for each bin: the real part, and the imaginary one.
    """
    length = round(sfreq / 2)
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    frequencies = frequencies[frequencies <= max(MAINS_HZ) + HALF_WIDTH_HZ]
    seconds = np.arange(length) / sfreq
    taper = np.hanning(length)
    taper *= np.sqrt(2 / (length * (taper @ taper)))
    waves = (taper[:, None] * np.exp(-2j * np.pi * np.outer(seconds, frequencies))).view(np.float64)
    trends = [np.ones(length), np.linspace(-1, 1, length)]
    if without_hertz:
        angles = 2 * np.pi * without_hertz * seconds
        trends += [np.cos(angles), np.sin(angles)]
    fitted = np.array(trends)
    return waves - np.linalg.pinv(fitted) @ (fitted @ waves), np.asarray(frequencies, np.float64)
