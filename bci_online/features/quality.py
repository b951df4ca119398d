"""What state each electrode is in, judged from a few seconds of raw signal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats

SECONDS = 2.0
REMEDIES = {
    "no data": "Check the amplifier's settings for this channel.",
    "flat": "Check that the electrode is plugged in and switched on.",
    "railed": "Reseat the electrode and add gel; if all are railed, check reference and ground.",
    "noisy": "Add gel, move hair aside, fix the cable, and ask for a relaxed jaw and neck.",
    "mains hum": "Lower the impedance, check the ground, and move power cables away.",
    "bridged": "Dry the gel between the two electrodes, or check for a duplicated channel.",
}
# In microvolts RMS. The EEG band starts at 4 Hz, above most of a blink.
EEG_BAND = (4, 45)
FLAT, NOISY, NOISY_BESIDE_OTHERS, HUM = 0.1, 75.0, 15.0, 15.0
RAIL_LEVEL, RAIL_SHARE = 1000.0, 0.1
# Two channels are bridged when their difference is under both of these.
BRIDGE_SHARE, BRIDGE = 0.05, 0.6


class ChannelState(NamedTuple):
    channel: str
    state: str  # "good", or a key of REMEDIES
    microvolts: float
    partner: str = ""  # the other end of a bridge

    @property
    def name_with_partner(self) -> str:
        return f"{self.channel} (to {self.partner})" if self.partner else self.channel


def assess(samples: Floats, sfreq: float, channels: Sequence[str]) -> list[ChannelState]:
    """Judge each row of `samples` (n_channels, n_times), at least half a second of microvolts."""
    known = np.abs(samples).max(axis=1) < 1e12
    x = np.where(known[:, None], samples, 0.0)
    spectra, frequencies = _spectra(x, sfreq)

    def rms(low: float, high: float) -> Floats:
        power = np.abs(spectra[..., (frequencies >= low) & (frequencies <= high)]) ** 2
        return np.asarray(np.sqrt(np.median(power.sum(axis=2), axis=1)))

    size, hum = rms(*EEG_BAND), np.maximum(rms(48, 52), rms(58, 62))
    extremes = (x == x.max(axis=1, keepdims=True)) | (x == x.min(axis=1, keepdims=True))
    flat = size < FLAT
    railed = (extremes.mean(axis=1) > RAIL_SHARE) & (np.ptp(x, axis=1) > 50)
    railed |= flat & (np.abs(x).min(axis=1) > RAIL_LEVEL)
    alive = known & ~flat & ~railed
    usual = np.median(size[alive]) if alive.any() else 0.0
    noisy = size > min(NOISY, max(NOISY_BESIDE_OTHERS, 3.5 * usual))

    band = spectra[..., (frequencies >= EEG_BAND[0]) & (frequencies <= EEG_BAND[1])]
    band = band.reshape(len(x), -1) / np.sqrt(spectra.shape[1])
    products = (band @ band.conj().T).real
    power = products.diagonal()
    apart = power[:, None] + power - 2 * products
    bridges = apart < np.minimum(BRIDGE_SHARE**2 * power, BRIDGE**2)
    bridges &= alive & ~np.eye(len(x), dtype=bool)

    faults = {
        "no data": ~known,
        "railed": railed,
        "flat": flat,
        "bridged": bridges.any(axis=1),
        "mains hum": hum > np.maximum(HUM, size),
        "noisy": noisy,
    }
    states = []
    for i, channel in enumerate(channels):
        state = next((name for name, found in faults.items() if found[i]), "good")
        partner = channels[int(bridges[i].argmax())] if state == "bridged" else ""
        states.append(ChannelState(channel, state, float(size[i]), partner))
    return states


def _spectra(x: Floats, sfreq: float) -> tuple[np.ndarray, Floats]:
    """Half-second spectra (n_channels, n_segments, n_bins), scaled so that power sums to uV^2."""
    length = round(sfreq / 2)
    segments = x[:, -(x.shape[1] // length) * length :].reshape(len(x), -1, length)
    ramp, taper = np.linspace(-1, 1, length), np.hanning(length)
    segments = segments - segments.mean(axis=2, keepdims=True)
    segments -= (segments @ ramp / (ramp @ ramp))[..., None] * ramp
    spectra = np.fft.rfft(segments * taper) * np.sqrt(2 / (length * (taper @ taper)))
    return spectra, np.asarray(np.fft.rfftfreq(length, 1 / sfreq), dtype=np.float64)
