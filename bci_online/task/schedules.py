"""Where trials come from: our own shuffled runs, or the cues of a recording or another program."""

import math
import random
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import replace

from bci_online.eeg.packets import PACKETS_PER_SECOND, packet_end
from bci_online.task.context import TaskContext
from bci_online.task.trial import Trial


class Schedule(ABC):
    """The order and the times of a task's trials. Override `next_trial` and `take`.

    Attributes
    ----------
    fixed_times : bool
        False if a command ends its trial, and the next trial waits during a pause. True if the
        trials keep their times whatever happens.
    run, runs : int
        The present run and the number of runs, for the screens. 0 if there are none.
    """

    fixed_times = False
    run = 0
    runs = 0

    @abstractmethod
    def next_trial(self, now: int, *, at_once: bool = False) -> Trial | None:
        """Offer the next trial. After a pause it is asked for again, until `take` is called.

        Parameters
        ----------
        now : int
            The present sample. The cue must not be earlier.
        at_once : bool
            Whether the operator has skipped the break.

        Returns
        -------
        Trial or None
            None after the last trial.
        """

    @abstractmethod
    def take(self) -> None:
        """Note that the trial on offer has begun."""

    @property
    def run_complete(self) -> bool:
        """Whether the present run has no more trials. A session resumes after such a run."""
        return False

    def trials_left(self) -> list[int] | None:
        """How many trials have yet to begin, in the present run and each later one, if known."""
        return None

    def try_again(self, label: str) -> None:
        """Take the class of a void trial, which may be given again."""
        return

    def refusal_to_repeat(self, run: int) -> str | None:
        """Why the operator cannot have `run` repeated, or None if `repeat` can do it."""
        return "This task cannot repeat a run."

    def repeat(self, run: int) -> None:
        """Do `run` again: the one under way, or in a break the one just finished."""
        return

    def add(self, trial: Trial) -> None:
        """Take a cue from a recording or another program."""
        return

    def cut(self, stop: int) -> None:
        """Take the sample at which such a cue's trial ends."""
        return


class OwnSchedule(Schedule):
    """Balanced, shuffled runs. Each trial is timed from the end of the one before."""

    def __init__(self, context: TaskContext) -> None:
        self.runs = context.runs
        self._timing = context.settings.task
        self._classes = list(context.classes)
        self._sfreq = context.sfreq
        self._trial_seconds = self._timing.guide_seconds
        if context.feedback:
            self._trial_seconds = self._timing.feedback_seconds
        # Python promises that `random()` never changes, so a seed gives the same session for ever.
        self._random = random.Random(context.seed).random
        self._labels: deque[str] = deque()  # those that are left in this run
        self._second_tries = 0
        self._repeated: set[int] = set()

    @property
    def run_complete(self) -> bool:
        return not self._labels

    def next_trial(self, now: int, *, at_once: bool = False) -> Trial | None:
        timing = self._timing
        jitter = min(timing.rest_jitter_seconds, timing.rest_seconds) * (2 * self._random() - 1)
        wait = timing.result_seconds + timing.rest_seconds + jitter
        if self.run_complete:
            if self.run == self.runs:
                return None
            if self.run == 0:
                wait = timing.lead_in_seconds
            else:
                wait += timing.break_seconds
            self.run += 1
            self._second_tries = 0
            self._labels.extend(self._labels_of_run())
        if at_once:
            wait = timing.rest_seconds
        cue = self._later(now, wait + timing.fixation_seconds)
        start = self._later(cue, timing.cue_seconds)
        stop = self._later(start, self._trial_seconds)
        return Trial(self._labels[0], cue=cue, start=start, stop=stop, run=self.run)

    def take(self) -> None:
        self._labels.popleft()

    def trials_left(self) -> list[int]:
        later = range(self.run + 1, self.runs + 1)
        return [len(self._labels), *map(self._length_of_run, later)]

    def try_again(self, label: str) -> None:
        """Put a void trial back at the end of its run, which at most doubles in length."""
        if self._second_tries < self._timing.trials:
            self._second_tries += 1
            self._labels.append(label)

    def refusal_to_repeat(self, run: int) -> str | None:
        if run in self._repeated:
            return f"Run {run} will be repeated already."
        return None

    def repeat(self, run: int) -> None:
        if run not in self._repeated:
            self.runs += 1
            self._repeated.add(run)
        if run == self.run:
            self._labels.clear()

    def _length_of_run(self, run: int) -> int:
        return self._timing.trials

    def _labels_of_run(self) -> list[str]:
        """The classes to cue in the run that starts now."""
        classes = self._shuffled(self._classes)
        return self._shuffled([classes[i % len(classes)] for i in range(self._timing.trials)])

    def _shuffled(self, labels: list[str]) -> list[str]:
        return sorted(labels, key=lambda _: self._random())

    def _later(self, sample: int, seconds: float) -> int:
        """The end of the packet `seconds` after `sample`: the screen changes only there."""
        index = math.ceil(sample * PACKETS_PER_SECOND / self._sfreq)
        return packet_end(index + round(seconds * PACKETS_PER_SECOND), self._sfreq)


class GivenSchedule(Schedule):
    """Trials whose times are fixed elsewhere, and so run on whatever the decoder says."""

    fixed_times = True

    def __init__(self) -> None:
        self._trials: deque[Trial] = deque()

    def next_trial(self, now: int, *, at_once: bool = False) -> Trial | None:
        return self._trials[0] if self._trials else None

    def take(self) -> None:
        self._trials.popleft()

    def add(self, trial: Trial) -> None:
        self._trials.append(trial)

    def cut(self, stop: int) -> None:
        self._trials = deque(cut_short(trial, stop) for trial in self._trials)


def cut_short(trial: Trial, stop: int) -> Trial:
    """End the trial at `stop`, if it spans that sample."""
    if trial.cue < stop < trial.stop:
        return replace(trial, stop=stop)
    return trial
