"""The one way to open a recording."""

import re
from pathlib import Path

from bci_online.errors import InputError
from bci_online.recordings.channels import channel_kind, name_channels
from bci_online.recordings.datasets import identify
from bci_online.recordings.events import event_label
from bci_online.recordings.recording import ReadOptions, Recording
from bci_online.recordings.stieger import read_stieger
from bci_online.task.trial import Trial


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Read a file with its cued trials."""
    import mne

    path, options = Path(path), options or ReadOptions()
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if path.suffix.lower() == ".mat":
        source, entry = read_stieger(path, options), identify(path)
        channels = name_channels(source.labels, options.channel_names, path.name)
        return Recording(
            path,
            source.samples,
            source.sfreq,
            channels,
            ("eeg",) * len(channels),
            tuple(t for t in source.trials or () if t.label in (options.classes or t.label)),
            source.gaps,
            tuple(channels[i] for i in source.bad_channels),
            entry.subject,
            entry.session,
        )
    raw = mne.io.read_raw(path, verbose="error")
    sfreq, events, subject = raw.info["sfreq"], options.events, None
    if physionet := re.fullmatch(r"(S\d{3})R(\d\d)", path.stem):
        subject = physionet[1]
        names = ("left", "right") if int(physionet[2]) % 4 in (0, 3) else ("hands", "feet")
        events = events or {"rest": "T0", names[0]: "T1", names[1]: "T2"}
    trials = []
    for note in raw.annotations:
        label = event_label(note["description"], events)
        if label and (label in options.classes if options.classes else label != "rest"):
            cue = round((note["onset"] - raw.first_time) * sfreq)
            length = round((options.trial_seconds or note["duration"]) * sfreq)
            trials.append(Trial(label, cue, cue, min(cue + length, raw.n_times)))
    channels = name_channels(raw.ch_names, options.channel_names, path.name)
    kinds = tuple(map(channel_kind, channels, raw.get_channel_types()))
    samples = raw.get_data() * 1e6
    return Recording(path, samples, sfreq, channels, kinds, tuple(trials), subject=subject)
