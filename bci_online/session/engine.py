"""Decoder and task together: a pure function of samples, events, settings and seed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.decoder import Decision, Decoder
from bci_online.decoding.model.model import Model
from bci_online.eeg.channels.names import find_channels
from bci_online.errors import InputError
from bci_online.session.control.feedback import ControlFeedback
from bci_online.task.base import Task
from bci_online.task.events import Event, EventKind, Hold
from bci_online.task.manifest import Manifest
from bci_online.task.trial_state import SCORED, Cell, Phase, TaskUpdate, TrialState

OpenRefit = Callable[[int], Model]  # gives the model that was fitted after that run


class Marker(NamedTuple):
    """A text for the marker stream, and the sample that it belongs to."""

    text: str
    sample: int


@dataclass
class Step:
    """What one packet or event led to."""

    sample: int
    phase: Phase
    decision: Decision | None = None
    scored: TrialState | None = None  # the trial that the decision counts towards
    command: str | None = None
    finished: list[TrialState] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    values: Mapping[str, Cell] = field(default_factory=dict)  # the task's own decision columns
    control: "Step | None" = None  # with sham feedback or none: that of the task that is shown

    @property
    def shown(self) -> "Step":
        """The step as the participant sees it."""
        return self.control or self


def command_marker(command: str) -> str:
    return f"command/{command}"


class Engine:
    """Passes packets through the decoder to the task. In calibration there is no decoder.

    Live use, replay and `verify` all run this, and nothing else decides anything. `task` is
    scored, and `shown` is on the screen. They differ only with a `control`.
    """

    def __init__(
        self,
        manifest: Manifest,
        decoder: Decoder | None,
        task: Task,
        open_refit: OpenRefit | None = None,
        control: ControlFeedback | None = None,
    ) -> None:
        self._open_refit = open_refit
        self.decoder = decoder
        self.task = task
        self.shown = task
        self._control = control
        if control:
            self.shown = control.task
            task.paced_by = control.task
        # A device that obeyed the true commands would give real feedback, and unmask the sham.
        self.sends_commands = not (control and control.is_sham)
        source = manifest.source
        self._picks = np.array(find_channels(manifest.used_channels, source.channels, source.name))
        self._phase: Phase | None = None
        self._dropped_until = 0

    @property
    def sample(self) -> int:
        return self.task.sample

    def push(self, packet: Floats) -> Step:
        """Take exactly the next packet: (n_channels, n_times) microvolts, all channels."""
        samples = packet[self._picks]
        end = self.sample + packet.shape[1]
        if end <= self._dropped_until:
            samples[:] = np.nan
        interrupted = self._hold_while_bad(samples)
        decision = None
        if self.decoder:
            self.decoder.adapting = self.task.adapts(end)
            decision = next(iter(self.decoder.push(samples)), None)
        probabilities = decision.probabilities if decision else None
        self.task.listen(samples)
        if self._control:
            self._control.step(end)
        update = self.task.step(end, probabilities)
        update.finished = interrupted + update.finished
        return self._conclude(update, decision)

    def apply(self, event: Event) -> Step:
        """Take an event, between two packets."""
        if event.kind in (EventKind.HOLD, EventKind.RELEASE) and event.value == Hold.BAD_SAMPLES:
            return Step(self.sample, self.task.phase)  # the log of what `push` has found and done
        if event.kind is EventKind.GAP and self.decoder:
            self.decoder.mark_gap()
        elif event.kind is EventKind.DROPPED:
            self._dropped_until = self.sample + event.value
        elif event.kind is EventKind.REFIT:
            self._adopt_refit(event.value["run"])
        return self._conclude(self._apply_to_tasks(event), None)

    def _apply_to_tasks(self, event: Event) -> TaskUpdate:
        if self._control:
            self._control.apply(event)
        return self.task.apply(event)

    def _adopt_refit(self, run: int) -> None:
        if self.decoder is None or self._open_refit is None:
            raise ValueError("this session has no decoder to refit")
        model = self._open_refit(run)
        self.decoder.adopt(model)
        self.task.adopt(model)

    def _hold_while_bad(self, samples: Floats) -> list[TrialState]:
        """Hold the task while samples are no numbers. Return the trial that this ends, if any."""
        is_bad = not np.isfinite(samples).all()
        was_bad = Hold.BAD_SAMPLES in self.task.holds
        if is_bad == was_bad:
            return []
        kind = EventKind.HOLD if is_bad else EventKind.RELEASE
        return self._apply_to_tasks(Event(kind, Hold.BAD_SAMPLES)).finished

    def _conclude(self, update: TaskUpdate, decision: Decision | None) -> Step:
        self._tell_decoder(update)
        phase = self.task.phase
        markers = self._markers(update, phase)
        self._phase = phase
        return Step(
            sample=self.sample,
            phase=phase,
            decision=decision,
            scored=update.scored,
            command=update.command,
            finished=update.finished,
            markers=markers,
            values=self.task.decision_values() if decision else {},
            control=self._step_of_control(decision),
        )

    def _step_of_control(self, decision: Decision | None) -> Step | None:
        if self._control is None:
            return None
        if self.shown.upcoming != self.task.upcoming:
            raise InputError(
                "This task chooses its trials by their results, so it cannot hide them. Use it "
                "with feedback.mode = real."
            )
        update = self._control.take_update()
        return Step(
            sample=self.sample,
            phase=self.shown.phase,
            decision=decision,
            scored=update.scored,
            command=update.command,
            finished=update.finished,
            values=self.shown.decision_values() if decision else {},
        )

    def _tell_decoder(self, update: TaskUpdate) -> None:
        """Tell the decoder of the trials that ended or began, unless they only serve scoring."""
        if self.decoder is None or not self.task.shows_cues:
            return
        for state in update.finished:
            self.decoder.learn(state.trial.label if state.outcome in SCORED else None)
        if update.began:
            self.decoder.mark_cue(update.began.cue)

    def _markers(self, update: TaskUpdate, phase: Phase) -> list[Marker]:
        markers = []
        if update.command and self.sends_commands:
            markers.append(Marker(command_marker(update.command), self.sample))
        for state in update.finished:
            markers.append(Marker(f"outcome/{state.outcome}", self.sample))
        if update.began:
            markers.append(Marker(update.began.label, update.began.cue))
        # The cue and the result have markers of their own.
        if phase is not self._phase and phase not in (Phase.CUE, Phase.RESULT):
            markers.append(Marker(f"phase/{phase}", self.sample))
        return markers
