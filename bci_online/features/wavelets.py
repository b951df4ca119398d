"""Morlet wavelet energy, after Maksimenko et al. 2018: of whole signals, and of the past alone.

The wavelet has omega_0 = 2 pi and scale 1 / f, and is normalised by 1 / scale. A sine therefore has
the same energy at any frequency: sqrt(pi) / 2 times its squared amplitude.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bci_online.arrays import Floats
from bci_online.errors import InputError

BANDS = {"delta": (1.0, 5.0), "mu": (8.0, 13.0), "beta": (15.0, 30.0)}
REACH = 4.0  # cycles on each side of the centre
CAUSAL_LAG = 1.5  # cycles from the centre to the newest sample; less leaks more between bands


def as_channels(x: ArrayLike) -> Floats:
    signal = np.array(x, dtype=np.float64, copy=None, ndmin=2)
    if signal.ndim != 2 or not signal.size:
        raise InputError(f"x should have the shape (n_channels, n_times), got {signal.shape}.")
    return signal


def band_frequencies(band: tuple[float, float]) -> Floats:
    """The frequencies averaged over `band`: about one per hertz, both ends included."""
    return np.linspace(*band, max(2, 1 + round(band[1] - band[0])))


def morlet(frequency: float, sfreq: float, ahead: float = REACH) -> NDArray[np.complex128]:
    """Weights for consecutive samples, the last of which lies `ahead` cycles past the centre."""
    if not 0.1 <= frequency < sfreq / 2:
        raise InputError(
            f"A wavelet's frequency should be from 0.1 Hz to half the sampling rate of {sfreq:g} "
            f"Hz, got {frequency:g} Hz. Choose other frequencies, or sample faster."
        )
    cycle = sfreq / frequency
    t = np.arange(-round(REACH * cycle), round(ahead * cycle) + 1) / cycle
    bell = np.exp(-(t**2) / 2)
    wave = np.exp(2j * np.pi * t)
    # Cutting the wavelet would let an amplifier's offset and drift through.
    wave -= np.polyval(np.polyfit(t, wave, 1, w=np.sqrt(bell)), t)
    return np.asarray(wave * bell * np.pi**0.25 * np.sqrt(2) / bell.sum())


def morlet_energy(x: ArrayLike, sfreq: float, frequencies: ArrayLike | None = None) -> Floats:
    """|W|^2 of `x` (n_channels, n_times), as (n_channels, n_frequencies, n_times).

    `frequencies` default to 1..30 Hz. This is not causal. The ends are mirrored, which affects
    about two cycles: transform a recording first and cut trials afterwards.
    """
    from scipy.signal import oaconvolve

    signal = as_channels(x)
    hertz = np.arange(1.0, 31.0) if frequencies is None else np.ravel(frequencies)
    energy = np.empty((len(signal), len(hertz), signal.shape[1]))
    for index, frequency in enumerate(hertz):
        wavelet = morlet(frequency, sfreq)
        padded = np.pad(signal, ((0, 0), (len(wavelet) // 2,) * 2), mode="reflect")
        energy[:, index] = np.abs(oaconvolve(padded, wavelet[None], "valid", axes=1)) ** 2
    return energy


def band_energy(x: ArrayLike, sfreq: float, band: tuple[float, float]) -> Floats:
    """`morlet_energy` averaged over `band`: (n_channels, n_times)."""
    hertz = band_frequencies(band)
    return np.asarray(sum(morlet_energy(x, sfreq, [f])[:, 0] / len(hertz) for f in hertz))


class CausalBandEnergy:
    """Band energy from the past alone. Each frequency lags by `CAUSAL_LAG` of its cycles."""

    def __init__(self, band: tuple[float, float], sfreq: float, n_channels: int) -> None:
        wavelets = [morlet(f, sfreq, CAUSAL_LAG) for f in band_frequencies(band)]
        length = max(map(len, wavelets))
        bank = np.array([np.pad(w, (length - len(w), 0)) for w in wavelets])
        self._bank = np.concatenate([bank.real, bank.imag]) / np.sqrt(len(bank))
        self._history = np.empty((length, n_channels))
        self._started = False

    def restart(self) -> None:
        self._started = False

    def push(self, rows: Floats) -> Floats:
        """Take `rows` (n_times > 0, n_channels); return each channel's energy at the last."""
        if not self._started:
            self._history[:], self._started = rows[0], True
        rows = rows[-len(self._history) :]
        self._history[: -len(rows)] = self._history[len(rows) :]
        self._history[-len(rows) :] = rows
        return np.asarray(np.square(self._bank @ self._history).sum(axis=0))
