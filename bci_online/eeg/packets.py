"""The packet grid: 16 a second at any sampling rate, with no drift."""

from collections.abc import Iterator

import numpy as np

from bci_online.arrays import Floats

PACKETS_PER_SECOND = 16


def packet_end(index: int, sfreq: float) -> int:
    """The number of samples in the first `index` packets."""
    return int(index * sfreq / PACKETS_PER_SECOND)


class PacketCutter:
    """Regroups chunks of any size into packets, or into blocks of `stride` packets."""

    def __init__(self, n_channels: int, sfreq: float, stride: int = 1) -> None:
        self.sample = 0  # samples taken so far
        self._sfreq = sfreq
        self._stride = stride
        self._count = 0
        self._start = 0
        self._end = packet_end(stride, sfreq)
        self._rows = np.empty((self._end + 1, n_channels))

    @property
    def lacking(self) -> int:
        """How many samples would complete the next packet."""
        return self._end - self.sample

    def cut(self, rows: Floats) -> Iterator[Floats]:
        """Yield each packet that `rows` (n_times, n_channels) completes; its memory is reused."""
        used = 0
        total = len(rows)
        while used < total:
            take = min(total - used, self._end - self.sample)
            filled = self.sample - self._start
            self._rows[filled : filled + take] = rows[used : used + take]
            used += take
            self.sample += take
            if self.sample == self._end:
                self._count += self._stride
                self._start = self._end
                self._end = packet_end(self._count + self._stride, self._sfreq)
                yield self._rows[: filled + take]
