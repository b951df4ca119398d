"""`bci-online report`"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bci_online import progress
from bci_online.cli.console import warn
from bci_online.cli.options import Trust, Unblind
from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.recordings.session_folder.reader import SessionFolder
    from bci_online.recordings.session_folder.survey import Survey


def report(
    path: Annotated[
        Path,
        Argument(
            metavar="PATH",
            help="A study's data folder, a person's, a visit's or a session's; or a model.",
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="PAGE.html", help="By default report.html in the folder.")
    ] = None,
    trust: Trust = None,
    unblind: Unblind = False,
) -> None:
    """Write an HTML page about a study, a person, a session or a model."""
    if path.suffix == ".npz":
        _report_model(path, out, trust or ())
    else:
        _report_folder(path, out, trust or (), unblind=unblind)


def _report_model(file: Path, out: Path | None, trust: Sequence[str]) -> None:
    from bci_online.decoding.model.model import Model
    from bci_online.report.model import write_model_page

    page = _page(out or file.with_suffix(".html"), "report.html")
    write_model_page(Model.load(file, trust=trust), page)
    print(f"Saved {page}")


def _report_folder(folder: Path, out: Path | None, trust: Sequence[str], *, unblind: bool) -> None:
    from bci_online.recordings.session_folder.survey import is_blind, survey
    from bci_online.report.blind import file_name

    study = survey(folder)
    parts = [] if study else _sessions_in(folder)
    blind = study.blind if study else is_blind(parts)
    unblinded = blind and unblind
    name = file_name("report.html", unblinded=unblinded)
    page = _page(out, name) if out else folder / name
    if study:
        _report_study(study, page, trust, unblinded=unblinded)
    else:
        _report_session(folder, parts, page, trust, blind=blind and not unblind)
    print(f"Saved {page}")


def _report_study(study: "Survey", page: Path, trust: Sequence[str], *, unblinded: bool) -> None:
    from bci_online.report.study.page import write_study_report

    written = write_study_report(study, page, unblinded=unblinded, trust=trust)
    warn(written.notices)
    print(written.text)
    print(f"Saved {written.table}")


def _report_session(
    folder: Path, parts: list["SessionFolder"], page: Path, trust: Sequence[str], *, blind: bool
) -> None:
    with progress.report("Writing the report"):
        from bci_online.recordings.session_folder.survey import survey_visit
        from bci_online.report.blind import write_blind_page
        from bci_online.report.session import write_session_page
        from bci_online.report.terminal import describe_session

        visit = survey_visit(folder)
        faults = visit.notices if visit else []
        if blind:
            text = write_blind_page(parts, page)
        else:
            text = describe_session(write_session_page(parts, page, trust, faults))
    warn(faults)
    print(text)


def _sessions_in(folder: Path) -> list["SessionFolder"]:
    from bci_online.recordings.session_folder.files import MANIFEST, is_session
    from bci_online.recordings.session_folder.reader import find_sessions

    if folder.is_dir() and not is_session(folder) and not any(folder.glob(f"*/{MANIFEST}")):
        raise InputError(
            f"{folder} is no session folder, and holds no visit. Give the --out folder of "
            "`session`, `demo`, `record`, `run` or `replay`."
        )
    return find_sessions(folder)


def _page(out: Path, name: str) -> Path:
    """The page that --out names, or `name` in the folder that it names."""
    return out if out.suffix.lower() in (".html", ".htm") else out / name
