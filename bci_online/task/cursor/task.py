"""The rules of the cursor task: the decoder sets a cursor's speed, and an edge is a command."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.model.model import Model
from bci_online.eeg.packets import PACKETS_PER_SECOND
from bci_online.errors import InputError
from bci_online.task.base import Task
from bci_online.task.context import TaskContext
from bci_online.task.cursor.normaliser import Normalisation, Normaliser
from bci_online.task.cursor.targets import Edge, axes_of, place_targets
from bci_online.task.schedules import Schedule
from bci_online.task.trial_state import SCORED, Cell, TrialState

LEAST_PROBABILITY = 1e-9  # some estimators give exactly 0
# The limits of the option `seconds_to_edge`.
FASTEST = 0.5
SLOWEST = 60.0


class CursorTask(Task):
    """A `Task` in which a cursor starts at the centre of a square, with targets at its edges.

    The control signal of an axis is the log-odds of its two classes. Normalised, it is the speed.

    Attributes
    ----------
    targets : dict
        The edge of each class that the running or the last trial could have cued.
    position : ndarray
        Where the cursor is: right and up, each from -1 to 1.
    """

    decision_columns = ("cursor_x", "cursor_y")
    trial_columns = ("axes", "choices", "cursor_x", "cursor_y")

    def __init__(self, context: TaskContext, schedule: Schedule) -> None:
        super().__init__(context, schedule)
        self._all_targets = place_targets(self.classes)
        self.targets = self._all_targets
        self.position = np.zeros(2)
        self._directions = np.array(list(self._all_targets.values()), dtype=float)
        self._mean_step = 1 / (seconds_to_edge(context.options) * PACKETS_PER_SECOND)
        self._normaliser = Normaliser()
        self._normalisation: Normalisation | None = None  # of the running trial
        self._signals: list[Floats] = []

    def begin_trial(self, state: TrialState) -> None:
        self.targets = self._targets_among(state.trial.choices)
        self.position = np.zeros(2)
        self._normalisation = None
        self._signals = []
        state.values["axes"] = axes_of(list(self.targets.values()))
        if self.targets != self._all_targets:
            state.values["choices"] = " ".join(self.targets)
        if self.context.feedback:
            self._note_position(state)

    def take_window(self, state: TrialState | None, probabilities: Floats) -> None:
        """Move the cursor. A given trial goes on after its command, but the cursor stays."""
        logs = np.log(np.maximum(probabilities, LEAST_PROBABILITY))
        signal = (logs - logs.mean()) @ self._directions
        if state and state.command is None:
            self._move(signal)
            self._note_position(state)
        self._normaliser.add_window(signal)

    def decide(self, state: TrialState, probabilities: Floats) -> str | None:
        """Return the class whose edge the cursor has reached, if any."""
        return next((name for name, share in self.progress().items() if share >= 1), None)

    def forced_result(self, state: TrialState) -> str | None:
        """Return the class whose edge is nearest, or None if the cursor has not moved."""
        progress = self.progress()
        nearest = max(progress, key=progress.__getitem__)
        return nearest if self.position.any() else None

    def end_trial(self, state: TrialState) -> None:
        if state.outcome in SCORED:
            self._normaliser.add_trial(state.trial.label, self._signals)

    def adopt(self, model: Model) -> None:
        """Learn the offset and the scale anew, since the refitted model has others."""
        super().adopt(model)
        self._normaliser = Normaliser()

    def decision_values(self) -> Mapping[str, Cell]:
        """Return the position in the trial that this window counts towards."""
        for state in (self.last, self.active):
            if state and state.trial.holds(self.sample, self.context.window):
                return {column: state.values[column] for column in self.decision_columns}
        return {}

    def progress(self) -> dict[str, float]:
        """How far the cursor is towards each target: 0 at the centre, and 1 at its edge."""
        x, y = self.position.tolist()
        return {name: edge.x * x + edge.y * y for name, edge in self.targets.items()}

    def _move(self, signal: Floats) -> None:
        if self._normalisation is None:
            self._normalisation = self._normaliser.normalisation(list(self.targets))
        self._signals.append(signal)
        is_free = np.any(list(self.targets.values()), axis=0)
        step = self._mean_step * self._normalisation.speed(signal)
        self.position = self.position + np.where(is_free, step, 0.0)
        furthest = max(self.progress().values())
        # Near a corner, this leaves the cursor on only the edge that it passed furthest.
        self.position = np.clip(self.position / max(1.0, furthest), -1, 1)

    def _targets_among(self, choices: tuple[str, ...]) -> dict[str, Edge]:
        """The targets of those classes. All of them, unless two or more are classes here."""
        targets = {name: edge for name, edge in self._all_targets.items() if name in choices}
        return targets if len(targets) >= 2 else self._all_targets

    def _note_position(self, state: TrialState) -> None:
        x, y = self.position.tolist()
        state.values |= {"cursor_x": x, "cursor_y": y}


def seconds_to_edge(options: Mapping[str, Any]) -> float:
    """How long the cursor takes from the centre to an edge, at its mean speed."""
    seconds = float(options["seconds_to_edge"])
    if not FASTEST <= seconds <= SLOWEST:
        raise InputError(
            f"task.options.seconds_to_edge is {seconds:g}, but should be from {FASTEST:g} to "
            f"{SLOWEST:g}."
        )
    return seconds
