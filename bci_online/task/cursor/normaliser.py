"""The offset and the scale that make any decoder's output a usable speed."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.eeg.packets import PACKETS_PER_SECOND

MEMORY_TRIALS = 5  # of each class
RECENT_WINDOWS = 30 * PACKETS_PER_SECOND
MIN_WINDOWS = PACKETS_PER_SECOND
LEAST_SCALE = 1e-9  # below this, the signal is constant apart from rounding
MAX_SPEED = 3.0  # times the mean


class Normalisation(NamedTuple):
    """The offset and the scale of each axis, for one trial."""

    offset: Floats
    scale: Floats

    def speed(self, signal: Floats) -> Floats:
        """The speed along each axis. It is 0 on average, and its size is 1 on average."""
        return np.clip((signal - self.offset) / self.scale, -MAX_SPEED, MAX_SPEED)


class Normaliser:
    """Learns the control signal's offset and scale from what came before a trial.

    Each class weighs the same, and each trial within its class. So neither a row of trials of one
    class nor a long timeout pulls the cursor to one side. Until a class has had a trial, the
    latest windows of any kind stand in for it.
    """

    def __init__(self) -> None:
        self._trials: dict[str, deque[Floats]] = {}
        self._recent = deque[Floats](maxlen=RECENT_WINDOWS)

    def add_window(self, signal: Floats) -> None:
        """Take the signal (n_axes,) of any window, in a trial or not."""
        self._recent.append(signal)

    def add_trial(self, label: str, signals: Sequence[Floats]) -> None:
        """Take the signals of a trial that has ended."""
        if signals:
            self._trials.setdefault(label, deque(maxlen=MEMORY_TRIALS)).append(np.array(signals))

    def normalisation(self, classes: Sequence[str]) -> Normalisation:
        """For a trial that cues one of `classes`. It does not depend on which."""
        if len(self._recent) < MIN_WINDOWS:
            return Normalisation(offset=np.zeros(2), scale=np.ones(2))
        by_class = [self._trials.get(name) or [np.array(self._recent)] for name in classes]
        offset = np.mean([_mean(trials) for trials in by_class], axis=0)
        deviations = [[np.abs(trial - offset) for trial in trials] for trials in by_class]
        scale = np.mean([_mean(trials) for trials in deviations], axis=0)
        return Normalisation(offset, np.where(scale < LEAST_SCALE, 1.0, scale))


def _mean(trials: Sequence[Floats]) -> Floats:
    """The mean of the trials' own means."""
    return np.asarray(np.mean([trial.mean(axis=0) for trial in trials], axis=0))
