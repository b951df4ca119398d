"""The runs of the cursor task, each with the targets of its axes."""

from dataclasses import replace

from bci_online.task.context import TaskContext
from bci_online.task.cursor.targets import classes_of_runs
from bci_online.task.schedules import OwnSchedule
from bci_online.task.trial import Trial


class CursorSchedule(OwnSchedule):
    """Balanced, shuffled runs that go through the axes in the task's options."""

    def __init__(self, context: TaskContext) -> None:
        super().__init__(context)
        cycle = classes_of_runs(context.classes, context.options)
        if not context.feedback:
            # If classes had runs of their own, the decoder could tell them apart by drift.
            cycle = [tuple(name for name in context.classes if any(name in run for run in cycle))]
        self._classes_of_runs = [cycle[run % len(cycle)] for run in range(context.runs)]

    def next_trial(self, now: int, *, at_once: bool = False) -> Trial | None:
        trial = super().next_trial(now, at_once=at_once)
        if trial is None:
            return None
        return replace(trial, choices=self._classes_of_runs[trial.run - 1])

    def repeat(self, run: int) -> None:
        """Do `run` again on the same axes, as the next run that is not planned yet."""
        if run not in self._repeated:
            self._classes_of_runs.insert(self.run, self._classes_of_runs[run - 1])
        super().repeat(run)

    def _labels_of_run(self) -> list[str]:
        self._classes = list(self._classes_of_runs[self.run - 1])
        return super()._labels_of_run()
