"""Landmarks of a recording: short codes by which a copy of any part of its signal is found.

A landmark is the highest peak of one channel within a second to either side, and its code is the
sign of the signal at fixed times around it. Neither depends on where the file starts, on the unit,
or on the names and order of the channels. Rounding changes only some of the codes.
The differences between a few channels have landmarks too, which do not depend on the reference.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bci_online.arrays import Floats, Ints
from bci_online.decoding.model.model import Extra, Model
from bci_online.features.filters import band_pass
from bci_online.recordings.recording import Recording

# Models hold codes, so a change to any of these five needs a new version.
BAND = (8.0, 24.0)
ORDER = 4
REACH_SECONDS = 1.0
BITS = 48
LEAST_SFREQ = 200  # faster signals are averaged down towards this, to save time
VERSION = 1

# Differences are taken between this many channels: these sites first, which most caps have.
PAIRED_CHANNELS = 5
PAIRED_SITES = ("C3", "C4", "Cz", "Pz", "Fz", "P3", "P4", "F3", "F4")

EXTRA = "landmarks"
# A peak over the median around it. A steady tone has less and a lone step more, and those look
# the same in every recording.
PEAK_RATIO = (2.5, 30.0)
# Signal is shared where this many different codes recur after the same delay, in two channels.
MIN_CODES = 4
DELAY_TOLERANCE_SECONDS = 0.01
STORED_PER_RECORDING = 1000


class Span(NamedTuple):
    """A stretch of a recording."""

    start: float  # seconds
    stop: float


@dataclass(frozen=True, eq=False)
class Landmarks:
    """The landmarks of one or more recordings, sorted by code and then by time."""

    codes: Floats  # whole numbers
    seconds: Floats
    channels: Floats  # row numbers

    @classmethod
    def of(cls, recording: Recording) -> "Landmarks":
        step = max(1, int(recording.sfreq // LEAST_SFREQ))
        sfreq = recording.sfreq / step
        if sfreq <= 2 * BAND[1] or recording.samples.shape[1] <= step:
            return cls.join([])
        parts = []
        paired_rows = _paired_rows(recording)
        paired = {}
        for row, kind in enumerate(recording.kinds):
            if kind == "other":
                continue
            signal = _band_passed(recording.samples[row], step, sfreq)
            codes, seconds = _coded_peaks(signal, sfreq)
            parts.append(cls(codes, seconds, np.full(len(codes), float(row))))
            if row in paired_rows:
                paired[row] = signal
        for one, other in combinations(paired, 2):
            codes, seconds = _coded_peaks(paired[one] - paired[other], sfreq)
            # A peak belongs to the larger channel, so that one channel never counts as two.
            peaks = np.rint(seconds * sfreq).astype(int)
            is_larger = np.abs(paired[one][peaks]) > np.abs(paired[other][peaks])
            parts.append(cls(codes, seconds, np.where(is_larger, float(one), float(other))))
        return cls.join(parts)

    @classmethod
    def join(cls, parts: Iterable["Landmarks"]) -> "Landmarks":
        tables = [[part.codes, part.seconds, part.channels] for part in parts]
        codes, seconds, channels = np.hstack([np.empty((3, 0)), *tables])
        order = np.lexsort((seconds, codes))
        return cls(codes[order], seconds[order], channels[order])

    @classmethod
    def in_model(cls, model: Model) -> "Landmarks":
        """The landmarks of the recordings that a model has learnt from. Format 1 has none."""
        extra = model.extras.get(EXTRA)
        if extra is None or extra.info.get("format_version") != VERSION:
            return cls.join([])
        table = extra.arrays.get("table", np.empty(0))
        if table.ndim != 2 or len(table) != 3:
            return cls.join([])
        return cls.from_table(table)

    @classmethod
    def from_table(cls, table: Floats) -> "Landmarks":
        return cls(codes=table[0], seconds=table[1], channels=table[2])

    def as_table(self) -> Floats:
        return np.array([self.codes, self.seconds, self.channels])

    def as_extra(self) -> dict[str, Extra]:
        return {EXTRA: Extra({"format_version": VERSION}, {"table": self.as_table()})}

    def thinned(self) -> "Landmarks":
        """A subset small enough to store. It is chosen by code, so a copy keeps the same ones."""
        scrambled = self.codes.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        kept = np.sort(np.argsort(scrambled)[:STORED_PER_RECORDING])
        return Landmarks.from_table(self.as_table()[:, kept])

    def shared_with(self, other: "Landmarks") -> list[Span]:
        """The stretches of this signal that `other` holds too."""
        return self._matches(other, least_delay=-np.inf)

    def repeats(self) -> list[Span]:
        """The stretches of this signal that repeat an earlier one."""
        return self._matches(self, least_delay=REACH_SECONDS)

    def _matches(self, other: "Landmarks", least_delay: float) -> list[Span]:
        """The stretches whose codes `other` has too, more than `least_delay` seconds earlier."""
        if not len(other.codes):
            return []
        first = other.codes.searchsorted(self.codes).clip(max=len(other.codes) - 1)
        delays = self.seconds - other.seconds[first]
        found = np.flatnonzero((other.codes[first] == self.codes) & (delays > least_delay))
        if len(found) < MIN_CODES:
            return []
        found = found[np.argsort(delays[found])]
        breaks = np.flatnonzero(np.diff(delays[found]) > DELAY_TOLERANCE_SECONDS) + 1
        both_have_several_channels = np.ptp(self.channels) > 0 and np.ptp(other.channels) > 0
        needed = 2 if both_have_several_channels else 1
        spans = []
        for group in np.split(found, breaks):
            if len(set(self.codes[group])) < MIN_CODES or len(set(self.channels[group])) < needed:
                continue
            times = self.seconds[group]
            spans.append(Span(times.min() - REACH_SECONDS, times.max() + REACH_SECONDS))
        return sorted(spans)


def has_learnt_from(model: Model, recording: Recording, marks: Landmarks | None = None) -> bool:
    """Whether a model was trained on any part of a recording, whose `marks` may be known.

    Of a format 1 model, only a whole copy can be recognised.
    """
    if recording.fingerprint() in model.info.fingerprints:
        return True
    learnt = Landmarks.in_model(model)
    if not len(learnt.codes):
        return False
    if marks is None:
        marks = Landmarks.of(recording)
    return bool(marks.shared_with(learnt))


def _paired_rows(recording: Recording) -> list[int]:
    """The EEG channels whose differences are coded. They go by name, so a copy has the same."""
    names = enumerate(recording.channels)
    rows = {name: row for row, name in names if recording.kinds[row] == "eeg"}
    usual = [name for name in PAIRED_SITES if name in rows]
    others = sorted(name for name in rows if name not in PAIRED_SITES)
    return [rows[name] for name in (usual + others)[:PAIRED_CHANNELS]]


def _band_passed(samples: Floats, step: int, sfreq: float) -> Floats:
    """One channel in `BAND`, after each `step` samples are summed to give the rate `sfreq`."""
    from scipy.signal import sosfiltfilt

    if step > 1:
        with np.errstate(invalid="ignore", over="ignore"):
            samples = samples[: len(samples) // step * step].reshape(-1, step) @ np.ones(step)
    known = np.abs(samples) < 1e12
    if known.sum() <= 2 * round(REACH_SECONDS * sfreq) + 2:
        return np.zeros(len(samples))
    level = samples[known.argmax()]
    return np.asarray(sosfiltfilt(_sections(sfreq), np.where(known, samples - level, 0.0)))


def _coded_peaks(signal: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """Return the codes of a band-passed signal's landmarks, and their times in seconds."""
    reach = round(REACH_SECONDS * sfreq)
    size = np.abs(signal)
    peaks = _highest_within(size, reach)

    # The top of a parabola places a peak between samples, so that another rate finds it too.
    before = size[peaks - 1]
    top = size[peaks]
    after = size[peaks + 1]
    places = peaks + (after - before) / np.maximum(2 * (2 * top - before - after), 1e-300)
    offsets = np.linspace(-REACH_SECONDS, REACH_SECONDS, BITS) * sfreq
    positions = (places[:, None] + offsets).clip(0, len(signal) - 1)
    whole = positions.astype(np.int64).clip(max=len(signal) - 2)
    around = signal[whole] + (positions - whole) * (signal[whole + 1] - signal[whole])
    usual = np.median(np.abs(around), axis=1)
    distinctive = (top > PEAK_RATIO[0] * usual) & (top < PEAK_RATIO[1] * usual)
    codes = (around * np.sign(signal[peaks, None]) > 0) @ 2.0 ** np.arange(BITS)
    return codes[distinctive], places[distinctive] / sfreq


def _highest_within(size: Floats, reach: int) -> Ints:
    """The places that are the highest within `reach` samples either way, away from the ends."""
    starts = np.arange(0, len(size) - reach + 1, reach)
    # Such a place is also the highest in its block of `reach` samples.
    places = starts + size[: len(starts) * reach].reshape(-1, reach).argmax(axis=1)
    places = places[(places > reach) & (places < len(size) - reach - 1)]
    if not len(places):
        return starts[:0]
    highest = sliding_window_view(size, 2 * reach + 1)[places - reach].max(axis=1)
    return np.asarray(places[(size[places] == highest) & (highest > 0)])


@lru_cache(maxsize=8)
def _sections(sfreq: float) -> Floats:
    return band_pass(BAND, ORDER, sfreq)
