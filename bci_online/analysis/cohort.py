"""`analyze`: measure each recording, then compute the statistics of them all."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import pandas as pd

from bci_online.analysis.jobs import Job, find_jobs
from bci_online.analysis.joining import Measured, join_recordings
from bci_online.analysis.measures.epochs import TOO_SHORT
from bci_online.analysis.measures.movement import STATES, time_frequency
from bci_online.analysis.measures.per_recording import measure_recording
from bci_online.analysis.parts import Part, join_parts, parts_in
from bci_online.analysis.results import Analysis
from bci_online.analysis.statistics.corrections import MIN_UNITS, across_people
from bci_online.analysis.statistics.per_part import site_contrasts, site_means, statistics_of_part
from bci_online.batch import run_batch
from bci_online.errors import InputError
from bci_online.recordings import ReadOptions
from bci_online.settings.analysis import AnalysisSettings, StatisticsSettings
from bci_online.wording import counted


def analyze(
    paths: str | Path | Iterable[str | Path],
    settings: AnalysisSettings | None = None,
    options: ReadOptions | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    progress: bool = False,
) -> Analysis:
    """Measure ERD and multifractality in every trial, and test them across the cohort.

    Parameters
    ----------
    paths : str, Path or iterable of these
        Recordings, session folders, or folders that hold them.
    settings : AnalysisSettings, optional
        What to measure and how to test it. The default is `AnalysisSettings()`.
    options : ReadOptions, optional
        How to read the files, and which classes to keep.
    jobs : int
        The number of processes. Each holds one recording at a time.
    scheduler : str, optional
        The address of a Dask cluster, which then does the measuring. Its workers need
        bci-online, and the files under the same paths.
    cache : str or Path, optional
        A folder that keeps each file's measures, so that a later call can resume.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Analysis
        All the tables. Files that cannot be read are listed in its `skipped`, and trials
        that cannot be measured in its `excluded`.

    Raises
    ------
    InputError
        If a path does not exist, or if no trial at all can be measured.

    Examples
    --------
    >>> result = analyze("eegmmidb", options=ReadOptions(classes=("left", "right")), jobs=4)
    >>> erd_by_side = result.measures.groupby("side").erd.mean()
    >>> result.save("results")
    """
    settings = settings or AnalysisSettings()
    options = options or ReadOptions()
    if isinstance(paths, str | Path):
        paths = [paths]
    notes: list[str] = []
    sessions = find_jobs(paths, options, notes, movement=settings.movement.enabled)
    batch = run_batch(
        partial(measure_recording, settings=settings.for_measuring(), options=options),
        list(sessions),
        files=partial(_input_files, options=options),
        cache=None if cache is None else Path(cache),
        jobs=jobs,
        scheduler=scheduler,
        progress="Measuring" if progress else None,
    )
    measured = join_recordings(batch, sessions)
    _require_measures(measured)
    notes += measured.file_notices
    notes += _limits(measured, settings.statistics)
    return _with_statistics(measured, settings, notes)


def _input_files(job: Job, options: ReadOptions) -> list[Path]:
    """The files that a job reads. A change to any of them outdates its cached result."""
    if options.events_file:
        return [job.path, options.events_file]
    return [job.path]


def _require_measures(measured: Measured) -> None:
    """Raise an `InputError` that says why, if no trial was measured."""
    if not measured.measures.empty:
        return
    if not measured.excluded.empty:
        counts = measured.excluded.reason.value_counts()
        reasons = ", ".join(f"{reason} ({count})" for reason, count in counts.items())
        raise InputError(
            f"Every trial was left out: {reasons}. "
            "Try other --channels, or change the settings under trials and mfdfa with --set."
        )
    if measured.skipped.empty:
        raise InputError(
            "These recordings hold no trials of imagery. Check --events and --classes."
        )
    first = measured.skipped.iloc[0]
    raise InputError(f"No recording could be analysed. The first, {first.file}: {first.reason}")


def _limits(measured: Measured, statistics: StatisticsSettings) -> list[str]:
    """Notes on what the data as a whole cannot support."""
    notes = []
    parts = parts_in(measured.measures)
    people = {part: part.rows(measured.measures).subject.nunique() for part in parts}
    pooled = [part for part in parts if not across_people(people[part], statistics)]
    if pooled:
        notes.append(
            "Tests pool trials or sessions as if they were independent, so they speak of these "
            f"recordings only. Tests across people need {MIN_UNITS}, and statistics.unit=auto."
            + _naming(pooled, parts)
        )
    if any(part.mode == "sham" for part in parts):
        notes.append(
            "With sham feedback, outcomes are those of the true decoding. The sham ended each "
            "trial, so there are fewer hits and more timeouts than with real feedback."
        )
    hum = measured.recordings.dropna(subset="hum_hz").file.nunique()
    if hum:
        notes.append(
            f"Strong mains hum was removed before MFDFA in {counted(hum, 'recording')}; see hum_hz "
            "in recordings.csv. It distorts the singularity spectrum, and can fold it."
        )
    if measured.recordings.sfreq.round().nunique() > 1:
        notes.append("The sampling rates differ, and with them the scales: widths do not compare.")
    if not measured.excluded.empty and (measured.excluded.reason == TOO_SHORT).any():
        notes.append(
            "Trials too short for the scales are often the quickest hits, so those measured may "
            "not be typical. Setting trials.from_cue=true adds the cue period to imagery."
        )
    return notes


def _naming(some: list[Part], parts: list[Part]) -> str:
    """The end of a note, which names the parts that it is about unless it is about all."""
    return "" if some == parts else f" ({'; '.join(part.title for part in some)})"


def _with_statistics(measured: Measured, settings: AnalysisSettings, notes: list[str]) -> Analysis:
    """The finished analysis. Each part has statistics of its own."""
    parts = parts_in(measured.measures)
    by_name: dict[str, dict[Part, pd.DataFrame]] = {}
    parts_of_notes: dict[str, list[Part]] = {}
    for part in parts:
        missing: list[str] = []
        for name, table in statistics_of_part(measured, part, settings, missing).items():
            by_name.setdefault(name, {})[part] = table
        for note in missing:
            parts_of_notes.setdefault(note, []).append(part)
    omissions = [note + _naming(some, parts) for note, some in parts_of_notes.items()]
    for part in parts_in(measured.recordings[measured.recordings.trials > 0]):
        if part not in parts:
            notes.append(f"{part.title}: every trial was left out. excluded.csv says why.")
    tables = {name: join_parts(of_parts) for name, of_parts in by_name.items()}
    movement_contrasts = site_contrasts(measured.states, STATES, settings.statistics)
    if settings.movement.enabled and movement_contrasts.empty:
        omissions.append(
            "Executed movement, imagery and background are not compared: no session has two."
        )
    return Analysis(
        **tables,
        measures=measured.measures,
        excluded=measured.excluded,
        recordings=measured.recordings,
        skipped=measured.skipped,
        surrogates=measured.surrogates,
        movement=site_means(measured.states),
        movement_contrasts=movement_contrasts,
        time_frequency=time_frequency(measured.planes),
        notes=(*notes, *omissions),
        settings=settings,
        file_notices=measured.file_notices,
        omissions=tuple(omissions),
    )
