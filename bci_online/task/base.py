"""The base class of all tasks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bci_online.arrays import Floats
from bci_online.decoding.model.model import Model
from bci_online.task.events import Event, EventKind
from bci_online.task.state_machine import TrialMachine
from bci_online.task.trial_state import Cell, TrialState


class Task(TrialMachine):
    """The rules of a task: how the decoder's output becomes commands.

    This class runs the trials, and deals with pauses, gaps and the operator's keys. Override
    `decide`, and any other method that you need. ``verify`` runs the task again, so it must not
    use the wall clock, a file or an unseeded random number. It must never wait.

    Parameters
    ----------
    context : TaskContext
        The session, and the task's options.
    schedule : Schedule
        Where the trials come from.

    Attributes
    ----------
    decision_columns : tuple of str
        The task's own columns in ``decisions.csv``. `decision_values` fills them.
    trial_columns : tuple of str
        Its own columns in ``trials.csv``. They are filled from each trial's ``values``.
    context : TaskContext
        As it was given.
    classes : tuple of str
        The classes, in the order of the probabilities.
    sample : int
        The number of samples so far.
    active, last : TrialState or None
        The trial that is running, and the one that ended last.
    """

    decision_columns: tuple[str, ...] = ()
    trial_columns: tuple[str, ...] = ()
    # False if cues serve only to score the commands. Then the decoder is not told of them either.
    shows_cues = True

    def begin_trial(self, state: TrialState) -> None:
        """Prepare for a trial whose cue shows now."""

    def take_window(self, state: TrialState | None, probabilities: Floats) -> None:
        """Take the decoder's output for every accepted window, just before `decide`.

        This is the place for whatever must move on while no command may fire.

        Parameters
        ----------
        state : TrialState or None
            The trial that the window counts towards. None before its feedback, and between trials.
        probabilities : ndarray
            The unsmoothed probability of each class.
        """

    def decide(self, state: TrialState, probabilities: Floats) -> str | None:
        """Take the decoder's output for one window of the running trial.

        This is called 16 times a second until a command fires, but not in calibration, and not
        for a window that is rejected or late.

        Parameters
        ----------
        state : TrialState
            The running trial. Do not let its cued class influence the command.
        probabilities : ndarray
            The unsmoothed probability of each class.

        Returns
        -------
        str or None
            The class that fires, or None to go on. The trial is a hit if that is the cued class,
            a miss if it is another, and a timeout if none fires.
        """
        return None

    def forced_result(self, state: TrialState) -> str | None:
        """Return the class that a trial with a timeout came closest to, or None.

        It is the column ``leaning``. By default it is the class with the most evidence.
        """
        evidence = state.evidence.value
        if evidence.max() > evidence.min():
            return self.classes[int(evidence.argmax())]
        return None

    def end_trial(self, state: TrialState) -> None:
        """Take a trial that has its outcome, before its row is written. It may be void."""

    def end_run(self, states: list[TrialState]) -> None:
        """Take the scored trials of a run, before the next run starts."""

    def adopt(self, model: Model) -> None:
        """Take the refitted model that decodes from now on. It comes between two trials."""
        self.context = replace(self.context, model=model)

    def decision_values(self) -> Mapping[str, Cell]:
        """Return the present values of `decision_columns`. One that is left out stays empty."""
        return {}

    def final_state(self) -> dict[str, Any]:
        """Return what the session's summary should keep of this task, for resuming it."""
        return {}

    def listen(self, samples: Floats) -> None:
        """Take a packet of the decoder's channels, just before `step`."""

    def adapts(self, sample: int) -> bool:
        """Whether the window that ends at `sample` may move the decoder's reference."""
        return self.counts(sample)

    def refusal(self, event: Event) -> str | None:
        """Why the event of an operator's key cannot act now, or None if it can."""
        match event.kind:
            case EventKind.SKIP if not (self.active or self.in_break):
                return "There is no trial or break to skip at the moment."
            case EventKind.REPEAT:
                return self._refusal_to_repeat(event.value)
            case EventKind.THRESHOLD:
                return self._refusal_to_move(event.value)
        return None

    def _refusal_to_repeat(self, run: int | None) -> str | None:
        if self.schedule.fixed_times:
            return "R cannot repeat a run: this session gives no cues of its own."
        if run is None:
            return "R cannot repeat a run before its first trial."
        return self.schedule.refusal_to_repeat(run)

    def _refusal_to_move(self, changes: dict[str, float]) -> str | None:
        if not self.context.feedback:
            return "Calibration has no thresholds to move."
        if self.thresholds is None:
            return "This task has no thresholds to move."
        if not changes:
            return "No class is on that side."
        if not self._can_move_thresholds(changes):
            return "The threshold is at its limit."
        return None

    def _can_move_thresholds(self, changes: dict[str, float]) -> bool:
        return True
