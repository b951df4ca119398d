"""The cued task of Racz et al. 2024: a command fires when its evidence reaches a threshold."""

from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.model.model import Model
from bci_online.errors import InputError
from bci_online.task.base import Task
from bci_online.task.context import TaskContext
from bci_online.task.events import Event, EventKind
from bci_online.task.evidence.bar import BarMagnifier
from bci_online.task.evidence.rules import adapt_thresholds, thresholds_of
from bci_online.task.schedules import Schedule
from bci_online.task.trial_state import TaskUpdate, TrialState

# How far the operator can move a threshold.
LEAST_ABOVE_EVEN_ODDS = 0.02
HIGHEST_THRESHOLD = 0.99


class CuedTask(Task):
    """A `Task` whose command fires when the evidence for a class reaches its threshold.

    Thresholds adapt between runs, and the operator's keys move them.

    Attributes
    ----------
    thresholds : ndarray or None
        The threshold of each class. None in calibration.
    """

    def __init__(self, context: TaskContext, schedule: Schedule) -> None:
        super().__init__(context, schedule)
        if context.model:
            self.thresholds = self._first_thresholds(context.model)
            self.magnifier = self._new_magnifier()

    def decide(self, state: TrialState, probabilities: Floats) -> str | None:
        """Return the class whose evidence has reached its threshold, if any."""
        if state.thresholds is None:
            return None
        crossed = state.evidence.crossed(state.thresholds)
        return None if crossed is None else self.classes[crossed]

    def end_run(self, states: list[TrialState]) -> None:
        """Adapt the thresholds to the run that has ended."""
        settings = self.context.settings.evidence
        if self.thresholds is None or not settings.adapt_thresholds:
            return
        cued = [self.classes.index(state.trial.label) for state in states]
        peaks = np.array([state.evidence.peak for state in states])
        self.thresholds = adapt_thresholds(self.thresholds, cued, peaks, settings)

    def adopt(self, model: Model) -> None:
        """Start again from the thresholds that the refitted model proposes."""
        super().adopt(model)
        self.thresholds = self._first_thresholds(model)
        self.magnifier = self._new_magnifier()
        if self.active:  # a given cue has just come
            self.active.thresholds = self.thresholds

    def apply(self, event: Event) -> TaskUpdate:
        if event.kind is EventKind.THRESHOLD and self.thresholds is not None:
            self.thresholds = self._moved(self.thresholds, event.value)
            if self.active and self.active.command is None:
                self.active.thresholds = self.thresholds
        return super().apply(event)

    def final_state(self) -> dict[str, Any]:
        if self.thresholds is None:
            return {}
        return {"thresholds": dict(zip(self.classes, self.thresholds.tolist(), strict=True))}

    def _first_thresholds(self, model: Model) -> Floats:
        """The model's proposed thresholds, except where the settings give one."""
        given = self.context.settings.evidence.thresholds
        even_odds = 1 / len(self.classes)
        for name, value in given.items():
            if name not in self.classes or value <= even_odds:
                raise InputError(
                    f"evidence.thresholds.{name} = {value:g} does not fit this model. Name one of "
                    f"{', '.join(self.classes)}, with a value between {even_odds:.2g} and 1."
                )
        proposed = thresholds_of(model.info, self.context.settings.evidence)
        return np.array([given.get(name, proposed[name]) for name in self.classes])

    def _new_magnifier(self) -> BarMagnifier | None:
        if self.shows_cues and self.context.settings.evidence.magnify_bar:
            return BarMagnifier()
        return None

    def _can_move_thresholds(self, changes: dict[str, float]) -> bool:
        if self.thresholds is None:
            return False
        return not np.array_equal(self._moved(self.thresholds, changes), self.thresholds)

    def _moved(self, thresholds: Floats, changes: dict[str, float]) -> Floats:
        moved = thresholds + np.array([changes.get(name, 0.0) for name in self.classes])
        lowest = 1 / len(self.classes) + LEAST_ABOVE_EVEN_ODDS
        return np.asarray(np.clip(moved, lowest, HIGHEST_THRESHOLD).round(4))
