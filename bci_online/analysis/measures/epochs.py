"""Epochs: the rest and the imagery of one trial, cut out of a recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.signal import sosfilt

from bci_online.arrays import Floats
from bci_online.features.filters import band_pass
from bci_online.features.notch import band_stop
from bci_online.recordings import Recording
from bci_online.task.trial import Trial

# Extra signal on both sides of an epoch, where the recording has it, in which filters settle.
MARGIN_SECONDS = 1.0
TOO_SHORT = "too short for the scales"
_sections = lru_cache(band_pass)
_notch = lru_cache(band_stop)


@dataclass(frozen=True, eq=False)
class Epoch:
    """The samples around one trial, with the positions of its rest and its imagery in them.

    `rest` ends at the cue. A channel that is bad, constant or lacks samples is all NaN.
    """

    samples: Floats  # (n_channels, n_times)
    sfreq: float
    rest: slice
    imagery: slice

    def filtered(self, band: tuple[float, float] | None, order: int = 4) -> Floats:
        """The samples after a zero-phase Butterworth band-pass, if there is a band."""
        if band is None:
            return self.samples
        return self._zero_phase(_sections(band, order, self.sfreq))

    def notched(self, frequencies: Sequence[float]) -> "Epoch":
        """The epoch without hum at those frequencies."""
        if not frequencies:
            return self
        sections = np.vstack([_notch(hertz, self.sfreq) for hertz in frequencies])
        return replace(self, samples=self._zero_phase(sections))

    def _zero_phase(self, sections: Floats) -> Floats:
        # As `sosfiltfilt` with even padding, whose set-up takes longer than filtering a trial.
        pad = round(MARGIN_SECONDS * self.sfreq)
        signal = np.pad(self.samples, ((0, 0), (pad, pad)), mode="reflect")
        for _ in ("forwards", "backwards"):
            signal = sosfilt(sections, signal - signal[:, :1])
            signal = signal[:, ::-1]
        return signal[:, pad:-pad]

    def power_change(self, band: tuple[float, float]) -> Floats:
        """Each channel's band power in imagery against rest, in dB.

        Both periods are equally long and are filtered alike, so no change gives 0 on average.
        """
        stacked = np.vstack([self.samples[:, period] for period in self.matched()])
        power = replace(self, samples=stacked).filtered(band) ** 2
        rest, imagery = np.split(power.mean(axis=1), 2)
        return np.asarray(10 * np.log10(imagery / rest))

    def matched(self) -> tuple[slice, slice]:
        """The end of rest and the middle of imagery, equally long."""
        imagery_length = self.imagery.stop - self.imagery.start
        length = min(self.rest.stop - self.rest.start, imagery_length)
        first = self.imagery.start + (imagery_length - length) // 2
        return slice(self.rest.stop - length, self.rest.stop), slice(first, first + length)


def exclusion_reason(
    recording: Recording, trial: Trial, *, rest_samples: int, min_samples: int
) -> str | None:
    """Why a trial cannot be measured, or None if it can.

    It needs `rest_samples` before its cue, and `min_samples` of imagery.
    """
    rest_start = trial.cue - rest_samples
    if trial.artifact:
        return "flagged as an artifact"
    if min(trial.stop, recording.samples.shape[1]) - trial.start < min_samples:
        return TOO_SHORT
    earlier_task_in_rest = rest_samples > 0 and any(
        other.label != "rest" and other.cue < trial.cue and other.stop > rest_start
        for other in (*recording.trials, *recording.other_trials)
    )
    if rest_start < 0 or earlier_task_in_rest:
        return "too little rest before the cue"
    if any(rest_start < gap < trial.stop for gap in recording.gaps):
        return "a gap in the recording"
    return None


def cut_epoch(
    recording: Recording, picks: Sequence[int], trial: Trial, *, rest_samples: int
) -> Epoch:
    """Cut out a trial that has no `exclusion_reason`, with margins that cross no gap."""
    n_times = recording.samples.shape[1]
    margin = round(MARGIN_SECONDS * recording.sfreq)
    rest_start = trial.cue - rest_samples
    stop = min(trial.stop, n_times)
    gaps_before = [gap for gap in recording.gaps if gap <= rest_start]
    gaps_after = [gap for gap in recording.gaps if gap >= trial.stop]
    first = max(0, rest_start - margin, *gaps_before)
    last = min(n_times, trial.stop + margin, *gaps_after)
    if not np.isfinite(recording.samples[picks, first:last]).all():
        # The missing samples may be in the margins only, so do without those.
        first = rest_start
        last = stop

    samples = recording.samples[picks, first:last]
    bad = np.array([recording.channels[pick] in recording.bad_channels for pick in picks])
    incomplete = ~np.isfinite(samples).all(axis=1)
    constant = (samples == samples[:, :1]).all(axis=1)
    samples[bad | incomplete | constant] = np.nan
    return Epoch(
        samples=np.ascontiguousarray(samples),
        sfreq=recording.sfreq,
        rest=slice(rest_start - first, trial.cue - first),
        imagery=slice(trial.start - first, stop - first),
    )
