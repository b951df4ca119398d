"""The steps that every format shares: names, units, the rate, events and trials."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bci_online.errors import InputError
from bci_online.limits import check_signal_shape
from bci_online.recordings.channels import channel_kind, is_trigger, name_channels
from bci_online.recordings.cues import find_trials
from bci_online.recordings.datasets import identify
from bci_online.recordings.events import event_label, matches, trigger_events
from bci_online.recordings.faults import channel_notices, middle, rate_notice
from bci_online.recordings.physionet import PhysionetRun
from bci_online.recordings.recording import ReadOptions, Recording
from bci_online.recordings.source import Source
from bci_online.recordings.units import microvolt_factor, unit_factor
from bci_online.task.trial import Trial

SIMULATED = "simulated"  # the event with which an export says that no person was recorded
# As MNE, EEGLAB, BrainVision and GDF mark a join.
_JOIN = re.compile(r"(Comment/)?((BAD|EDGE) )?boundary|BAD_ACQ_SKIP|New Segment/.*|32766")


def interpret(source: Source, path: Path, options: ReadOptions) -> Recording:
    name, blank = path.name, ("",) * len(source.labels)
    source = replace(source, units=source.units or blank, types=source.types or blank)
    check_signal_shape(name, len(source.labels), source.sfreq)
    if source.samples.shape[1] < 2:
        raise InputError(f"{name} holds {source.samples.shape[1]} samples. Use another recording.")
    channels = name_channels(source.labels, options.channel_names, name)
    kinds = _kinds(channels, source.types, options)
    eeg = [i for i, kind in enumerate(kinds) if kind == "eeg"]
    source = _with_triggers(_without_padding(source, eeg), channels, options)
    notices = [*source.notices, *_convert_to_microvolts(source, kinds, options.unit, name)]
    trials, others, problem = list[Trial](), list[Trial](), None
    try:
        trials, others, more = _trials(source, options, path)
        notices += more
    except InputError as error:
        problem = str(error)
    entry = identify(path)
    recording = Recording(
        path,
        source.samples,
        source.sfreq,
        channels,
        kinds,
        tuple(trials),
        _gaps(source),
        bad_channels=tuple(channels[i] for i in source.bad_channels),
        subject=None if entry.dataset == "lab" else entry.subject,
        session=entry.session,
        simulated=any(matches(event.code, SIMULATED) for event in source.events),
        notices=tuple(notices),
        events=source.events,
        other_trials=tuple(others),
        measured_sfreq=source.clock.measured_sfreq if source.clock else None,
        problem=problem,
    )
    return _with_faults(recording, rate_was_given=options.sfreq is not None)


def _with_faults(recording: Recording, *, rate_was_given: bool) -> Recording:
    notices, problem = (*recording.notices, *channel_notices(recording)), recording.problem
    if wrong_rate := rate_notice(recording):
        notices += (wrong_rate,)
        if not rate_was_given:
            problem = f"{wrong_rate} Leave it out, or give --sfreq with the rate to read it at."
    return replace(recording, notices=notices, problem=problem)


def _kinds(channels: Sequence[str], types: Sequence[str], options: ReadOptions) -> tuple[str, ...]:
    """The user's word outranks the file's."""
    types = ["" for _ in options.channel_names] + list(types[len(options.channel_names) :])
    return tuple(
        "other" if _is_chosen(channel, options) else channel_kind(channel, declared)
        for channel, declared in zip(channels, types, strict=True)
    )


def _is_chosen(channel: str, options: ReadOptions) -> bool:
    return options.markers is not None and matches(channel, options.markers)


def _without_padding(source: Source, eeg: list[int]) -> Source:
    """Drop the zeros with which a writer filled its last block."""
    tail = source.samples[eeg, -round(10 * source.sfreq) :]
    live = np.flatnonzero(tail.any(axis=0))
    padding = tail.shape[1] - 1 - live[-1] if live.size else 0
    return replace(source, samples=source.samples[:, :-padding]) if padding > 8 else source


def _with_triggers(source: Source, channels: Sequence[str], options: ReadOptions) -> Source:
    events, with_zero = list(source.events), event_label(0, options.events) is not None
    for values, channel, declared in zip(source.samples, channels, source.types, strict=True):
        if is_trigger(channel, declared) or _is_chosen(channel, options):
            events += trigger_events(values, channel, with_zero=with_zero)
    inside = (event for event in events if 0 <= event.sample < source.samples.shape[1])
    return replace(source, events=tuple(sorted(inside, key=lambda event: event.sample)))


def _convert_to_microvolts(
    source: Source, kinds: Sequence[str], override: str | None, name: str
) -> list[str]:
    """Scale the EEG and EOG in place. Most of the EEG decides whether its unit can be true."""
    units = [unit for unit, kind in zip(source.units, kinds, strict=True) if kind == "eeg"]
    if not units:
        return [f"{name} has no EEG channel. If that is wrong, name them with --channel-names."]
    usual = Counter(units).most_common(1)[0][0]
    rows = [i for i, kind in enumerate(kinds) if kind == "eeg" and source.units[i] == usual]
    if override is None and len({unit_factor(unit) for unit in units} - {None}) > 1:
        # Whoever gave channels different units meant them.
        factor = unit_factor(usual) or 1.0
        notice: str | None = (
            f"{name} mixes units ({', '.join(sorted(set(units)))}); each was taken as declared."
        )
    else:
        part = middle(source.samples, rows, source.sfreq)
        factor, notice = microvolt_factor(part, source.sfreq, usual, override, name)
    for values, unit, kind in zip(source.samples, source.units, kinds, strict=True):
        own = None if override or unit == usual else unit_factor(unit)
        if kind != "other" and (own or factor) != 1:
            with np.errstate(all="ignore"):
                values *= own or factor
    return [notice] if notice else []


def _gaps(source: Source) -> tuple[int, ...]:
    joins = [event for event in source.events if _JOIN.fullmatch(event.code)]
    gaps = {*source.gaps, *(source.clock.gaps if source.clock else ())}
    gaps |= {event.sample for event in joins}
    gaps |= {event.sample + event.length for event in joins if event.code == "BAD_ACQ_SKIP"}
    return tuple(sorted(gap for gap in gaps if 0 < gap < source.samples.shape[1]))


def _trials(
    source: Source, options: ReadOptions, path: Path
) -> tuple[list[Trial], list[Trial], list[str]]:
    """The trials of the classes asked for, those of other tasks, and notices."""
    run, name = PhysionetRun.of(path), path.name
    if source.trials is not None:
        trials, notices = list(source.trials), list[str]()
    else:
        trials, notices = find_trials(source, options, run.events if run else {}, name)
    found = Counter(trial.label for trial in trials)
    wanted = options.classes or tuple(options.events) or _default_classes(found, source, run)
    if kept := [trial for trial in trials if trial.label in wanted]:
        return kept, [t for t in trials if t.label not in (*wanted, "rest")], notices
    if run and run.kind == "baseline":
        raise InputError(f"{name} is a baseline run, with no cues. Use runs 3 to 14.")
    has = ", ".join(f"{label} ({n})" for label, n in found.items()) or "none"
    remedy = "--classes" if source.trials is None else "--task and --classes"
    asked = f" of {' or '.join(wanted)}" if wanted else ""
    raise InputError(f"{name} has no trials{asked}. Its trials: {has}. Check {remedy}.")


def _default_classes(found: Counter[str], source: Source, run: PhysionetRun | None) -> list[str]:
    """Rest usually lies between the trials. It is a class where it is the only other one."""
    tasks = [label for label in found if label != "rest"]
    rest_is_cued = source.trials is not None or (len(tasks) == 1 and run is None)
    return [*tasks, "rest"] if rest_is_cued else tasks
