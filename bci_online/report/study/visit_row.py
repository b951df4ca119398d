"""One visit as a row of `sessions.csv`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bci_online.errors import InputError
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.recordings.session_folder.survey import OpenedVisit, open_visit
from bci_online.recordings.session_folder.visits import Visit
from bci_online.report.motor_cortex.epochs import clean_epochs, motor_channels
from bci_online.report.motor_cortex.width import mean_widths
from bci_online.report.session import scored_parts
from bci_online.session.results.summary import session_scores
from bci_online.task.events import EventKind

# The scores that are copied under their own names, where the task has them.
SCORES = ("trial_accuracy", "trial_p_value", "sample_accuracy", "kappa_norm", "bits_per_minute")
_NO_FEEDBACK = {"trials": 0, "hits": 0, "misses": 0, "timeouts": 0, "void": 0}


def measure_visit(path: Path) -> dict[str, Any]:
    """What can be read of a visit, by column. `notices` says what cannot, and why."""
    opened = open_visit(Visit(path))
    feedback = [part for part in opened.parts if part.manifest.mode == "feedback"]
    row: dict[str, Any] = {}
    notices: list[str] = []
    with _noting_damage(path, "calibration trials", notices):
        calibration = [part for part in opened.parts if part.manifest.mode == "calibration"]
        row["calibration_trials"] = sum(len(part.usable_trials()) for part in calibration)
    # Without one of its parts, the scores would pass for those of the whole visit.
    if not _lacks_feedback(opened):
        with _noting_damage(path, "scores", notices):
            row |= _scores(feedback)
    if row.get("trials"):
        with _noting_damage(path, "multifractal width", notices):
            row |= _widths(feedback)
    return row | {"notices": notices}


@contextmanager
def reading_visit(path: Path) -> Iterator[None]:
    """Raise `InputError` for files that open, but do not hold what they should."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OSError) as error:
        raise InputError(
            f"A file in {path} cannot be read ({type(error).__name__}: {error}). "
            "`bci-online verify` may tell which."
        ) from error


@contextmanager
def _noting_damage(path: Path, what: str, notices: list[str]) -> Iterator[None]:
    try:
        with reading_visit(path):
            yield
    except InputError as error:
        notices.append(f"No {what} for {path}: {error}")


def _lacks_feedback(opened: OpenedVisit) -> bool:
    """Whether a feedback part is damaged. One that is empty has lost no trial."""
    folders = opened.visit.part_folders("feedback")
    return any(folder in opened.faults and any(folder.glob("*.csv")) for folder in folders)


def _scores(feedback: Sequence[SessionFolder]) -> dict[str, Any]:
    if not any(part.has_tables for part in feedback):
        return dict(_NO_FEEDBACK)
    scores = session_scores(scored_parts(feedback))
    manifest = feedback[-1].manifest
    events = [event for part in feedback for _, event in part.events()]
    row: dict[str, Any] = {
        "hits": scores.get("hit", 0),
        "misses": scores.get("miss", 0),
        "timeouts": scores.get("timeout", 0),
        "void": scores.get("void", 0) + scores.get("skipped", 0),
        "feedback": manifest.feedback_mode,
        "task": manifest.paradigm,
        "classes": " ".join(manifest.classes),
        "refits": sum(event.kind is EventKind.REFIT for event in events),
        "sfreq": manifest.source.sfreq,
        **{name: scores.get(name) for name in SCORES},
    }
    row["trials"] = row["hits"] + row["misses"] + row["timeouts"]
    if row["trials"]:
        row["hit_rate"] = row["hits"] / row["trials"]
        row["guessing"] = scores.get("guessing_rate", 1 / len(manifest.classes))
    return row


def _widths(feedback: Sequence[SessionFolder]) -> dict[str, Any]:
    channels = motor_channels(feedback).names
    widths = mean_widths([epoch for part in feedback for epoch in clean_epochs(part, channels)])
    return {**widths, "width_channels": " ".join(channels)} if widths else {}
