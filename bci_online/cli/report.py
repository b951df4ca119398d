"""`bci-online report`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bci_online import progress
from bci_online.cli.console import warn
from bci_online.cli.options import Trust, Unblind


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
    from bci_online.recordings.session_folder.reader import find_sessions
    from bci_online.recordings.session_folder.survey import is_blind, survey
    from bci_online.report.blind import file_name, write_blind_page
    from bci_online.report.session import write_session_page
    from bci_online.report.terminal import describe_session

    study = survey(folder)
    parts = [] if study else find_sessions(folder)
    blind = study.blind if study else is_blind(parts)
    unblinded = blind and unblind
    name = file_name("report.html", unblinded=unblinded)
    page = _page(out, name) if out else folder / name
    if study:
        from bci_online.report.study.page import write_study_report

        written = write_study_report(study, page, unblinded=unblinded, trust=trust)
        warn(written.notices)
        print(written.text)
        print(f"Saved {written.table}")
    else:
        with progress.report("Writing the report"):
            if blind and not unblind:
                text = write_blind_page(parts, page)
            else:
                text = describe_session(write_session_page(parts, page, trust))
        print(text)
    print(f"Saved {page}")


def _page(out: Path, name: str) -> Path:
    """The page that --out names, or `name` in the folder that it names."""
    return out if out.suffix.lower() in (".html", ".htm") else out / name
