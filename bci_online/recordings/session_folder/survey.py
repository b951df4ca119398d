"""What a data folder holds: the visits that belong to its study, and all that is left out."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from bci_online.errors import InputError
from bci_online.recordings.session_folder.files import CONFIG, MANIFEST, is_session
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.recordings.session_folder.visits import Visit, list_visits
from bci_online.settings import load_settings

# A folder that was renamed, such as "2026-03-02 copy", is no longer a visit of the study.
_VISIT_NAME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(_[0-9]+)?")


@dataclass(frozen=True)
class OpenedVisit:
    """A visit with the `parts` that open. `faults` says for each other folder why it does not."""

    visit: Visit
    parts: list[SessionFolder]
    faults: dict[Path, str]

    @property
    def simulated(self) -> bool:
        return any(part.manifest.source.simulated for part in self.parts)

    @property
    def condition(self) -> str | None:
        named = [part.manifest.condition for part in self.parts if part.manifest.condition]
        return named[-1] if named else None


@dataclass(frozen=True)
class Survey:
    """The visits of a study, which are all real or all simulated, and notices about the rest."""

    visits: list[OpenedVisit]
    notices: list[str]

    @property
    def simulated(self) -> bool:
        return any(opened.simulated for opened in self.visits)

    @cached_property
    def blind(self) -> bool:
        # Settings are slow to read, so a visit's last part speaks for it.
        return is_blind([opened.parts[-1] for opened in self.visits if opened.parts])


def survey(root: Path) -> Survey | None:
    """The study in a data folder, or one person's share of it. None if it has no visit."""
    root = _absolute(root)
    listed = [visit for visits in list_visits(root).values() for visit in visits]
    visits = [open_visit(visit) for visit in listed if _VISIT_NAME.fullmatch(visit.path.name)]
    if not visits:
        return None
    notices = [
        f"{folder} is left out: it is no visit of `session`, or holds no recording."
        for folder in _other_folders(root, [opened.visit.path for opened in visits])
    ]
    if any(opened.parts and not opened.simulated for opened in visits):
        notices += [
            f"{opened.visit.path} is left out: it is simulated, and other visits are real."
            for opened in visits
            if opened.simulated
        ]
        visits = [opened for opened in visits if not opened.simulated]
    for opened in visits:
        notices += opened.faults.values()
        notices += _misfiled(opened)
    return Survey(visits, notices)


def survey_visit(path: Path) -> Survey | None:
    """One visit as a study of its own. None if `path` is not the folder of a visit."""
    visit = Visit(_absolute(path))
    if not _VISIT_NAME.fullmatch(visit.path.name) or not visit.part_folders():
        return None
    opened = open_visit(visit)
    return Survey([opened], [*opened.faults.values(), *_misfiled(opened)])


def open_visit(visit: Visit) -> OpenedVisit:
    parts = []
    faults = {}
    for folder in visit.part_folders():
        if not is_session(folder):
            faults[folder] = f"{folder} is left out: it has no {MANIFEST}."
            continue
        try:
            parts.append(SessionFolder(folder))
        except InputError as error:
            faults[folder] = str(error)
        except OSError as error:
            faults[folder] = f"Cannot read {folder}: {error.strerror}."
    return OpenedVisit(visit, parts, faults)


def is_blind(parts: Sequence[SessionFolder]) -> bool:
    """Whether any of these sessions ran with the condition hidden from the operator."""
    return any(map(_ran_blind, parts))


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (".." needs a name, and a link keeps its own)


def _ran_blind(part: SessionFolder) -> bool:
    try:
        return load_settings(part.file(CONFIG)).study.blind
    except InputError:
        return part.manifest.condition is not None  # when in doubt, keep the secret


def _other_folders(root: Path, visits: Sequence[Path]) -> Iterator[Path]:
    """The folders beside the people and beside their visits. Hidden ones do not count."""
    people = {visit.parent for visit in visits}
    for parent in sorted({root, *people}):
        for folder in sorted(parent.glob("[!.]*/")):
            if folder not in people and folder not in visits:
                yield folder


def _misfiled(opened: OpenedVisit) -> list[str]:
    """A notice if the visit was recorded under another code than its folder has."""
    subject = opened.visit.subject
    recorded = {part.manifest.subject for part in opened.parts} - {None, subject}
    return [
        f"{opened.visit.path} was recorded as {other}. It counts for {subject}, as it is filed."
        for other in sorted(map(str, recorded))
    ]
