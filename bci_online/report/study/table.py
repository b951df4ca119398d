"""The table of a study: one row for each visit."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bci_online.batch import run_batch
from bci_online.recordings.session_folder.survey import OpenedVisit, Survey
from bci_online.recordings.session_folder.visits import Visit
from bci_online.report.study.visit_pages import workers_for
from bci_online.report.study.visit_row import SCORES, measure_visit

COLUMNS = (
    *("subject", "date", "condition", "trials", "hits", "misses", "timeouts", "void", "day"),
    *("visit", "status", "simulated", "feedback", "task", "classes", "sfreq"),
    *("calibration_trials", "refits", "guessing", "hit_rate", *SCORES),
    *("width", "width_error", "width_rest", "width_trials", "width_channels"),
)
# All else could tell an operator which condition a person is in.
_SHOWN_WHEN_BLIND = ("subject", "date", "trials", "void", "day", "visit", "status", "simulated")
_COUNTS = (
    *("trials", "hits", "misses", "timeouts", "void"),
    *("calibration_trials", "refits", "width_trials"),
)
_MEASURES = ("sfreq", "guessing", "hit_rate", *SCORES, "width", "width_error", "width_rest")
_VISITS_PER_WORKER = 20


class StudyTable(NamedTuple):
    """The rows, with each visit's folder as their index, and notices about unreadable files."""

    rows: pd.DataFrame
    notices: list[str]


def study_table(study: Survey, cache: Path, *, blind: bool) -> StudyTable:
    """Measure each visit, unless `cache` has its results. A `blind` table has empty cells."""
    visits = sorted(study.visits, key=_natural_order)
    paths = [opened.visit.path for opened in visits]
    batch = run_batch(
        measure_visit,
        paths,
        files=lambda path: Visit(path).part_folders(),
        cache=cache,
        jobs=workers_for(len(paths), _VISITS_PER_WORKER),
    )
    measured = dict(batch.done)
    notices = [text for result in measured.values() for text in result["notices"]]
    notices += [f"No scores for {path}: {reason}" for path, reason in batch.skipped]
    records = [_record(opened, dict(measured.get(opened.visit.path, {}))) for opened in visits]
    rows = pd.DataFrame(records, index=paths)
    rows["day"] = rows.groupby("subject").date.transform(lambda dates: dates.factorize()[0] + 1)
    rows["simulated"] = int(study.simulated)
    if blind:
        rows = rows.filter(_SHOWN_WHEN_BLIND)
    types = dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_MEASURES, "float64")
    return StudyTable(rows.reindex(columns=COLUMNS).astype(types), notices)


def _record(opened: OpenedVisit, measured: dict[str, Any]) -> dict[str, Any]:
    visit = opened.visit
    status = "finished" if visit.finished else "unfinished"
    return measured | {
        "subject": visit.subject,
        "date": visit.date,
        "visit": visit.path.name,
        "condition": opened.condition,
        "status": status if "trials" in measured else "damaged",
    }


def _natural_order(opened: OpenedVisit) -> tuple[list[str | int], Path]:
    """A sorting key that puts P2 before P10, and each person's visits in order."""
    pieces = re.split(r"(\d+)", opened.visit.subject)
    return [int(piece) if piece.isdecimal() else piece for piece in pieces], opened.visit.path
