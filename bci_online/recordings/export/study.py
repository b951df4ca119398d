"""Writing a study as a BIDS data set: a subject is a person, a session a visit, a run a part."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from bci_online import progress
from bci_online.eeg.options import ReadOptions
from bci_online.errors import InputError
from bci_online.recordings.export.bids import bids_label, bids_path, export_bids, require_bids_extra
from bci_online.recordings.export.events import plain_text
from bci_online.recordings.export.tables import MISSING, describe_columns, read_rows, set_cells
from bci_online.recordings.session_folder.as_recording import read_session
from bci_online.recordings.session_folder.files import MANIFEST
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.recordings.session_folder.survey import OpenedVisit, Survey
from bci_online.recordings.session_folder.visits import part_number
from bci_online.wording import counted

_PARTICIPANTS = "participants.tsv"
_PARTICIPANT_COLUMNS = {
    "folder": "The person's folder in the study, whose name may be no valid label",
    "condition": "The person's condition in the study",
    "simulated": "yes if no person was recorded, and else no",
}
_SCAN_COLUMNS = {
    "mode": "calibration or feedback",
    "paradigm": "The task, as bci-online names it",
    "feedback": "real, sham or none. In each case, hit, miss and timeout are the true decoding.",
}
_HIDDEN = "This study is blind, so the conditions are left out. Add --unblind to write them."


@dataclass
class StudyExport:
    """What an export has done."""

    root: Path
    written: int = 0
    present: int = 0  # from an earlier export
    notices: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        text = f"Saved {counted(self.written, 'recording')} in {self.root}"
        if self.present:
            text += f"; {counted(self.present, 'was', 'were')} there already"
        return text


def export_study(
    study: Survey, root: Path, options: ReadOptions, *, unblind: bool = False
) -> StudyExport:
    """Add each recording that the data set at `root` lacks. One that fails is only named."""
    require_bids_extra()
    _check_same_kind(study, root)
    hidden = study.blind and not unblind
    done = StudyExport(root, notices=list(study.notices))
    labels = _labels(study, root)
    with progress.report("Exporting the visits", len(study.visits)) as work:
        for opened in study.visits:
            _add_visit(opened, labels[_folder(opened)], options, done, hidden=hidden)
            work.advance()
    if not done.written and not done.present:
        raise InputError(" ".join(["Nothing could be exported.", *done.notices[-1:]]))
    if hidden:
        done.notices.append(_HIDDEN)
    return done


def _check_same_kind(study: Survey, root: Path) -> None:
    other = _yes_or_no(not study.simulated)
    if any(row.get("simulated") == other for row in read_rows(root / _PARTICIPANTS).values()):
        raise InputError(
            f"{root} would mix real and simulated people. Give another --out for this study."
        )


def _labels(study: Survey, root: Path) -> dict[str, str]:
    """A label for each person's folder: the one from an earlier export, or else a new one.

    Labels differ by more than letter case, which some file systems ignore.
    """
    labels = {
        row["folder"]: name.removeprefix("sub-")
        for name, row in read_rows(root / _PARTICIPANTS).items()
        if row.get("folder", MISSING) != MISSING
    }
    wanted = {_folder(opened): bids_label(opened.visit.subject) for opened in study.visits}
    # A name that is a valid label has the first claim to it.
    for folder in sorted(
        wanted.keys() - labels.keys(), key=lambda name: (wanted[name] != name, name)
    ):
        taken = {label.casefold() for label in labels.values()}
        labels[folder] = _free_label(wanted[folder] or "person", taken)
    return labels


def _free_label(wanted: str, taken: set[str]) -> str:
    candidates = (wanted if number == 1 else f"{wanted}x{number}" for number in count(1))
    return next(label for label in candidates if label.casefold() not in taken)


def _folder(opened: OpenedVisit) -> str:
    """The name of the person's folder, as a cell."""
    return plain_text(opened.visit.path.parent.name)


def _add_visit(
    opened: OpenedVisit, label: str, options: ReadOptions, done: StudyExport, *, hidden: bool
) -> None:
    for part in opened.parts:
        try:
            header = _add_recording(opened, part, label, options, done)
        except InputError as error:
            done.notices.append(f"{part.path} is left out. {error}")
        else:
            _describe_scan(header, part, done.root, hidden=hidden)
            _describe_person(opened, label, done.root, hidden=hidden)


def _add_recording(
    opened: OpenedVisit, part: SessionFolder, label: str, options: ReadOptions, done: StudyExport
) -> Path:
    """Export one part, unless an earlier export did. Return its header file."""
    session = opened.visit.path.name.replace("_", "v")  # 2026-03-02_02 becomes 20260302v02
    run = part_number(part.path)
    header = Path(bids_path(done.root, subject=label, session=session, run=run).fpath)
    scans = read_rows(_scans_table(header))
    if header.exists() and scans.get(_scan_name(header), {}).get("acq_time") == _started(part):
        done.present += 1
        return header
    if header.exists():
        raise InputError(
            f"{header} exists, but no export of this study has finished it. Delete that run, or "
            "give another --out."
        )
    recording = read_session(part.path, options)
    if not recording.samples.size:
        raise InputError("It has no samples.")
    export_bids(recording, done.root, subject=label, session=session, run=run)
    done.notices += recording.notices
    done.written += 1
    return header


def _describe_scan(header: Path, part: SessionFolder, root: Path, *, hidden: bool) -> None:
    manifest = part.manifest
    cells = {"acq_time": _started(part), "mode": manifest.mode}
    if not hidden:
        cells["paradigm"] = plain_text(manifest.paradigm)
        cells["feedback"] = manifest.feedback_mode if manifest.mode == "feedback" else MISSING
    set_cells(_scans_table(header), ("filename", _scan_name(header)), cells)
    describe_columns(root / "scans.json", _SCAN_COLUMNS)


def _describe_person(opened: OpenedVisit, label: str, root: Path, *, hidden: bool) -> None:
    cells = {"folder": _folder(opened), "simulated": _yes_or_no(opened.simulated)}
    name = f"sub-{label}"
    known = read_rows(root / _PARTICIPANTS).get(name, {}).get("condition", MISSING)
    cells["condition"] = plain_text(opened.condition) if opened.condition and not hidden else known
    set_cells(root / _PARTICIPANTS, ("participant_id", name), cells)
    describe_columns(root / "participants.json", _PARTICIPANT_COLUMNS)


def _scans_table(header: Path) -> Path:
    session = header.parents[1]
    return session / f"{session.parent.name}_{session.name}_scans.tsv"


def _scan_name(header: Path) -> str:
    return f"{header.parent.name}/{header.name}"


def _started(part: SessionFolder) -> str:
    """The part's start in UTC, as MNE-BIDS writes and reads it."""
    try:
        started = datetime.fromisoformat(part.manifest.started).astimezone(UTC)
    except ValueError as error:
        raise part.damaged(MANIFEST) from error
    return started.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def _yes_or_no(value: bool) -> str:
    return "yes" if value else "no"
