"""Reports for the operator of a blind study, which must not tell anybody's condition."""

from collections.abc import Sequence
from pathlib import Path

from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.report.html import write_page
from bci_online.report.session import cut_short_notices, quality_of
from bci_online.report.terminal import SIMULATED
from bci_online.wording import counted

BLIND = (
    "This study is blind, so conditions, scores and settings are hidden. "
    "To see them, run the report with --unblind."
)


def file_name(usual: str, *, unblinded: bool) -> str:
    """An unblinded file has a name of its own, so that an operator does not open it by habit."""
    return usual.replace(".", "-unblinded.") if unblinded else usual


def write_blind_page(parts: Sequence[SessionFolder], path: Path) -> str:
    """Write a visit's page with only its trial counts and signal quality. Return it in short."""
    trials = dict.fromkeys(("calibration", "feedback"), 0)
    for part in parts:
        trials[part.manifest.mode] += len(part.usable_trials())
    counts = " and ".join(counted(count, f"{mode} trial") for mode, count in trials.items())
    recorded = f"{counts} were recorded."
    simulated = any(part.manifest.source.simulated for part in parts)
    notices = cut_short_notices(parts)
    write_page(
        path,
        "blind_session.html",
        manifest=parts[0].manifest,
        simulated=simulated,
        recorded=recorded,
        blind=BLIND,
        channels=quality_of(parts, notices),
        notices=notices,
    )
    return "\n".join(filter(None, [SIMULATED if simulated else "", recorded, BLIND]))
