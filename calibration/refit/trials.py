"""The recordings of a session's cued trials so far, and nothing later."""

import time
from collections.abc import Iterator
from dataclasses import replace

from bci_online.errors import InputError
from bci_online.recordings import ReadOptions, Recording, read_recording
from bci_online.recordings.session_folder.as_recording import read_session
from bci_online.recordings.session_folder.reader import SessionFolder

WRITING_SECONDS = 10.0  # how long a running session may take to write a trial's row
POLL_SECONDS = 0.05


def cued_so_far(folder: SessionFolder, last_trial: int | None) -> Iterator[Recording]:
    """Yield the session's recordings up to the end of that trial, or of its last whole one."""
    if last_trial is None:
        end = max((trial.stop for trial in folder.usable_trials()), default=0)
    else:
        end = _end_of_trial(folder, last_trial)
    for start, recording in _recordings(folder, end):
        trials = tuple(t for t in recording.trials if t.label in folder.manifest.classes)
        past = tuple(trial for trial in trials if start + trial.cue < end)
        if past != trials:
            recording = _cut(recording, end - start)
        if past:
            yield replace(recording, trials=past)


def _recordings(folder: SessionFolder, end: int) -> Iterator[tuple[int, Recording]]:
    """Yield each recording that starts before the sample `end`, with its first sample.

    A replay gives its files, which know their bad channels and spoilt trials.
    """
    files = folder.manifest.replayed_files
    if not files:
        yield 0, read_session(folder.path, ReadOptions())
    for file in files:
        if file.source.file and file.start < end:
            yield file.start, read_recording(file.source.file, file.source.read_options)


def _cut(recording: Recording, n_times: int) -> Recording:
    gaps = tuple(gap for gap in recording.gaps if gap < n_times)
    return replace(recording, samples=recording.samples[:, :n_times], gaps=gaps)


def _end_of_trial(folder: SessionFolder, number: int) -> int:
    """Wait for a trial's row. Its samples were written before it."""
    deadline = time.monotonic() + WRITING_SECONDS
    while len(rows := folder.trial_rows()) < number:
        if time.monotonic() > deadline:
            raise InputError("The last trials are not on the disk yet. Check its free space.")
        time.sleep(POLL_SECONDS)
    return int(rows[number - 1]["stop_sample"])
