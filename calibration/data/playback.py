"""A recording played through the decoder's own window stream."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from bci_online import progress
from bci_online.decoding.windows import Window, WindowStream
from bci_online.eeg.packets import PACKETS_PER_SECOND
from bci_online.recordings import Recording
from bci_online.settings.decoder import DecoderSettings
from bci_online.task.trial import Trial

PAUSE_SECONDS = 5.0  # kept before each cue; earlier, a person may be on a break or at another task
# Neighbouring windows share 94% of their samples, so training loses little with one in four.
STRIDE = 4
DENSE_CAP = 40  # with more channels than this, the stride is doubled to save time and memory
MAX_CHANNELS_AT_REST = 32  # with more, the further bands of the pauses would take too much memory
MIN_WINDOWS = 4  # of a trial; short trials get a shorter stride


@dataclass(frozen=True, eq=False)
class Playback:
    """The windows that end in a recording's trials, and in the pauses before them."""

    windows: list[Window]  # in order, rejected ones too
    length: int  # of a window, in samples
    stride: int  # packets from one window to the next

    def between(self, after: float, until: float) -> list[Window]:
        """The windows that end after one sample, and at another one or before it."""
        first = bisect_right(self.windows, after, key=lambda window: window.sample)
        stop = bisect_right(self.windows, until, key=lambda window: window.sample)
        return self.windows[first:stop]


def training_stride(
    trials: Sequence[Trial], sfreq: float, n_channels: int, settings: DecoderSettings
) -> int:
    """How many packets apart the windows lie that a calibration learns from and is tested on."""
    seconds = settings.dcca.window_seconds
    spans = [t.stop - max(t.start, t.cue + seconds * sfreq) for t in trials]
    short_trial = float(np.quantile(spans or [0], 0.25)) / sfreq
    stride = STRIDE
    if n_channels > DENSE_CAP:
        stride *= 2
    longest = min(stride * seconds, short_trial * PACKETS_PER_SECOND / MIN_WINDOWS)
    while stride > max(longest, 1):
        stride //= 2
    return stride


def play(
    recording: Recording,
    eeg: Sequence[str],
    eog: Sequence[str],
    settings: DecoderSettings,
    stride: int,
) -> Playback:
    """Push the recording through the stream up to its last trial, and tell it of each cue."""
    stream = WindowStream(settings, recording.sfreq, len(eeg), len(eog), stride)
    trials = sorted(recording.trials, key=lambda trial: trial.cue)
    cues = [trial.cue for trial in trials]
    stops = [0, *accumulate((trial.stop for trial in trials), max)]  # of the first k trials
    pause = PAUSE_SECONDS * recording.sfreq
    windows: list[Window] = []
    has_rest = any(trial.label == "rest" for trial in trials)
    keeps_bands = has_rest and len(eeg) <= MAX_CHANNELS_AT_REST  # for the rest gate
    told = 0  # how many cues the stream knows of
    with progress.report(f"Computing the features of {recording.path.name}", stops[-1]) as work:
        for block, after_gap in recording.blocks([*eeg, *eog]):
            if after_gap:
                stream.mark_gap()
            for window in stream.push(block):
                if window.sample > stops[-1]:
                    return Playback(windows, stream.length, stride)
                shown = bisect_left(cues, window.sample + 1)
                for cue in cues[told:shown]:
                    stream.mark_cue(cue)
                told = shown
                if window.sample <= stops[shown]:
                    windows.append(window)
                elif window.sample > cues[shown] - pause:
                    bands = window.bands if keeps_bands else None
                    windows.append(Window(window.sample, window.matrix, None, bands))
            work.advance(block.shape[1])
    return Playback(windows, stream.length, stride)
