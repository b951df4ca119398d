"""The pages of a study's visits, to which its report links."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import joblib

from bci_online.batch import Result, run_batch
from bci_online.recordings.session_folder.files import TRIALS
from bci_online.recordings.session_folder.survey import open_visit
from bci_online.recordings.session_folder.visits import Visit
from bci_online.report.blind import write_blind_page
from bci_online.report.session import write_session_page
from bci_online.report.study.visit_row import reading_visit

_PAGES_PER_WORKER = 4
_MAX_WORKERS = 4  # each holds a visit's tables and figures
_CLOCK_SECONDS = 2  # how exactly a file system or a copy keeps the order of two files


def workers_for(items: int, per_worker: int) -> int:
    """How many processes to start, if starting one takes as long as `per_worker` items."""
    return max(1, min(items // per_worker, int(joblib.cpu_count()), _MAX_WORKERS))


def renew_pages(
    visits: Sequence[Path], name: str, *, blind: bool, trust: Sequence[str]
) -> list[str]:
    """Write each visit's page `name` if it is missing or out of date. Return the failures."""
    due = [visit for visit in visits if not _is_current(visit / name)]
    batch = run_batch(
        partial(_write_page, name=name, blind=blind, trust=trust),
        due,
        files=lambda visit: (),
        jobs=workers_for(len(due), _PAGES_PER_WORKER),
        progress="Pages of visits" if len(due) > _PAGES_PER_WORKER else None,
    )
    return [f"No new page for {visit}: {reason}" for visit, reason in batch.skipped]


def _is_current(page: Path) -> bool:
    if not page.is_file():
        return False
    changes = [table.stat().st_mtime for table in page.parent.glob(f"*/{TRIALS}")]
    return page.stat().st_mtime >= max(changes, default=0) - _CLOCK_SECONDS


def _write_page(visit: Path, *, name: str, blind: bool, trust: Sequence[str]) -> Result:
    opened = open_visit(Visit(visit))
    with reading_visit(visit):
        if blind:
            write_blind_page(opened.parts, visit / name)
        else:
            write_session_page(opened.parts, visit / name, trust, list(opened.faults.values()))
    return {}
