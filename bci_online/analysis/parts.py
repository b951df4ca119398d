"""The parts of an analysis: kinds of trials that are never pooled with each other."""

from typing import NamedTuple

import pandas as pd

from bci_online.recordings import Recording
from bci_online.recordings.session_folder.files import is_session, load_manifest
from bci_online.task.trial import Trial

# Each mode's title, in the order of the report.
_MODES = {
    "feedback": "Feedback",
    "sham": "Sham feedback",
    "hidden": "Feedback not shown",
    "calibration": "Calibration",
}
_MODE_OF_FEEDBACK = {"real": "feedback", "sham": "sham", "none": "hidden"}


class Part(NamedTuple):
    """A kind of trial. Its fields are columns of the analysis's tables.

    Attributes
    ----------
    mode : str
        ``feedback``, ``sham``, ``hidden`` (decoded, but not shown), or ``calibration`` for trials
        with no outcome.
    n_classes : int
        The number of classes that could have been cued.
    """

    mode: str
    n_classes: int

    @property
    def title(self) -> str:
        return f"{_MODES[self.mode]}, {self.n_classes} classes"

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return this part's rows of a table. A table that has no parts is returned whole."""
        if "mode" not in table:
            return table
        is_own = (table["mode"] == self.mode) & (table.n_classes == self.n_classes)
        return table[is_own].reset_index(drop=True)


NO_PART = Part(mode="", n_classes=0)  # of a recording that only serves to compare states


def split_trials(recording: Recording, trials: list[Trial]) -> dict[Part, list[Trial]]:
    """Sort some of a recording's trials into their parts."""
    mode = _mode_of(recording)
    labels = {trial.label for trial in (*recording.trials, *recording.other_trials)}
    parts: dict[Part, list[Trial]] = {}
    for trial in trials:
        # Some labs save each class in a file of its own.
        n_classes = max(2, len(trial.choices or labels))
        parts.setdefault(Part(mode, n_classes), []).append(trial)
    return parts


def parts_in(table: pd.DataFrame) -> list[Part]:
    """The parts that have rows in a table: feedback first, and fewer classes before more."""
    parts = [Part(str(mode), int(n)) for (mode, n), _ in table.groupby(list(Part._fields))]
    return sorted(parts, key=lambda part: (list(_MODES).index(part.mode), part.n_classes))


def join_parts(tables: dict[Part, pd.DataFrame]) -> pd.DataFrame:
    """One table from those of the parts, with columns that tell the parts apart."""
    named = [table.assign(**part._asdict()) for part, table in tables.items()]
    filled = [table for table in named if len(table)]  # an empty one would change the types
    return pd.concat(filled or named[:1], ignore_index=True)


def _mode_of(recording: Recording) -> str:
    if not any(trial.outcome for trial in recording.trials):
        return "calibration"
    if is_session(recording.path):
        return _MODE_OF_FEEDBACK[load_manifest(recording.path).feedback_mode]
    return "feedback"
