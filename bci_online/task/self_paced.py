"""The self-paced task: commands with no cues."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.model.model import Model
from bci_online.decoding.rest_gate import RestGate, RestGateStream
from bci_online.task.command_trigger import CommandTrigger
from bci_online.task.context import TaskContext
from bci_online.task.cued import CuedTask
from bci_online.task.events import Event, EventKind
from bci_online.task.schedules import Schedule
from bci_online.task.trial_state import Cell, Phase, TaskUpdate, TrialState


class SelfPacedTask(CuedTask):
    """Fires a command whenever the rest gate says that the person has left rest.

    Any cues that a recording or a stream has serve only to score the commands.
    """

    decision_columns = ("intent", "intent_threshold")  # the rest gate's level and threshold
    shows_cues = False

    def __init__(self, context: TaskContext, schedule: Schedule) -> None:
        super().__init__(context, schedule)
        assert context.model, "self-paced use is always feedback"
        info = context.model.info
        gate = RestGate.of(context.model)
        settings = context.settings
        self.trigger = CommandTrigger(info.classes, gate, settings.self_paced)
        self.resting_level = gate.usual_medians[0]
        self.commands = 0
        self.last_command = ""
        self._rest_gate = RestGateStream(gate, settings.decoder, info.sfreq, len(info.eog_channels))
        self._score: float | None = None

    @property
    def phase(self) -> Phase:
        if self._ended or self._has_reached_limit():
            return Phase.DONE
        return Phase.HELD if self.holds else Phase.FEEDBACK

    def adapts(self, sample: int) -> bool:
        return not self.holds

    def listen(self, samples: Floats) -> None:
        self._score = None
        for _, score in self._rest_gate.push(samples):
            self._score = score

    def step(self, sample: int, probabilities: Floats | None) -> TaskUpdate:
        score = self._score if self.phase is Phase.FEEDBACK else None
        command = self.trigger.step(score, probabilities, late=self._packet_is_late)
        if command:
            self._credit(command, sample)
        update = super().step(sample, probabilities)
        if command:
            self._credit(command, sample)  # to a trial that began within this very packet
            self.commands += 1
            self.last_command = command
        update.command = command
        return update

    def apply(self, event: Event) -> TaskUpdate:
        match event.kind:
            case EventKind.GAP:
                self._rest_gate.mark_gap()
            case EventKind.HOLD:
                self.trigger.interrupt()
            case EventKind.THRESHOLD:
                moved = self.trigger.threshold + max(event.value.values(), key=abs)
                self.trigger.threshold = round(moved, 4)
                return TaskUpdate()
            case EventKind.CUE if event.value["label"] == "rest":
                return TaskUpdate()
        return super().apply(event)

    def decide(self, state: TrialState, probabilities: Floats) -> str | None:
        """Fire nothing: a trial's own evidence is no reason for a command."""
        return None

    def end_run(self, states: list[TrialState]) -> None:
        """Adapt nothing: the thresholds of the evidence are not in use."""

    def decision_values(self) -> Mapping[str, Cell]:
        return {"intent": self.trigger.level.value, "intent_threshold": self.trigger.threshold}

    def final_state(self) -> dict[str, Any]:
        return {}

    def _first_thresholds(self, model: Model) -> Floats:
        """Thresholds of 1, which say in `trials.csv` that the evidence fires nothing."""
        return np.ones(len(self.classes))

    def _can_move_thresholds(self, changes: dict[str, float]) -> bool:
        return True  # the rest gate's threshold has no limits

    def _has_reached_limit(self) -> bool:
        limits = self.context.settings.self_paced
        if limits.seconds is not None and self.sample >= limits.seconds * self.context.sfreq:
            return True
        return limits.commands is not None and self.commands >= limits.commands

    def _credit(self, command: str, sample: int) -> None:
        """Give the command to the trial that it falls in, if it is that trial's first."""
        state = self.active
        if state and state.command is None and state.trial.cue < sample <= state.trial.stop:
            state.fire(command, sample)
