"""The traces of the operator's console."""

import base64
import functools
from collections import deque
from collections.abc import Collection, Mapping

import numpy as np

from bci_online.arrays import Floats
from bci_online.display.console_data import UNJUDGED, UNUSED, Electrode, Signal
from bci_online.eeg.channels.montage import scalp_position
from bci_online.eeg.packets import PACKETS_PER_SECOND
from bci_online.eeg.source_info import SourceInfo
from bci_online.features.filters import CausalFilter, band_pass

BAND = (1.0, 40.0)
POINTS_PER_SECOND = 125  # about; every so many samples are kept
WAITING_PACKETS = 8 * PACKETS_PER_SECOND  # as many as the console shows
LARGEST_MICROVOLTS = 1e12


class Oscilloscope:
    """Filters and thins the EEG channels for display.

    The loop only calls `add`, which keeps a reference. The work is in `take`, which the thread
    that sends to the operator's window calls.
    """

    def __init__(self, source: SourceInfo, used: Collection[str] | None = None) -> None:
        names = source.of_kind("eeg")
        self._states: Mapping[str, str] = {}
        self._used = set(names if used is None else used)
        self._positions = {name: scalp_position(name) for name in names}
        self._picks = [i for i, kind in enumerate(source.kinds) if kind == "eeg"]
        self._band = (BAND[0], min(BAND[1], 0.45 * source.sfreq))
        self._step = max(1, round(source.sfreq / POINTS_PER_SECOND))
        self._rate = source.sfreq / self._step
        self._packets: deque[Floats] = deque(maxlen=WAITING_PACKETS)
        self._samples = 0
        self._last_row = np.zeros(len(names))
        self._sfreq = source.sfreq

    @functools.cached_property
    def _filter(self) -> CausalFilter:
        """Made at the first `take`, since calibration would otherwise wait for SciPy to load."""
        return CausalFilter(band_pass(self._band, 2, self._sfreq), len(self._picks))

    def add(self, packet: Floats, states: Mapping[str, str]) -> None:
        """Take a packet of all channels, and the states of those that have been judged."""
        self._packets.append(packet)
        self._states = states

    def take(self) -> Signal | None:
        """The signal since the last call, if there is any."""
        packets = [self._packets.popleft() for _ in range(len(self._packets))]
        if not packets or not self._picks:
            return None
        rows = np.hstack(packets)[self._picks].T
        # A sample that is no number would stay in the filter for ever.
        rows = np.where(np.abs(rows) < LARGEST_MICROVOLTS, rows, self._last_row)
        self._last_row = rows[-1]
        filtered, _ = self._filter.push(np.ascontiguousarray(rows))
        points = filtered[-self._samples % self._step :: self._step].astype(np.float32)
        self._samples += len(rows)
        encoded = base64.b64encode(points.tobytes()).decode()
        return Signal(self._electrodes(), self._band, self._rate, encoded)

    def _electrodes(self) -> list[Electrode]:
        return [
            Electrode(name, self._state_of(name), position)
            for name, position in self._positions.items()
        ]

    def _state_of(self, name: str) -> str:
        return self._states.get(name, UNJUDGED) if name in self._used else UNUSED
