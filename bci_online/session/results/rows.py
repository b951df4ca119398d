"""The rows of `decisions.csv` and `trials.csv`. Numbers are written so as to read back exactly."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.decoder import Decision
from bci_online.errors import InputError
from bci_online.recordings.session_folder.files import DECISIONS, TRIALS
from bci_online.session.engine import Step
from bci_online.task.base import Task
from bci_online.task.trial_state import Cell, TrialState

SHOWN = "shown_"  # the start of the columns that hold what sham feedback showed
SHOWN_OF_TRIALS = ("outcome", "command", "seconds")


class Row(NamedTuple):
    """One row, and the name of the table that it goes to."""

    table: str
    cells: list[str]


class RowBuilder:
    """Turns the engine's steps into rows. The task's own columns come last, but for sham's."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._sfreq = task.context.sfreq
        self._is_sham = task.context.feedback and task.context.settings.feedback.mode == "sham"
        self.columns = {TRIALS: self._trial_columns()}
        if task.context.feedback:
            self.columns[DECISIONS] = self._decision_columns()
        if self._is_sham:
            of_trials = [*SHOWN_OF_TRIALS, *task.trial_columns]
            of_decisions = [*self._class_columns("evidence"), *self._bar_columns()]
            of_decisions += task.decision_columns
            self.columns[TRIALS] += [SHOWN + column for column in of_trials]
            self.columns[DECISIONS] += [SHOWN + column for column in of_decisions]
        for table, columns in self.columns.items():
            column, count = Counter(columns).most_common(1)[0]
            if count > 1:
                raise InputError(f"The task adds a second column {column!r} to {table}. Rename it.")

    def rows(self, step: Step) -> Iterator[Row]:
        """Each row that `step` adds."""
        if step.decision:
            values = self._decision_values(step, step.decision)
            if self._is_sham:
                values |= _as_shown(self._decision_values(step.shown, step.decision))
            yield self._row(DECISIONS, values)
        shown = {state.number: state for state in step.shown.finished}
        for state in step.finished:
            values = self._trial_values(state)
            if self._is_sham:
                values |= _as_shown(self._trial_values(shown[state.number]))
            yield self._row(TRIALS, values)

    def _row(self, table: str, values: Mapping[str, Cell]) -> Row:
        return Row(table, [_text(values.get(column)) for column in self.columns[table]])

    def _decision_columns(self) -> list[str]:
        columns = ["sample", "time", *self._class_columns("p"), "rejected"]
        columns += ["phase", "trial", "label", *self._class_columns("evidence"), "command"]
        return [*columns, *self._bar_columns(), *self._task.decision_columns]

    def _decision_values(self, step: Step, decision: Decision) -> dict[str, Cell]:
        values: dict[str, Cell] = {
            **step.values,
            "sample": decision.sample,
            "time": decision.sample / self._sfreq,
            **self._by_class("p", decision.probabilities),
            "rejected": decision.rejected,
            "phase": step.phase,
            "command": step.command,
        }
        if state := step.scored:
            values["trial"] = state.number
            values["label"] = state.trial.label
            values |= self._by_class("evidence", state.evidence.value)
            values |= self._by_class("bar", state.bar)
        return values

    def _trial_columns(self) -> list[str]:
        columns = ["trial", "run", "label", "outcome", "command", "leaning", "seconds"]
        columns += ["cue_sample", "start_sample", "stop_sample", "command_sample"]
        columns += [*self._class_columns("threshold"), "ends_run", "reason"]
        return [*columns, *self._task.trial_columns]

    def _trial_values(self, state: TrialState) -> dict[str, Cell]:
        trial = state.trial
        end = trial.stop if state.command_sample is None else state.command_sample
        return {
            **state.values,
            "trial": state.number,
            "run": trial.run,
            "label": trial.label,
            "outcome": state.outcome,
            "command": state.command,
            "leaning": state.leaning,
            "seconds": max(0, end - trial.start) / self._sfreq,
            "cue_sample": trial.cue,
            "start_sample": trial.start,
            "stop_sample": trial.stop,
            "command_sample": state.command_sample,
            **self._by_class("threshold", state.thresholds),
            "ends_run": state.ends_run,
            "reason": state.reason,
        }

    def _bar_columns(self) -> list[str]:
        return self._class_columns("bar") if self._task.magnifier else []

    def _class_columns(self, prefix: str) -> list[str]:
        return [f"{prefix}_{name}" for name in self._task.classes]

    def _by_class(self, prefix: str, values: Floats | None) -> dict[str, Cell]:
        if values is None:
            return {}
        return dict(zip(self._class_columns(prefix), values.tolist(), strict=True))


def _as_shown(values: Mapping[str, Cell]) -> dict[str, Cell]:
    return {SHOWN + column: value for column, value in values.items()}


def _text(value: Cell | np.generic) -> str:
    """A value as the text of a cell. None and NaN are empty, and True is 1."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(int(value))
    return str(value)
