"""The protocol of Maksimenko et al. 2018: background, executed and imagined blocks, background."""

from bci_online.task.context import TaskContext
from bci_online.task.schedules import OwnSchedule
from bci_online.task.trial import Trial

MOVEMENTS = ("executed", "imagined")
BLOCK_CLASSES = (*MOVEMENTS, "rest")


class BlockSchedule(OwnSchedule):
    """Runs that each hold one kind of trial. Background is cut into `rest` trials, with no pauses.

    `context.runs` counts the blocks of movements.
    """

    def __init__(self, context: TaskContext) -> None:
        super().__init__(context)
        self._rest_trials = round(context.settings.blocks.background_seconds / self._trial_seconds)
        self._kinds = [MOVEMENTS[i % len(MOVEMENTS)] for i in range(context.runs)]
        if self._rest_trials:
            self._kinds = ["rest", *self._kinds, "rest"]
        self.runs = len(self._kinds)
        self._last: Trial | None = None

    def next_trial(self, now: int, *, at_once: bool = False) -> Trial | None:
        trial = super().next_trial(now, at_once=at_once)
        if trial and self._continues_background(trial, now):
            stop = self._later(now, self._trial_seconds)
            trial = Trial("rest", cue=now, start=now, stop=stop, run=trial.run)
        self._last = trial
        return trial

    def repeat(self, run: int) -> None:
        """Do `run` again next, even if the block after it has been announced."""
        if run not in self._repeated:
            self._kinds.insert(run, self._kinds[run - 1])
            self.run = run
            super().repeat(run)

    def _continues_background(self, trial: Trial, now: int) -> bool:
        last = self._last
        if last is None:
            return False
        return last.label == "rest" and last.run == trial.run and last.stop == now

    def _length_of_run(self, run: int) -> int:
        return self._rest_trials if self._kinds[run - 1] == "rest" else self._timing.trials

    def _labels_of_run(self) -> list[str]:
        return [self._kinds[self.run - 1]] * self._length_of_run(self.run)


class Format1BlockSchedule(BlockSchedule):
    """The order of blocks in sessions of format 1, which `verify` must reproduce.

    A repeat came after the announced block, and each further R pushed a block off the end.
    """

    def repeat(self, run: int) -> None:
        self._kinds.insert(self.run, self._kinds[run - 1])
        OwnSchedule.repeat(self, run)
