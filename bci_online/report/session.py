"""A session, or all the parts of a guided one, as a page."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bci_online.decoding.model.model import MissingClassifierError, Model
from bci_online.errors import InputError
from bci_online.recordings.session_folder.files import CONFIG, MODEL, PERSONAL
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.report.figures.session import (
    MAX_PANELS,
    evidence_figure,
    rest_gate_figure,
    threshold_figure,
)
from bci_online.report.headline import describe_outcomes, headline
from bci_online.report.html import write_page
from bci_online.report.model import decoder_section
from bci_online.report.motor_cortex.section import erd_section
from bci_online.report.signal_quality import ChannelQuality, channel_quality
from bci_online.session.paradigms import Paradigm, Results
from bci_online.session.paradigms.choice import paradigm_for_reading
from bci_online.session.paradigms.failures import plugin_failures
from bci_online.session.results.summary import read_results, summarise
from bci_online.session.runtime.messages import training_data_warning
from bci_online.task.trial_state import SCORED


def write_session_page(
    parts: Sequence[SessionFolder],
    path: Path,
    trust: Sequence[str] = (),
    faults: Sequence[str] = (),
) -> dict[str, Any]:
    """Write the page and return its summary. Scores are those of the feedback parts, if any.

    `faults` are notices about parts of the visit that did not open.
    """
    folders = scored_parts(parts)
    manifest = folders[0].manifest
    last = folders[-1]
    summary = summarise(folders)
    results = read_results(folders)
    trials = results.trials
    notices = [*faults, *cut_short_notices(parts)]
    channels = quality_of(parts, notices)
    decoder = None
    personal = None
    if manifest.mode == "feedback":
        decoder = _decoder(folders[0].path / MODEL, trust, notices)
        if (last.path / PERSONAL).is_file():
            personal = _decoder(last.path / PERSONAL, trust, notices)
    said_above = list(map(training_data_warning, summary["tested_on_training_data"]))
    said_above += summary["warnings"]
    paradigm = paradigm_for_reading(manifest.paradigm)
    scores = summary["scores"]
    with plugin_failures(manifest.paradigm, paradigm):
        rows = paradigm.score_rows(scores)
        figures = paradigm.figures(results)
        performance = _performance(results, paradigm) if "command_confusion" in scores else None
    write_page(
        path,
        "session.html",
        manifest=manifest,
        summary=summary,
        notices=notices + [text for text in summary["notices"] if text not in said_above],
        scores=rows,
        headline=headline(summary),
        erd=erd_section(parts) if any(part.usable_trials() for part in parts) else None,
        figures=figures,
        performance=performance,
        self_paced={"figure": rest_gate_figure(last)} if "self_paced" in scores else None,
        max_panels=MAX_PANELS,
        trials=trials.astype(object).where(trials.notna(), "").to_dict("records"),
        channels=channels,
        measured_sfreq=last.summary().get("measured_sfreq"),
        decoder=decoder,
        personal=personal,
        refits={refit["run"]: refit["trials"] for refit in summary["refits"]},
        shown=_shown_outcomes(results),
        settings=last.file(CONFIG).read_text(encoding="utf-8", errors="replace"),
    )
    return summary


def cut_short_notices(parts: Sequence[SessionFolder]) -> list[str]:
    cut_short = [part.path.name for part in parts if not part.finished]
    return [f"{name} was cut short; all it saved is here." for name in cut_short]


def quality_of(parts: Sequence[SessionFolder], notices: list[str]) -> list[ChannelQuality]:
    """The signal quality of each channel. If it cannot be had, `notices` gains the reason."""
    try:
        return channel_quality(parts)
    except InputError as error:
        notices.append(f"Signal quality is left out. {error}")
        return []


def _decoder(file: Path, trust: Sequence[str], notices: list[str]) -> dict[str, Any] | None:
    try:
        return decoder_section(Model.load(file, trust=trust))
    except MissingClassifierError as error:
        notices.append(f"The decoder's section is left out. {error}")
        return None


def _shown_outcomes(results: Results) -> str:
    """The outcomes that sham feedback showed, in words. Empty for any other feedback."""
    if "shown_outcome" not in results.trials:
        return ""
    return describe_outcomes(results.trials.shown_outcome.value_counts().filter(SCORED).to_dict())


def _performance(results: Results, paradigm: Paradigm) -> dict[str, Any]:
    """The tables and figures that go with the scores of cued trials."""
    trials = results.trials
    classes = results.classes
    timeouts = trials[trials.outcome == "timeout"].label
    sfreq = results.folders[0].manifest.source.sfreq
    has_thresholds = trials[f"threshold_{classes[0]}"].notna().any()
    runs = {
        run: paradigm.scores(replace(results, trials=rows)) for run, rows in trials.groupby("run")
    }
    has_bar = any("bar_dynamics" in scores for scores in runs.values())
    evidence = evidence_figure(trials, results.decisions, len(classes), sfreq) if has_bar else None
    return {
        "timeouts": [int((timeouts == name).sum()) for name in classes],
        "runs": runs,
        "evidence": evidence,
        "thresholds": threshold_figure(trials, classes) if has_thresholds else None,
    }


def scored_parts(parts: Sequence[SessionFolder]) -> list[SessionFolder]:
    """The feedback parts, or all parts if there is none. They must be of one person and task."""
    folders = [part for part in parts if part.manifest.mode == "feedback"]
    if not folders:
        folders = list(parts)
    if len({(f.manifest.subject, f.manifest.classes, f.manifest.paradigm) for f in folders}) > 1:
        last = folders[-1].path
        raise InputError(
            f"{last.parent} holds sessions of different people or tasks. Name one, as {last}."
        )
    return folders
