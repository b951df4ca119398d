"""What state each electrode is in, judged from a few seconds of raw signal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.eeg.mains import MAINS_HZ, STRONG_MICROVOLTS
from bci_online.eeg.spectra import Spectra, median, rms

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
FLAT = 0.1
NOISY = 75.0
NOISY_BESIDE_OTHERS = 15.0
HUM = 15.0
RAIL_LEVEL = 1000.0  # a flat channel beyond this is railed
RAIL_SHARE = 0.1  # and so is one with this share of its samples at its extremes,
RAIL_RANGE = 50.0  # if those are this far apart
# Two channels are bridged when their difference is under both of these.
BRIDGE_SHARE = 0.05
BRIDGE = 0.6
# An electrode is at fault only for hum that differs from the others' by this share of theirs.
OWN_HUM_SHARE = 0.5
FEWEST_FOR_COMMON_HUM = 3  # channels


class Hum(NamedTuple):
    """The frequency and size of mains hum."""

    hertz: float
    microvolts: float  # RMS


class ChannelState(NamedTuple):
    """The state of one electrode, and the size of its EEG."""

    channel: str
    state: str  # "good", or a key of REMEDIES
    microvolts: float
    partner: str = ""  # the other end of a bridge
    common_hum: Hum | None = None  # what most channels share, which is no fault of this one

    @property
    def name_with_partner(self) -> str:
        return f"{self.channel} (to {self.partner})" if self.partner else self.channel


class Breakage(NamedTuple):
    """The electrodes that give no EEG of their own, as (n_stretches, n_channels) flags."""

    no_data: Bools
    railed: Bools
    flat: Bools
    bridges: Bools  # (n_stretches, n_channels, n_channels)

    @property
    def alive(self) -> Bools:
        return ~(self.no_data | self.railed | self.flat)

    def by_state(self) -> dict[str, Bools]:
        """The flags under the names of their states. Of several, the first one counts."""
        return {
            "no data": self.no_data,
            "railed": self.railed,
            "flat": self.flat,
            "bridged": np.asarray(self.bridges.any(axis=-1)),
        }


class Measurement(NamedTuple):
    """What the spectra of some stretches of signal show. The first axis is the stretch."""

    breakage: Breakage
    size: Floats  # of each channel's EEG
    mains: list[float]  # the frequency with the more power
    spectra: Spectra


def measure(stretches: Floats, sfreq: float) -> Measurement:
    """Measure (n_stretches, n_channels, n_times) microvolts, each at least half a second long."""
    highest = stretches.max(axis=2)
    lowest = stretches.min(axis=2)
    known = (highest < 1e12) & (lowest > -1e12)
    if not known.all():
        stretches = np.where(known[..., None], stretches, 0.0)
        highest = np.where(known, highest, 0.0)
        lowest = np.where(known, lowest, 0.0)
    spectra = Spectra.of(stretches, sfreq)
    hums = np.array([rms(spectra.near(hertz)) for hertz in MAINS_HZ])
    stronger = hums.sum(axis=2).argmax(axis=0)
    band = spectra.between(*EEG_BAND)
    for k, hertz in enumerate(MAINS_HZ):
        leaking = (stronger == k) & (hums[k].max(axis=1) > STRONG_MICROVOLTS)
        if leaking.any():  # into the band, unless it is taken out first
            band[leaking] = Spectra.of(stretches[leaking], sfreq, hertz).between(*EEG_BAND)
    size = rms(band)
    flat = size < FLAT
    railed = flat & ((lowest > RAIL_LEVEL) | (highest < -RAIL_LEVEL))
    wide = highest - lowest > RAIL_RANGE
    extremes = (stretches == highest[..., None]) | (stretches == lowest[..., None])
    railed |= wide & (np.count_nonzero(extremes, axis=2) > RAIL_SHARE * stretches.shape[2])
    bridges = _bridges(band, alive=known & ~flat & ~railed)
    breakage = Breakage(no_data=~known, railed=railed, flat=flat, bridges=bridges)
    return Measurement(breakage, size, [MAINS_HZ[k] for k in stronger], spectra)


def assess(samples: Floats, sfreq: float, channels: Sequence[str]) -> list[ChannelState]:
    """Judge each row of `samples` (n_channels, n_times), at least half a second of microvolts."""
    measured = measure(samples[None], sfreq)
    hertz = measured.mains[0]
    size = measured.size[0]
    alive = measured.breakage.alive[0]
    bridges = measured.breakage.bridges[0]
    usual = float(median(size[alive], axis=0)) if alive.any() else 0.0
    noisy = size > min(NOISY, max(NOISY_BESIDE_OTHERS, 3.5 * usual))
    hum, common = _split_hum(measured.spectra.near(hertz)[0], alive)
    common_hum = Hum(hertz, common) if common > HUM else None

    faults = {state: flags[0] for state, flags in measured.breakage.by_state().items()}
    faults["mains hum"] = hum > np.maximum(max(HUM, OWN_HUM_SHARE * common), size)
    faults["noisy"] = noisy
    states = []
    for i, channel in enumerate(channels):
        state = next((name for name, found in faults.items() if found[i]), "good")
        partner = channels[int(bridges[i].argmax())] if state == "bridged" else ""
        states.append(ChannelState(channel, state, float(size[i]), partner, common_hum))
    return states


def describe_common_hum(hum: Hum) -> str:
    return (
        f"The channels share {hum.microvolts:.0f} uV of mains hum at {hum.hertz:g} Hz. That is "
        "usual for an amplifier that sends no reference; otherwise check reference and ground."
    )


def _bridges(band: np.ndarray, alive: Bools) -> Bools:
    """Which pairs of channels are nearly equal, by their spectra in the EEG band."""
    n_stretches, n_channels, n_segments, _ = band.shape
    parts = np.ascontiguousarray(band).view(np.float64).reshape(n_stretches, n_channels, -1)
    products = parts @ parts.mT / n_segments
    power = products.diagonal(axis1=1, axis2=2)[:, None]
    apart = power.mT + power - 2 * products
    bridges: Bools = apart < np.minimum(BRIDGE_SHARE**2 * power, BRIDGE**2)
    bridges &= alive[:, None] & ~np.eye(n_channels, dtype=bool)
    return bridges


def _split_hum(at_mains: np.ndarray, alive: Bools) -> tuple[Floats, float]:
    """Return the size of each channel's own hum, and that of the hum which they share."""
    if np.count_nonzero(alive) < FEWEST_FOR_COMMON_HUM:
        return rms(at_mains), 0.0
    common = median(at_mains[alive].real, axis=0) + 1j * median(at_mains[alive].imag, axis=0)
    own = np.minimum(rms(at_mains), rms(at_mains - common))
    return own, float(rms(common))
