"""Where a guided session keeps its data: ROOT/<subject>/<date>/<nn>-<kind>/."""

import re
import time
import unicodedata
from datetime import date, timedelta
from pathlib import Path

from bci_online.errors import InputError
from bci_online.recordings.session_folder.files import MANIFEST, MODEL
from bci_online.recordings.session_folder.visits import FINISHED, Visit, part_number, visits_of

MAX_NAME_BYTES = 120
# A session that was interrupted before midnight is still resumed after it.
RESUME_HOURS = 4
PRIOR = "prior.npz"
_WINDOWS_DEVICES = re.compile(r"CON|PRN|AUX|NUL|COM\d|LPT\d", re.IGNORECASE)


def folder_name(subject: str) -> str:
    """A name that is safe on every system and differs for every ID: `a/b` becomes `a%2Fb`."""

    def escape(text: str) -> str:
        return "".join(f"%{byte:02X}" for byte in text.encode(errors="backslashreplace"))

    name = re.sub(r"[^\w-]|^-", lambda m: escape(m[0]), unicodedata.normalize("NFC", subject))
    if _WINDOWS_DEVICES.fullmatch(name):
        name = escape(name[0]) + name[1:]
    if not subject.strip() or not subject.isprintable() or len(name.encode()) > MAX_NAME_BYTES:
        raise InputError("--subject should be a short, printable code, such as P01.")
    return name


class SubjectVisit(Visit):
    """One visit of one person: a new one, or one that is to be resumed.

    Each new simulated visit falls on the day after the last, so that a study of many days can be
    rehearsed at once.
    """

    def __init__(self, root: Path, subject: str, *, simulate: bool = False) -> None:
        person = root / folder_name(subject)
        visits = visits_of(person)
        day = date.today()
        if visits and simulate:
            day = max(day, _day_of(visits[-1]) + timedelta(days=1))
        if visits and not visits[-1].finished and (simulate or _is_recent(visits[-1])):
            super().__init__(visits[-1].path)
            return
        number = sum(visit.date == day.isoformat() for visit in visits) + 1
        super().__init__(person / (f"{day}" if number == 1 else f"{day}_{number:02}"))

    @property
    def root(self) -> Path:
        return self.path.parent.parent

    @property
    def day(self) -> date:
        return _day_of(self)

    @property
    def number(self) -> int:
        """How many visits this person has made before."""
        return sum(visit.path != self.path for visit in visits_of(self.path.parent))

    @property
    def model(self) -> Path:
        return self.path / MODEL

    @property
    def prior(self) -> Path:
        """The copy of an earlier decoder on which this visit's calibration builds, if it does."""
        return self.path / PRIOR

    @property
    def earlier_model(self) -> Path | None:
        """The decoder of the last visit that has one."""
        others = [visit.path for visit in visits_of(self.path.parent) if visit.path != self.path]
        models = [path / MODEL for path in others if (path / MODEL).is_file()]
        return models[-1] if models else None

    def complete_runs(self, kind: str) -> int:
        return sum(part.complete_runs() for part in self.parts(kind))

    def next_part(self, kind: str) -> Path:
        """The folder for the visit's next session."""
        numbers = map(part_number, self.part_folders())
        return self.path / f"{max(numbers, default=0) + 1:02}-{kind}"

    def finish(self) -> None:
        (self.path / FINISHED).touch()


def _is_recent(visit: Visit) -> bool:
    manifests = visit.path.glob(f"*/{MANIFEST}")
    started = max((file.stat().st_mtime for file in manifests), default=0.0)
    return visit.date == date.today().isoformat() or time.time() - started < RESUME_HOURS * 3600


def _day_of(visit: Visit) -> date:
    try:
        return date.fromisoformat(visit.date)
    except ValueError as error:
        raise InputError(f"{visit.path} is named for no real day. Rename it.") from error
