"""When each electrode of a recording was faulty, second by second."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Bools, Ints
from bci_online.eeg.channels.names import find_channels
from bci_online.eeg.quality import measure
from bci_online.recordings import Recording

BRIDGED = "bridged"
BATCH_VALUES = 200_000  # samples that are judged together


class Fault(NamedTuple):
    """A stretch of time in which one electrode was in one faulty state."""

    channel: int  # position among the decoded channels
    state: str
    start: int  # samples
    stop: int

    def touches(self, ends: Ints, length: int, sfreq: float) -> Bools:
        """Which of the windows of `length` samples with these `ends` may hold part of the fault.

        A fault can reach into the second before its start and the second after its stop.
        """
        return np.asarray((ends > self.start - sfreq) & (ends - length < self.stop + sfreq))


def find_faults(recording: Recording, channels: Sequence[str]) -> list[Fault]:
    """Return each stretch in which one of `channels` had one fault, up to the last trial's end.

    Noise is no such fault, as it is judged against the channel's usual power. Nor is hum, which
    lies outside the band.
    """
    rows = find_channels(channels, recording.channels, recording.path.name)
    second = round(recording.sfreq)
    end = max((trial.stop for trial in recording.trials), default=0)
    n_seconds = min(math.ceil(end / second), recording.samples.shape[1] // second)
    batch = 1 + BATCH_VALUES // (second * len(rows))
    faults: list[Fault] = []
    latest: dict[tuple[int, str], int] = {}  # by channel and state: its place in `faults`
    for first in range(0, n_seconds, batch):
        samples = recording.samples[rows, first * second : min(first + batch, n_seconds) * second]
        seconds = samples.reshape(len(rows), -1, second).swapaxes(0, 1)
        flags = measure(seconds, recording.sfreq).breakage.by_state()
        for offset, channel in np.argwhere(np.any(list(flags.values()), axis=0)).tolist():
            state = next(name for name in flags if flags[name][offset, channel])
            start = (first + offset) * second
            i = latest.get((channel, state))
            if i is not None and faults[i].stop == start:
                faults[i] = faults[i]._replace(stop=start + second)
            else:
                latest[channel, state] = len(faults)
                faults.append(Fault(channel, state, start, start + second))
    return faults


def faults_near(faults: Sequence[Fault], start: int, stop: int, sfreq: float) -> tuple[Fault, ...]:
    """The faults that may reach into the samples from `start` to `stop`."""
    return tuple(f for f in faults if f.start - sfreq < stop and start < f.stop + sfreq)
