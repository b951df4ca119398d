"""The people and visits of a data folder: ROOT/<subject>/<date>/<nn>-<kind>/."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from bci_online.recordings.session_folder.files import is_session
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.settings.study import FeedbackMode

FINISHED = "finished"
_VISIT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_PART = re.compile(r"[0-9]{2,3}-")


@dataclass(frozen=True)
class Visit:
    """The folder of one guided session. Each question is answered from what is on disk now."""

    path: Path

    @property
    def subject(self) -> str:
        return unquote(self.path.absolute().parent.name)

    @property
    def date(self) -> str:
        """Its day, as YYYY-MM-DD. The name of a second visit on that day goes on with `_02`."""
        return self.path.name[: len("YYYY-MM-DD")]

    @property
    def finished(self) -> bool:
        return (self.path / FINISHED).exists()

    @property
    def condition(self) -> str | None:
        """The person's condition, if the study has any."""
        named = [part.manifest.condition for part in self.parts() if part.manifest.condition]
        return named[-1] if named else None

    @property
    def feedback_mode(self) -> FeedbackMode:
        parts = self.parts()
        return parts[-1].manifest.feedback_mode if parts else "real"

    @property
    def simulated(self) -> bool:
        return any(part.manifest.source.simulated for part in self.parts())

    def parts(self, kind: str = "*") -> list[SessionFolder]:
        """Its sessions of that kind, in order: `calibration`, `feedback` or `*`."""
        return [SessionFolder(path) for path in self.part_folders(kind) if is_session(path)]

    def part_folders(self, kind: str = "*") -> list[Path]:
        """The folders of those sessions, with any that was killed before it became one."""
        numbered = [path for path in self.path.glob(f"*-{kind}/") if _PART.match(path.name)]
        return sorted(numbered, key=part_number)


def part_number(folder: Path) -> int:
    return int(folder.name.partition("-")[0])


def visits_of(person: Path) -> list[Visit]:
    """The visits in one person's folder, the earliest first."""
    return [Visit(path) for path in sorted(person.glob("*/")) if _VISIT.match(path.name)]


def list_visits(root: Path) -> dict[str, list[Visit]]:
    """The visits that hold a session, by subject. `root` is a data folder, or a person's."""
    people: dict[str, list[Visit]] = {}
    for person in (root, *sorted(root.glob("*/"))):
        for visit in visits_of(person):
            if any(map(is_session, visit.part_folders())):
                people.setdefault(visit.subject, []).append(visit)
    return people
