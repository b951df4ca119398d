"""Training examples: each trial's windows, from the same causal path that runs online."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Ints
from bci_online.decoding.windows import Window, WindowStream
from bci_online.recordings import Recording
from bci_online.settings.decoder import DecoderSettings
from bci_online.task.trial import Trial


@dataclass(frozen=True, eq=False)
class Example:
    label: str
    run: tuple[int, int]  # which recording, and which run within it
    windows: list[Window]  # accepted ones, in order
    rejected: int


def extract_examples(
    recording: Recording,
    eeg: Sequence[str],
    eog: Sequence[str],
    settings: DecoderSettings,
    number: int = 0,
    stride: int = 1,
) -> list[Example]:
    """Return one example per trial. `number` tells this recording's runs from those of others.

    With `stride`, only one of that many windows is kept.
    """
    stream = WindowStream(settings, recording.sfreq, len(eeg), len(eog))
    trials = sorted(recording.trials, key=lambda trial: trial.cue)
    held: list[list[Window]] = [[] for _ in trials]
    current = -1
    end = max((trial.stop for trial in trials), default=0)
    for index, window in enumerate(_play(recording, [*eeg, *eog], stream)):
        if window.sample > end:
            break
        while current + 1 < len(trials) and trials[current + 1].cue <= window.sample:
            current += 1
            stream.mark_cue(trials[current].cue)
        # A window that ends just as the next cue shows still belongs to the trial before.
        for i in range(max(current - 1, 0), current + 1):
            if index % stride == 0 and trials[i].holds(window.sample, stream.length):
                held[i].append(window)
    examples = []
    for trial, windows in zip(trials, held, strict=True):
        accepted = [window for window in windows if window.matrix is not None]
        if not trial.artifact:
            run = (number, trial.run)
            examples.append(Example(trial.label, run, accepted, len(windows) - len(accepted)))
    return examples


def _play(recording: Recording, channels: list[str], stream: WindowStream) -> Iterator[Window]:
    for block, after_gap in recording.blocks(channels):
        if after_gap:
            stream.mark_gap()
        yield from stream.push(block)


def usable_trials(recording: Recording) -> list[Trial]:
    """The trials that `extract_examples` returns, in its order."""
    return sorted((t for t in recording.trials if not t.artifact), key=lambda trial: trial.cue)


def rejected_share(examples: Sequence[Example]) -> float:
    rejected = sum(example.rejected for example in examples)
    return rejected / max(1, rejected + sum(len(example.windows) for example in examples))


def spread_windows(
    examples: Sequence[Example], classes: Sequence[str], most: int
) -> tuple[list[Window], Ints]:
    """Return up to `most` evenly spaced windows of each trial, and their classes."""
    windows, cued = [], []
    for example in examples:
        count = min(most, len(example.windows))
        places = ((2 * i + 1) * len(example.windows) // (2 * count) for i in range(count))
        windows += [example.windows[i] for i in places]
        cued += [classes.index(example.label)] * count
    return windows, np.array(cued)


def stack_matrices(windows: Iterable[Window]) -> np.ndarray:
    return np.array([window.matrix for window in windows])
