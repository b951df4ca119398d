"""The section of a session's page on the ERD time course."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from bci_online.errors import InputError
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.report.figures.erd import erd_figure
from bci_online.report.motor_cortex.epochs import TrialEpoch, clean_epochs, motor_channels
from bci_online.report.motor_cortex.erd import MIN_TRIALS, erd_courses
from bci_online.wording import counted


class ErdSection(NamedTuple):
    """The figure, and a note on what it rests on or why there is none."""

    figure: Figure | None
    note: str


def erd_section(parts: Sequence[SessionFolder]) -> ErdSection:
    """The ERD of a visit's parts, with calibration apart from feedback."""
    channels = motor_channels(parts)
    epochs: dict[str, list[TrialEpoch]] = defaultdict(list)
    try:
        for part in parts:
            epochs[part.manifest.mode] += clean_epochs(part, channels.names)
        courses = {mode: erd_courses(found, channels.names) for mode, found in epochs.items()}
    except InputError as error:
        return ErdSection(None, f"The figure is left out. {error}")
    courses = {mode: table for mode, table in courses.items() if len(table)}
    if not courses:
        return ErdSection(
            None, f"No class has {MIN_TRIALS} whole, clean trials with rest before their cue."
        )
    used = " and ".join(counted(len(epochs[mode]), f"{mode} trial") for mode in courses)
    return ErdSection(erd_figure(courses, channels.names), f"From {used}. {channels.note}")
