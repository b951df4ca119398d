"""Writing a study's page and `sessions.csv`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd
from matplotlib.figure import Figure

from bci_online import progress
from bci_online.analysis.tables import write_csv
from bci_online.recordings.session_folder.survey import Survey
from bci_online.report.blind import BLIND, file_name
from bci_online.report.figures.study import days_figure
from bci_online.report.html import write_page
from bci_online.report.motor_cortex import width
from bci_online.report.study.curves import NO_CONDITION, amendments, by_day, limits, mixes_sham
from bci_online.report.study.table import study_table
from bci_online.report.study.visit_pages import renew_pages
from bci_online.report.terminal import SIMULATED
from bci_online.wording import counted

_CACHE = ".report-cache"
_SCORE_TITLES = {
    "hit_rate": "Hits among all trials",
    "trial_accuracy": "Trial accuracy",
    "sample_accuracy": "Sample-wise accuracy",
}
_WIDTH_TITLES = {"width": "Width in imagery", "width_rest": "Width at rest"}


class StudyReport(NamedTuple):
    """The files that were written, and the text and notices for the terminal."""

    page: Path
    table: Path
    text: str
    notices: list[str]


def write_study_report(
    study: Survey, page: Path, *, unblinded: bool = False, trust: Sequence[str] = ()
) -> StudyReport:
    """Write `page` with the table beside it, and the pages of the visits that need one.

    `unblinded` shows all of a blind study, in files with names of their own.
    """
    blind = not unblinded and study.blind
    with progress.report("Reading the visits"):
        table = study_table(study, page.parent / _CACHE, blind=blind)
    rows = table.rows
    table_file = page.with_name(file_name("sessions.csv", unblinded=unblinded))
    write_csv(table_file, rows)
    visit_page = file_name("report.html", unblinded=unblinded)
    readable = list(rows.index[rows.status != "damaged"])
    failures = renew_pages(readable, visit_page, blind=blind, trust=trust)
    notices = [*study.notices, *table.notices, *failures]
    links = [_link(visit / visit_page, page) for visit in rows.index]
    cells = rows.astype(object).where(rows.notna(), None).assign(link=links)
    conditions = sorted(set(rows.condition.astype(object).fillna(NO_CONDITION)))
    overview = _overview(rows)
    with progress.report("Writing the report"):
        write_page(
            page,
            "study.html",
            simulated=study.simulated,
            blind=BLIND if blind else None,
            overview=overview,
            limits=[] if blind else limits(rows),
            amendments=amendments(study.visits[0].visit.path.parents[1], blind=blind),
            notices=notices,
            people=_by_person(cells.to_dict("records")),
            days=range(1, rows.day.max() + 1),
            has_conditions=rows.condition.notna().any(),
            learning=_learning_figures(rows, conditions),
            widths=_width_figures(rows, conditions),
            width_error=rows.width_error.median(),
            width_seconds=width.SECONDS,
            table_file=table_file.name,
        )
    lines = [SIMULATED if study.simulated else "", overview, BLIND if blind else ""]
    return StudyReport(page, table_file, "\n".join(filter(None, lines)), notices)


def _overview(rows: pd.DataFrame) -> str:
    people = counted(rows.subject.nunique(), "person", "people")
    first = rows.date.min()
    last = rows.date.max()
    dates = f"on {first}" if first == last else f"from {first} to {last}"
    trials = counted(int(rows.trials.sum()), "feedback trial")
    text = f"{people}, {counted(len(rows), 'visit')} {dates}, {trials}."
    for status, count in rows.status[rows.status != "finished"].value_counts().items():
        text += f" {counted(count, 'visit is', 'visits are')} {status}."
    return text


def _by_person(visits: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    people: dict[str, list[dict[str, Any]]] = {}
    for visit in visits:
        people.setdefault(visit["subject"], []).append(visit)
    return people


def _link(target: Path, page: Path) -> str:
    """The address of `target` as seen from `page`. Empty if there is no such file."""
    if not target.is_file():
        return ""
    try:
        relative = Path(os.path.relpath(target, page.parent))
    except ValueError:  # on Windows, they are on different drives
        return target.as_uri()
    return quote(os.fsencode(relative.as_posix()))


def _learning_figures(rows: pd.DataFrame, conditions: Sequence[str]) -> dict[str, Figure]:
    """A figure for each task and set of classes, since their scores cannot be averaged."""
    figures = {}
    for (task, classes), visits in rows.dropna(subset="hit_rate").groupby(["task", "classes"]):
        titles = {name: title for name, title in _SCORE_TITLES.items() if visits[name].count()}
        if len(titles) > 1 and mixes_sham(visits):
            del titles["hit_rate"]  # its curves would differ even if the people did not
        guessing = dict.fromkeys(("trial_accuracy", "sample_accuracy"), visits.guessing.median())
        days = by_day(visits, list(titles), weight="trials")
        figures[_title(task, classes)] = days_figure(days, titles, conditions, guessing)
    return figures


def _width_figures(rows: pd.DataFrame, conditions: Sequence[str]) -> dict[str, Figure]:
    figures = {}
    for (task, classes), visits in rows.dropna(subset="width").groupby(["task", "classes"]):
        days = by_day(visits, list(_WIDTH_TITLES), weight="width_trials")
        figures[_title(task, classes)] = days_figure(days, _WIDTH_TITLES, conditions)
    return figures


def _title(task: str, classes: str) -> str:
    return f"The {task} task with {', '.join(classes.split())}"
