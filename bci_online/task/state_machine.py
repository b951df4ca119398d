"""The course of trials that all tasks share. Its only clock is the sample count."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.task.context import TaskContext
from bci_online.task.events import Event, EventKind, Hold
from bci_online.task.evidence.bar import BarMagnifier
from bci_online.task.evidence.rules import new_evidence
from bci_online.task.schedules import Schedule, cut_short
from bci_online.task.trial import Trial
from bci_online.task.trial_state import (
    FAULTY_ELECTRODE,
    SCORED,
    SESSION_ENDED,
    Outcome,
    Phase,
    TaskUpdate,
    TrialState,
    name_faults,
)


class TrialMachine(ABC):
    """Begins and ends the trials of a schedule, through holds, gaps, skips and repeats.

    `Task` adds the methods that differ from task to task, and documents them.
    """

    def __init__(self, context: TaskContext, schedule: Schedule) -> None:
        self.context = context
        self.schedule = schedule
        self.classes = context.classes
        self.sample = 0
        self._packet_is_late = False  # too old for a command, so one must wait for the next
        self.holds: set[Hold] = set()
        self.thresholds: Floats | None = None  # of the evidence, in a task that has them
        self.magnifier: BarMagnifier | None = None  # in a task whose bar is magnified
        self.active: TrialState | None = None
        self.last: TrialState | None = None
        self.upcoming: Trial | None = None
        # With sham feedback or none: the task that the participant sees, which is stepped first.
        self.paced_by: TrialMachine | None = None
        self._scored_in_run: list[TrialState] = []
        self._ended = False

    @abstractmethod
    def begin_trial(self, state: TrialState) -> None: ...

    @abstractmethod
    def take_window(self, state: TrialState | None, probabilities: Floats) -> None: ...

    @abstractmethod
    def decide(self, state: TrialState, probabilities: Floats) -> str | None: ...

    @abstractmethod
    def forced_result(self, state: TrialState) -> str | None: ...

    @abstractmethod
    def end_trial(self, state: TrialState) -> None: ...

    @abstractmethod
    def end_run(self, states: list[TrialState]) -> None: ...

    @property
    def phase(self) -> Phase:
        if self._ended:
            return Phase.DONE
        if self.holds:
            return Phase.HELD
        if self.active is None:
            return self._phase_between_trials()
        trial = self.active.trial
        if self.sample < max(trial.start, trial.cue + self.context.window):
            return Phase.CUE
        return Phase.FEEDBACK if self.context.feedback else Phase.GUIDE

    @property
    def in_break(self) -> bool:
        """Whether the participant is waiting for one of our own runs to start."""
        return not self.schedule.fixed_times and self.phase in (Phase.BREAK, Phase.READY)

    def counts(self, sample: int) -> bool:
        """Whether the window that ends at `sample` lies inside the running trial."""
        return self.active is not None and self.active.trial.holds(sample, self.context.window)

    def ends_trial(self, sample: int) -> bool:
        """Whether the running trial's time is up at `sample`, or the next cue has come."""
        if self.active is None:
            return False
        overtaken = self.upcoming is not None and sample >= self.upcoming.cue
        return overtaken or sample >= self.active.trial.stop

    def step(self, sample: int, probabilities: Floats | None) -> TaskUpdate:
        """Advance to the end of a packet, with its window's output unless that was rejected."""
        self.sample = sample
        update = TaskUpdate()
        if probabilities is not None:
            self.take_window(self.active if self.counts(sample) else None, probabilities)
        if state := self.active:
            if self.counts(sample):
                update.scored = state
                update.command = self._add_evidence(state, probabilities)
            if self._is_over(state, sample):
                update.finished += self._finish(self._natural_outcome(state))
        self._plan()
        if self.upcoming and not self.active and sample >= self.upcoming.cue:
            update.began = self.upcoming
            self._begin(self.upcoming)
            if self.holds:  # only a given cue can come during a hold
                update.finished += self._finish(Outcome.VOID, min(self.holds))
        self._packet_is_late = False
        return update

    def apply(self, event: Event) -> TaskUpdate:
        """Take an event, between two packets."""
        finished: list[TrialState] = []
        match event.kind:
            case EventKind.LATE:
                self._packet_is_late = True
            case EventKind.GAP | EventKind.DROPPED:
                finished = self._finish(Outcome.VOID, "gap")
            case EventKind.HOLD:
                self.holds.add(Hold(event.value))
                finished = self._finish(Outcome.VOID, event.value)
            case EventKind.RELEASE:
                self.holds.discard(Hold(event.value))
                self._after_hold()
            case EventKind.FAULT if self.active:
                self.active.fault = name_faults(event.value)
            case EventKind.SKIP if self.in_break:
                self.upcoming = self.schedule.next_trial(self.sample, at_once=True)
            case EventKind.SKIP:
                finished = self._finish(Outcome.SKIPPED)
            case EventKind.REPEAT if not self.schedule.fixed_times:
                finished = self._finish(Outcome.VOID, "run repeated")
                self.schedule.repeat(event.value)
                if self.schedule.run_complete:
                    self.upcoming = None
            case EventKind.CUE:
                self.schedule.add(Trial(**event.value))
            case EventKind.CUE_END if self.schedule.fixed_times:
                self.schedule.cut(event.value)
                if self.active:
                    self.active.trial = cut_short(self.active.trial, event.value)
            case EventKind.END:
                finished = self._finish(Outcome.VOID, SESSION_ENDED)
                self._ended = True
        self._plan()
        return TaskUpdate(finished=finished)

    def _is_over(self, state: TrialState, sample: int) -> bool:
        if self.paced_by:
            return self.paced_by.last is not None and self.paced_by.last.number == state.number
        ends_early = state.command is not None and not self.schedule.fixed_times
        return ends_early or self.ends_trial(sample)

    def _phase_between_trials(self) -> Phase:
        timing = self.context.settings.task
        sfreq = self.context.sfreq
        if self.upcoming and self.upcoming.cue - self.sample <= timing.fixation_seconds * sfreq:
            return Phase.FIXATION
        if self.last is None:
            return Phase.READY
        if self.sample - self.last.trial.stop < timing.result_seconds * sfreq:
            return Phase.RESULT
        if self.schedule.fixed_times:
            return Phase.REST
        if self.upcoming is None:
            return Phase.DONE
        return Phase.REST if self.upcoming.run == self.last.trial.run else Phase.BREAK

    def _add_evidence(self, state: TrialState, probabilities: Floats | None) -> str | None:
        """Add a window to the trial. Return the command, if it fires now."""
        if probabilities is None:
            return None
        state.evidence.add(probabilities)
        if self.magnifier:
            self.magnifier.add(probabilities)
            state.move_bar(self.magnifier)
        if state.command is not None or self._packet_is_late:
            return None
        command = self.decide(state, probabilities)
        if command is None:
            return None
        if command not in self.classes:
            raise ValueError(f"decide returned {command!r}, which is not one of {self.classes}")
        state.fire(command, self.sample)
        return command

    def _plan(self) -> None:
        """Find the next trial, and end the run if that trial starts another."""
        if self.schedule.fixed_times:
            self.upcoming = self.schedule.next_trial(self.sample)
        elif self.holds and self.upcoming and self.sample >= self.upcoming.cue:
            self.upcoming = None
        elif not (self.upcoming or self.active or self.holds):
            self.upcoming = self.schedule.next_trial(self.sample)
        scored = self._scored_in_run
        if self.active or not self.upcoming or not scored:
            return
        if self.upcoming.run != scored[0].trial.run:
            self._scored_in_run = []
            self.end_run(scored)

    def _after_hold(self) -> None:
        """Leave time to get ready again, and for the window to fill with fresh signal."""
        timing = self.context.settings.task
        needed = (timing.rest_seconds + timing.fixation_seconds) * self.context.sfreq
        if self.upcoming and self.upcoming.cue - self.sample < needed:
            self.upcoming = None

    def _begin(self, trial: Trial) -> None:
        self.schedule.take()
        self.upcoming = None
        self.active = TrialState(
            number=self.last.number + 1 if self.last else 1,
            trial=trial,
            evidence=new_evidence(len(self.classes), self.context.settings.evidence),
            thresholds=self.thresholds,
        )
        if self.magnifier:
            self.active.bar = np.zeros(len(self.classes))
        self.begin_trial(self.active)

    def _natural_outcome(self, state: TrialState) -> Outcome:
        """The outcome of a trial that nothing interrupted."""
        if not self.context.feedback:
            return Outcome.RECORDED
        if state.command is None:
            return Outcome.TIMEOUT
        return Outcome.HIT if state.command == state.trial.label else Outcome.MISS

    def _finish(self, outcome: Outcome, reason: str = "") -> list[TrialState]:
        """End the running trial. Return it, or nothing if there is none."""
        state = self.active
        if state is None:
            return []
        self.active = None
        # Whether a trial comes again must not depend on a command that the participant never saw.
        is_unseen = self.paced_by is not None and not self.schedule.fixed_times
        if state.command is not None and not is_unseen:
            # The command has been sent, so score the trial even if it is interrupted afterwards.
            outcome = self._natural_outcome(state)
            reason = ""
        if outcome is Outcome.RECORDED and state.fault:
            outcome = Outcome.VOID
            reason = f"{FAULTY_ELECTRODE}: {state.fault}"
        state.outcome = outcome
        state.reason = str(reason)
        state.trial = replace(state.trial, stop=min(state.trial.stop, self.sample))
        if outcome is Outcome.VOID:
            self.schedule.try_again(state.trial.label)
        state.ends_run = self.schedule.run_complete
        if outcome in SCORED:
            state.leaning = state.command or self.forced_result(state)
            self._scored_in_run.append(state)
        self.last = state
        self.end_trial(state)
        return [state]
