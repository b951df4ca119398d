"""Refits between runs, as events in a session's feed."""

from pathlib import Path

from bci_online.recordings.session_folder.files import refit_name
from bci_online.session.coadaptation.jobs import RefitJob, RefitResult, Refits
from bci_online.sources.feed import Feed, Packet
from bci_online.task.base import Task
from bci_online.task.events import Event, EventKind
from bci_online.task.trial_state import Phase, TrialState


class RefittingFeed:
    """A feed that orders a refit after each run, and adds its result as an event.

    A live session never waits: a late model takes over between two later trials. A replay always
    waits, so that it decides the same at any speed.
    """

    def __init__(self, feed: Feed, task: Task, refits: Refits, folder: Path, *, live: bool) -> None:
        self._feed = feed
        self._task = task
        self._fitter = refits.fitter
        self._parts = (*refits.earlier_parts, folder)
        self._folder = folder
        self._live = live
        self._stops_for_refit = refits.waits or not live
        self._due: TrialState | None = None  # the last trial of a run that awaits its refit
        self._ordered_run = 0
        self._waiting = False
        self._told_late = False

    @property
    def measured_sfreq(self) -> float | None:
        return self._feed.measured_sfreq

    def get(self, timeout: float) -> Packet | Event | None:
        self._order_refit()
        if not self._waiting:
            return self._feed.get(timeout)
        if self._stops_for_refit:
            return self._take_result(timeout)
        event = self._take_result(0) if self._between_trials() else self._tell_if_late()
        return event or self._feed.get(timeout)

    def _order_refit(self) -> None:
        last = self._task.last
        if last and last.trial.run > self._ordered_run and self._ends_run(last):
            self._due = last
        if self._due is None or self._waiting:
            return
        self._ordered_run = self._due.trial.run
        out = self._folder / refit_name(self._ordered_run)
        self._fitter.submit(RefitJob(parts=self._parts, out=out, last_trial=self._due.number))
        self._due = None
        self._waiting = True
        self._told_late = False

    def _ends_run(self, last: TrialState) -> bool:
        """Whether that trial was the last of its run, and another run may follow."""
        task = self._task
        if self._live and task.schedule.fixed_times:  # no cue is known before it comes
            return last.number % task.context.settings.task.trials == 0
        following = task.active.trial if task.active else task.upcoming
        return following is not None and following.run != last.trial.run

    def _between_trials(self) -> bool:
        """Whether no trial is under way. Given trials may have no pause, so their cue counts."""
        task = self._task
        return task.active is None or (task.schedule.fixed_times and task.phase is Phase.CUE)

    def _take_result(self, timeout: float) -> Event | None:
        result = self._fitter.result(timeout)
        if result is None:
            return None
        self._waiting = False
        return _event_of(result, self._ordered_run)

    def _tell_if_late(self) -> Event | None:
        if self._told_late:
            return None
        self._told_late = True
        return Event(
            EventKind.NOTICE,
            f"The refit after run {self._ordered_run} is late, so the old decoder goes on until "
            "it is ready. A longer break avoids this.",
        )


def _event_of(result: RefitResult, run: int) -> Event:
    if result.failure is None:
        return Event(EventKind.REFIT, {"run": run, "trials": result.trials})
    notice = f"No refit after run {run}, so the old decoder goes on. {result.failure}"
    return Event(EventKind.NOTICE, notice)
