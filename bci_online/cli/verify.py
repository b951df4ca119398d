"""`bci-online verify`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from bci_online.cli.options import Trust
from bci_online.wording import counted


def verify(
    session: Annotated[
        Path,
        Argument(metavar="SESSION", help="A session folder, a day's, a person's or a study's."),
    ],
    trust: Trust = None,
) -> None:
    """Recompute a session from its samples. Exits 0 if it matches, and 1 if not."""
    from bci_online.recordings.session_folder.files import is_session
    from bci_online.recordings.session_folder.reader import find_sessions
    from bci_online.recordings.session_folder.visits import list_visits
    from bci_online.session.workflows import verify as verification

    visits = [visit for own in list_visits(session).values() for visit in own]
    folders = [part for visit in visits for part in visit.parts()]
    if not folders or any(map(is_session, session.glob("*/"))):
        folders += find_sessions(session)
    for folder in folders:
        result = verification.verify(folder, trust or ())
        if result.difference:
            print(f"{folder.path} does NOT match. First difference: {result.difference}")
            for plugin in result.plugins:
                print(f"The {plugin} is a plug-in. Has its code changed, or is it random?")
            raise Exit(1)
        how = "bit for bit"
        if not result.exact:
            how = f"within {verification.TOLERANCE:g} (it ran on another machine or version)"
        line = (
            f"{folder.path} matches {how}: {counted(result.decisions, 'decision')}, "
            f"{counted(result.trials, 'trial')}, "
            f"{counted(result.commands, 'command')}."
        )
        if not result.finished:
            line += " It was cut short, so its end cannot be checked."
        print(line)
