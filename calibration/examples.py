"""Training examples: each trial's windows, from the same causal path that runs online."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.decoding.windows import Window, WindowStream
from bci_online.recordings import Recording
from bci_online.settings.decoder import DecoderSettings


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
) -> list[Example]:
    """Return one example per trial. `number` tells this recording's runs from those of others."""
    stream = WindowStream(settings, recording.sfreq, len(eeg), len(eog))
    trials = sorted(recording.trials, key=lambda trial: trial.cue)
    held: list[list[Window]] = [[] for _ in trials]
    current = -1
    for window in _play(recording, [*eeg, *eog], stream):
        while current + 1 < len(trials) and trials[current + 1].cue <= window.sample:
            current += 1
            stream.mark_cue(trials[current].cue)
        # A window that ends just as the next cue shows still belongs to the trial before.
        for i in range(max(current - 1, 0), current + 1):
            if trials[i].holds(window.sample, stream.length):
                held[i].append(window)
    examples = []
    for trial, windows in zip(trials, held, strict=True):
        accepted = [window for window in windows if window.matrix is not None]
        if not trial.artifact:
            run = (number, trial.run)
            examples.append(Example(trial.label, run, accepted, len(windows) - len(accepted)))
    return examples


def _play(recording: Recording, channels: list[str], stream: WindowStream) -> Iterator[Window]:
    samples, start = recording.pick(channels), 0
    for gap in sorted(recording.gaps):
        yield from stream.push(samples[:, start:gap])
        stream.mark_gap()
        start = gap
    yield from stream.push(samples[:, start:])


def stack_matrices(windows: Iterable[Window]) -> np.ndarray:
    return np.array([window.matrix for window in windows])
