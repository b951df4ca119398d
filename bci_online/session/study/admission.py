"""What may enter a data folder: no second spelling of a code, and no mix of real and simulated."""

import re
from collections.abc import Collection
from pathlib import Path
from urllib.parse import unquote

from bci_online.errors import InputError
from bci_online.files import write_atomically
from bci_online.recordings.session_folder.visits import Visit, list_visits, visits_of
from bci_online.session.study.records import HISTORY
from bci_online.settings.study import caseless

SIMULATED = "SIMULATED.txt"
_SIMULATED_TEXT = "All data in this folder come from a simulated user, not from people.\n"


def people_in(root: Path) -> list[str]:
    """The codes of those who have a visit in the folder."""
    return [unquote(person.name) for person in sorted(root.glob("*/")) if visits_of(person)]


def check_spelling(subject: str, known: Collection[str], where: str) -> None:
    """Refuse a code that differs from a known one only in letter case or outer spaces."""
    if subject in known:
        return
    for other in known:
        if caseless(other) == caseless(subject):
            raise InputError(
                f"{where} has the subject {other!r}, which differs from {subject!r} only in letter "
                "case or spaces. Spell it the same way, or choose another code for another person."
            )


def similar_code(subject: str, known: Collection[str]) -> str | None:
    """A known code that differs from a new one only in zeros or marks, as P01 and P-1 do."""

    def bare(code: str) -> str:
        return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[\W_]", "", caseless(code)))

    if subject in known:
        return None
    return next((other for other in known if bare(other) == bare(subject)), None)


def check_not_a_persons_folder(root: Path) -> None:
    """Refuse a person's or a visit's folder in a study, where a visit would escape the protocol."""
    for folder in _with_parents(root.resolve()):
        if (folder.parent / HISTORY).is_file() and visits_of(folder):
            raise InputError(
                f"{folder} is one person's folder in the study {folder.parent}. --out is the "
                f"folder of all participants, so give --out {folder.parent}."
            )


def check_simulated_may_enter(root: Path) -> None:
    """Refuse a folder with real data, and one inside a real study."""
    for folder in _with_parents(root):
        if (folder / HISTORY).is_file() and not (folder / SIMULATED).is_file():
            raise _no_simulated_data(folder)
    visits = [visit for visits in list_visits(root).values() for visit in visits]
    if not all(map(_is_all_simulated, visits)):
        raise _no_simulated_data(root)


def check_real_may_enter(root: Path) -> None:
    """Refuse a folder of simulated data, one inside it, and one that holds it."""
    for folder in (*_with_parents(root), *root.glob("*/")):
        if (folder / SIMULATED).is_file():
            raise InputError(
                f"{folder} holds a simulated study, and real data never mix with it. Choose a new "
                "--out, apart from that folder. To go on rehearsing, add --simulate."
            )


def check_not_rehearsed(decoders: Collection[Path]) -> None:
    """Refuse, for a real person, a decoder from a simulated study."""
    for file in decoders:
        if file.is_file() and any((folder / SIMULATED).is_file() for folder in _with_parents(file)):
            raise InputError(
                f"{file} belongs to a simulated study, and cannot decode a person. Leave it out, "
                "or give builtin."
            )


def mark_simulated(root: Path) -> None:
    if not (root / SIMULATED).is_file():
        write_atomically(root / SIMULATED, _SIMULATED_TEXT)


def _with_parents(root: Path) -> list[Path]:
    folder = root.resolve()
    return [root, *folder.parents]


def _is_all_simulated(visit: Visit) -> bool:
    return all(part.manifest.source.simulated for part in visit.parts())


def _no_simulated_data(folder: Path) -> InputError:
    return InputError(
        f"{folder} holds a real study, and simulated data never mix with it. Choose a new --out, "
        "apart from that folder."
    )
