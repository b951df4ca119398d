"""The half of the decoder that needs no training: packets, filters, artifact gate, features."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.classifiers.guard import further_bands
from bci_online.eeg.packets import PACKETS_PER_SECOND, PacketCutter, packet_end
from bci_online.features.dcca import StreamingDcca
from bci_online.features.filters import CausalFilter, band_pass
from bci_online.features.multifractal.mfdfa import scales_at
from bci_online.features.multifractal.mfdfa_streaming import StreamingMfdfa
from bci_online.features.notch import SETTLING_SECONDS, MainsNotch
from bci_online.settings.decoder import DecoderSettings

MULTIFRACTAL_FEATURES = ("width", "h2", "hurst_range", "width_diff")
# Past this the sample is garbage, and the filter would ring for many seconds.
BROKEN_MICROVOLTS = 1e9
# A window with less power than this (in uV^2, over all channels) holds no signal.
SILENT_POWER = 1e-6
LATEST_CUE_SECONDS = 4


class Window(NamedTuple):
    """The features of the latest stretch of signal, one second unless set otherwise."""

    sample: int  # samples consumed so far
    matrix: Floats | None  # (n_channels, n_channels); None if the artifact gate rejected it
    multifractal: Floats | None  # (4, n_channels); None until its longer window is clean
    bands: Floats | None = None  # (n_bands, n_channels, n_channels), if the classifier needs them


class WindowStream:
    """Turns samples into one window per packet. EEG channels come first, then any EOG.

    With a `stride` it takes that many packets as one, and so gives only one of that many windows.
    """

    def __init__(
        self, settings: DecoderSettings, sfreq: float, n_eeg: int, n_eog: int, stride: int = 1
    ) -> None:
        filters = settings.filters
        dcca = settings.dcca
        mfdfa = settings.mfdfa
        self.length = round(dcca.window_seconds * sfreq)
        self._gate = settings.gate
        self._n_eeg = n_eeg
        self._cutter = PacketCutter(n_eeg + n_eog, sfreq, stride)
        self._eeg = CausalFilter(band_pass(filters.eeg_band, filters.order, sfreq), n_eeg)
        self._notch = MainsNotch(sfreq, n_eeg + n_eog) if settings.gate.notch_mains else None
        self._notch_settling = round(SETTLING_SECONDS * sfreq)
        self._eog = None
        if n_eog:
            self._eog = CausalFilter(band_pass(filters.eog_band, filters.order, sfreq), n_eog)
        scales = [round(seconds * sfreq) for seconds in dcca.scales]
        packet = packet_end(stride, sfreq)
        self._dcca = StreamingDcca(n_eeg, self.length, scales, packet)
        self._bands = [
            (
                CausalFilter(band_pass(band, settings.classifier.band_order, sfreq), n_eeg),
                StreamingDcca(n_eeg, self.length, scales, packet),
            )
            for band in further_bands(settings)
        ]
        self._mfdfa = None
        self._mfdfa_length = round(mfdfa.window_seconds * sfreq)
        if mfdfa.enabled:
            q = range(mfdfa.q_min, mfdfa.q_max + 1)
            mfdfa_scales = scales_at(sfreq, mfdfa.scales)
            self._mfdfa = StreamingMfdfa(n_eeg, self._mfdfa_length, mfdfa_scales, q, mfdfa.order)
        self._clean_from = 0
        self._gap_pending = False
        self._no_width = np.full(n_eeg, np.nan)
        self._rest_width = self._no_width
        self._recent: deque[Window] = deque(maxlen=LATEST_CUE_SECONDS * PACKETS_PER_SECOND)

    @property
    def notch_hertz(self) -> float | None:
        """The mains frequency that is being notched, if any."""
        return self._notch.hertz if self._notch else None

    def push(self, samples: Floats) -> Iterator[Window]:
        """Take (n_channels, n_times) microvolts. Windows start once the first one is full."""
        for packet in self._cutter.cut(samples.T):
            window = self._step(packet, self._cutter.sample)
            if window.sample >= self.length:
                self._recent.append(window)
                yield window

    def mark_gap(self) -> None:
        """Samples are missing in or just before the packet being filled: start afresh after it."""
        self._gap_pending = True

    def mark_cue(self, sample: int) -> None:
        """Take the last window up to `sample` as the rest that later widths are compared with."""
        rest = next((w.multifractal for w in reversed(self._recent) if w.sample <= sample), None)
        self._rest_width = self._no_width if rest is None else rest[0]

    def _step(self, packet: Floats, sample: int) -> Window:
        if self._notch:
            was_off = self._notch.hertz is None
            packet = self._notch.push(packet)
            if was_off and self._notch.hertz:
                self.mark_gap()  # the notched signal does not follow on from this one
        eeg = packet
        eog_peak = 0.0
        if self._eog:
            eeg = packet[:, : self._n_eeg].copy()
            _, eog_peak = self._eog.push(packet[:, self._n_eeg :].copy())
        filtered, peak = self._eeg.push(eeg)
        bands = None
        if self._bands:
            bands = np.array([dcca.push(band.push(eeg)[0])[0] for band, dcca in self._bands])
        if self._gap_pending or not peak + eog_peak < BROKEN_MICROVOLTS:
            self._restart_filters()
            self._clean_from = sample
            if self.notch_hertz:
                self._clean_from += self._notch_settling
        elif peak > self._gate.eeg_microvolts or eog_peak > self._gate.eog_microvolts:
            self._clean_from = max(self._clean_from, sample)

        # Both keep no trace of a bad packet once it has left their window.
        matrix, power = self._dcca.push(filtered)
        features = None
        if self._mfdfa:
            features = self._mfdfa.push(eeg, self._rest_width)
        clean = sample - self._clean_from
        if clean < self.length or power < SILENT_POWER:
            return Window(sample, None, None)
        if clean < self._mfdfa_length:
            features = None
        return Window(sample, matrix, features, bands)

    def _restart_filters(self) -> None:
        self._gap_pending = False
        if self._notch:
            self._notch.restart()
        self._eeg.restart()
        for band, _ in self._bands:
            band.restart()
        if self._eog:
            self._eog.restart()
