"""Measuring one recording. This is the unit of work that runs in parallel and is cached."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bci_online.analysis.jobs import Job
from bci_online.analysis.measures.epochs import cut_epoch, exclusion_reason
from bci_online.analysis.measures.hum import strong_hum
from bci_online.analysis.measures.movement import movement_tables
from bci_online.analysis.measures.networks import add_scalp_measures
from bci_online.analysis.measures.per_trial import TrialMeasures
from bci_online.analysis.measures.running_moments import Sums
from bci_online.analysis.parts import NO_PART, Part, join_parts, split_trials
from bci_online.batch import Result
from bci_online.eeg.channels.names import default_channels, find_channels, standard_name
from bci_online.errors import InputError
from bci_online.limits import MAX_DECODED_CHANNELS
from bci_online.recordings import ReadOptions, Recording, read_recording
from bci_online.settings.analysis import MeasureSettings
from bci_online.task.trial import Trial

_HUM_TRIALS = 10  # in which to look for it


class _Exclusion(NamedTuple):
    """A row of the table `excluded`."""

    trial: int
    channel: str
    reason: str


def measure_recording(job: Job, settings: MeasureSettings, options: ReadOptions) -> Result:
    """Read one recording; return its notices, and its tables column by column."""
    recording = read_recording(job.path, options)
    holds_all_states = any(trial.label == "executed" for trial in recording.trials)
    trials = list(recording.require_trials()) if job.measure_trials else []
    if holds_all_states:
        trials = [trial for trial in trials if trial.label == "imagined"]
    parts = split_trials(recording, trials)
    by_name: dict[str, dict[Part, pd.DataFrame]] = {}
    for part, own_trials in parts.items():
        for name, table in _trial_tables(recording, own_trials, settings).items():
            by_name.setdefault(name, {})[part] = table
    tables = {name: join_parts(of_parts) for name, of_parts in by_name.items()}
    if not parts:
        tables["recordings"] = join_parts({NO_PART: _facts(recording, [], hum=())})
    if job.compare_states or (holds_all_states and settings.movement.enabled):
        picks = _pick(recording, settings.maps.channels)
        tables |= movement_tables(recording, job.kind, picks, settings.movement.seconds)
    result: dict[str, Any] = {"notices": recording.notices}
    for name, table in tables.items():
        for column, values in table.items():
            # Through a list, text becomes a string array, which the cache stores without pickle.
            result[f"{name}/{column}"] = np.array(values.tolist())
    return result


def table_of(result: Result, name: str) -> pd.DataFrame:
    """One table of a recording's result, put together again from its columns."""
    prefix = f"{name}/"
    columns = {key.removeprefix(prefix): result[key] for key in result if key.startswith(prefix)}
    return pd.DataFrame(columns)


def _trial_tables(
    recording: Recording, trials: list[Trial], settings: MeasureSettings
) -> dict[str, pd.DataFrame]:
    """The tables that come from the cued trials, which are numbered from 1."""
    picks = _pick(recording, settings.channels)
    measures = TrialMeasures([recording.channels[i] for i in picks], recording.sfreq, settings)
    rest_samples = measures.rest_samples
    map_picks = _pick(recording, settings.maps.channels) if settings.maps.enabled else []
    map_channels = [recording.channels[i] for i in map_picks]
    if settings.trials.from_cue:
        trials = [replace(trial, start=trial.cue) for trial in trials]

    usable = {}
    excluded = []
    for number, trial in enumerate(trials, 1):
        reason = exclusion_reason(
            recording, trial, rest_samples=rest_samples, min_samples=measures.min_samples
        )
        if reason:
            excluded.append(_Exclusion(number, "all", reason))
        else:
            usable[number] = trial

    if settings.mfdfa.remove_hum:
        some = [usable[number] for number in sorted(_spread_evenly(list(usable), _HUM_TRIALS))]
        epochs = [cut_epoch(recording, picks, trial, rest_samples=rest_samples) for trial in some]
        measures.hum = strong_hum(epochs)
    with_surrogates = _spread_evenly(list(usable), settings.surrogates.trials)
    scalp = Sums()
    for number, trial in usable.items():
        epoch = cut_epoch(recording, picks, trial, rest_samples=rest_samples)
        faults = measures.add(number, trial, epoch, surrogates=number in with_surrogates)
        for channel, reason in faults.reasons.items():
            excluded.append(_Exclusion(number, channel, reason))
        if map_picks and not faults.artifact:
            epoch = cut_epoch(recording, map_picks, trial, rest_samples=rest_samples)
            add_scalp_measures(scalp, epoch, map_channels, trial.label, settings)
    return {
        **measures.finish(),
        "excluded": pd.DataFrame(sorted(excluded), columns=_Exclusion._fields),
        "scalp": scalp.table(),
        "recordings": _facts(recording, trials, measures.hum),
    }


def _facts(recording: Recording, trials: list[Trial], hum: Sequence[float]) -> pd.DataFrame:
    """The row of the table `recordings` for these trials."""
    outcomes = [trial.outcome for trial in trials]
    facts = {
        "sfreq": recording.sfreq,
        "simulated": recording.simulated,
        "trials": len(outcomes),
        "hits": outcomes.count("hit"),
        "misses": outcomes.count("miss"),
        "timeouts": outcomes.count("timeout"),
        "forced_hits": sum(bool(trial.forced_hit) for trial in trials),
        "hum_hz": min(hum, default=np.nan),
    }
    return pd.DataFrame([facts])


def _spread_evenly(numbers: list[int], count: int) -> set[int]:
    """At most `count` of the numbers, at even distances."""
    count = min(count, len(numbers))
    return {numbers[i * len(numbers) // count] for i in range(count)}


def _pick(recording: Recording, names: Sequence[str]) -> list[int]:
    """The positions of the named channels. "all" means all EEG, and no name the default ones."""
    kinds = zip(recording.channels, recording.kinds, strict=True)
    eeg = [channel for channel, kind in kinds if kind == "eeg"]
    if not names:
        names = _without_bad(default_channels(eeg), recording)
    elif len(names) == 1 and names[0].lower() == "all":
        names = _without_bad(eeg, recording)
    if len(names) > MAX_DECODED_CHANNELS:
        raise InputError(
            f"{len(names)} channels are more than the {MAX_DECODED_CHANNELS} that can be analysed "
            "at once. Choose some with --channels and --set maps.channels=[...]."
        )
    distinct = list(dict.fromkeys(map(standard_name, names)))
    return find_channels(distinct, recording.channels, recording.path.name)


def _without_bad(names: Sequence[str], recording: Recording) -> Sequence[str]:
    """The channels that are not marked bad. If all are bad, all stay, to be reported as bad."""
    good = [name for name in names if name not in recording.bad_channels]
    return good if good else names
