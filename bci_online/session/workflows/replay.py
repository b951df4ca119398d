"""A session on a recording, with its own cues."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bci_online.decoding.model.model import Model
from bci_online.display.screens import Screens
from bci_online.eeg.channels.names import find_channels
from bci_online.eeg.source_info import SourceInfo
from bci_online.errors import InputError
from bci_online.recordings import ReadOptions, Recording
from bci_online.recordings.landmarks import has_learnt_from
from bci_online.recordings.physionet import PhysionetRun
from bci_online.session.runtime.messages import training_data_warning
from bci_online.session.runtime.run import SessionRequest, run_session
from bci_online.settings.session import OutputSettings
from bci_online.sources.file_player import FilePlayer
from bci_online.task.manifest import CueOrigin
from bci_online.task.trial import Trial
from bci_online.wording import counted


def run_replay(
    request: SessionRequest,
    model: Model,
    recording: Recording,
    options: ReadOptions,
    speed: float,
    screens: Screens,
) -> dict[str, Any]:
    """Play a recording at `speed` times real time. `options` are those that it was read with."""
    name = recording.path.name
    model = model.for_classes(options.classes or [trial.label for trial in recording.trials])
    is_training_data = has_learnt_from(model, recording)
    model = model.for_source(name, recording.sfreq, recording.channels)
    picks = find_channels(model.info.channels, recording.channels, name)
    used = [recording.channels[i] for i in picks]

    notices = [*model.info.notices, *recording.notices]
    trials: list[Trial] = []
    cues: CueOrigin = "given"
    if recording.trials or request.paradigm.needs_cues:
        trials, left_out = _trials_of_classes(recording, model.info.classes)
        notices += [
            counted(n, f"{label} trial is", f"{label} trials are") + " no class of this model."
            for label, n in left_out.items()
        ]
    elif not _is_baseline(recording):  # that is all rest; any other has cues that nobody knows
        cues = "own"
        if recording.problem:
            notices.append(recording.problem)
    if is_training_data:
        notices.append(training_data_warning(name))

    settings = request.settings
    clock = time.perf_counter
    if math.isinf(speed):  # no device should be driven at this pace
        if settings.outputs.plugins:
            names = ", ".join(settings.outputs.plugins)
            notices.append(f"At --speed max, these outputs are off: {names}. --speed 10 has them.")
        settings = settings.model_copy(update={"outputs": OutputSettings(lsl=False)})
    else:
        import pylsl

        clock = pylsl.local_clock
    runs = len({trial.run for trial in trials})
    request = replace(request, settings=settings, model=model, runs=runs)
    manifest = request.manifest(
        _source_info(recording, options),
        cues,
        model.info.classes,
        used,
        tested_on_training_data=is_training_data,
    )
    player = contextlib.nullcontext(FilePlayer(recording, trials, speed, clock))
    return run_session(request, manifest, screens, lambda writer: player, notices)


def _trials_of_classes(
    recording: Recording, classes: Sequence[str]
) -> tuple[list[Trial], Counter[str]]:
    """The trials of those classes in order, and how many there are of each other class."""
    cued = sorted(recording.require_trials(), key=lambda trial: trial.cue)
    trials = [trial for trial in cued if trial.label in classes]
    others = Counter(trial.label for trial in cued if trial.label not in classes)
    if not trials:
        raise InputError(
            f"{recording.path.name} has trials of {', '.join(others)}, and the model decodes "
            f"{', '.join(classes)}. Use a recording of the same task, or map it with --events."
        )
    return trials, others


def _is_baseline(recording: Recording) -> bool:
    run = PhysionetRun.of(recording.path)
    return run is not None and run.kind == "baseline"


def _source_info(recording: Recording, options: ReadOptions) -> SourceInfo:
    """All that `verify` needs to read the recording again, from any working directory."""
    if options.events_file:
        options = replace(options, events_file=options.events_file.resolve())
    return SourceInfo(
        name=recording.path.name,
        sfreq=recording.sfreq,
        channels=recording.channels,
        kinds=recording.kinds,
        simulated=recording.simulated,
        factors=recording.factors,
        file=recording.path.resolve(),
        read_options=replace(options, file_format=recording.file_format),
    )
