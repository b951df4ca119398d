"""A session's trials at C3 and C4, or at the channels that a cap has in their place."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bci_online.analysis.measures.epochs import Epoch, cut_epoch, exclusion_reason
from bci_online.eeg.channels.montage import scalp_position
from bci_online.eeg.channels.names import find_channels
from bci_online.recordings import Recording
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.settings.analysis import TrialSettings
from bci_online.task.events import EventKind
from bci_online.task.trial import Trial

HAND_AREAS = ("C3", "C4")
MAX_UNNAMED = 8  # channels of a cap on which the hand areas cannot be found
MIN_REST_SECONDS = 0.5
_LIMITS = TrialSettings()


class MotorChannels(NamedTuple):
    """The channels to measure, and a note on them if they are not C3 and C4."""

    names: tuple[str, ...]
    note: str = ""


class TrialEpoch(NamedTuple):
    """A trial, and the samples around it."""

    trial: Trial
    epoch: Epoch


def motor_channels(parts: Sequence[SessionFolder]) -> MotorChannels:
    """The nearest channel to each hand area, on that side of the head, that all parts have."""
    caps = [part.manifest.source.of_kind("eeg") for part in parts]
    eeg = [name for name in caps[0] if all(cap.count(name) == 1 for cap in caps)]
    nearest = [_nearest(area, eeg) for area in HAND_AREAS]
    names = tuple(name for name in nearest if name)
    if names == HAND_AREAS:
        return MotorChannels(names)
    if names:
        missing = " or ".join(area for area in HAND_AREAS if area not in names)
        shown = " and ".join(names)
        return MotorChannels(names, f"The cap has no {missing}, so this is from {shown}.")
    which = "all" if len(eeg) <= MAX_UNNAMED else f"the first {MAX_UNNAMED}"
    note = f"No channel's name places it near C3 or C4, so {which} of the channels are used."
    return MotorChannels(tuple(eeg[:MAX_UNNAMED]), note)


def clean_epochs(folder: SessionFolder, channels: Sequence[str]) -> list[TrialEpoch]:
    """The session's whole trials that have rest before their cue, and no gap or artifact."""
    trials = folder.usable_trials()
    if not trials or not channels:
        return []
    recording = _read(folder, channels, trials)
    rest = _rest_samples(trials, recording.sfreq)
    picks = list(range(len(channels)))
    found = []
    for trial in trials:
        if exclusion_reason(recording, trial, rest_samples=rest, min_samples=1):
            continue
        epoch = cut_epoch(recording, picks, trial, rest_samples=rest)
        if not _has_artifact(epoch):
            found.append(TrialEpoch(trial, epoch))
    return found


def _nearest(area: str, eeg: Sequence[str]) -> str | None:
    target = scalp_position(area)
    distances = {}
    for name in eeg:
        position = scalp_position(name)
        if target and position and position[0] * target[0] > 0:
            distances[name] = math.dist(position, target)
    return min(distances, key=distances.__getitem__, default=None)


def _read(folder: SessionFolder, channels: Sequence[str], trials: Sequence[Trial]) -> Recording:
    """A recording of only these channels, so that the others never fill the memory."""
    source = folder.manifest.source
    picks = find_channels(channels, source.channels, source.name)
    chunks = [chunk[picks] for chunk in folder.chunks()]
    return Recording(
        path=folder.path,
        samples=np.hstack([np.empty((len(picks), 0)), *chunks]),
        sfreq=source.sfreq,
        channels=tuple(channels),
        kinds=("eeg",) * len(picks),
        trials=tuple(trials),
        gaps=tuple(sample for sample, event in folder.events() if event.kind is EventKind.GAP),
    )


def _rest_samples(trials: Sequence[Trial], sfreq: float) -> int:
    """The usual rest of `analyze`, or less if a quarter of the trials follow each other sooner."""
    usual = round(_LIMITS.rest_seconds * sfreq)
    pauses = sorted(later.cue - earlier.stop for earlier, later in pairwise(trials))
    short = pauses[len(pauses) // 4] if pauses else trials[0].cue
    return max(round(MIN_REST_SECONDS * sfreq), min(usual, short))


def _has_artifact(epoch: Epoch) -> bool:
    """Whether a channel passes the limit for artifacts. One that is all NaN does not."""
    broadband = epoch.filtered((1.0, min(45.0, 0.45 * epoch.sfreq)), order=2)
    inside = broadband[:, epoch.rest.start : epoch.imagery.stop]
    return bool((np.abs(inside) > _LIMITS.max_microvolts).any())
