"""The task that a control participant sees, beside the one that scores their EEG."""

from collections.abc import Callable
from dataclasses import replace

from bci_online.decoding.model.metadata import Metadata
from bci_online.decoding.model.model import Model
from bci_online.session.control.sham import ShamDecoder
from bci_online.task.base import Task
from bci_online.task.context import TaskContext
from bci_online.task.events import Event
from bci_online.task.trial_state import TaskUpdate


class ControlFeedback:
    """Runs a second instance of any task, which gets nothing that comes from this person's EEG.

    With sham feedback it gets made-up probabilities. With none it gets no window, so that each
    trial runs to its end. Either way it decides when a trial ends, and the true task keeps pace.
    """

    def __init__(self, make_task: Callable[[TaskContext], Task], context: TaskContext) -> None:
        feedback = context.settings.feedback
        self.is_sham = feedback.mode == "sham"
        self._decoder = ShamDecoder(context.classes, feedback.sham_hit_rate, context.seed)
        self.task = make_task(_impersonal(context, self._decoder.thresholds()))
        self._update = TaskUpdate()

    def step(self, sample: int) -> None:
        """Advance to the end of a packet."""
        probabilities = self._decoder.next_probabilities() if self.is_sham else None
        self._keep(self.task.step(sample, probabilities))

    def apply(self, event: Event) -> None:
        self._keep(self.task.apply(event))

    def take_update(self) -> TaskUpdate:
        """Return what has changed since the last call."""
        update = self._update
        self._update = TaskUpdate()
        return update

    def _keep(self, update: TaskUpdate) -> None:
        for state in update.finished:
            self._decoder.end_trial(state)
        if update.began:
            self._decoder.begin_trial(update.began.label)
        self._update = replace(update, finished=self._update.finished + update.finished)


def _impersonal(context: TaskContext, thresholds: dict[str, float]) -> TaskContext:
    """The context without the thresholds and whatever else was measured on this person."""
    assert context.model
    personal = context.model.info
    # A resumed session has the last true thresholds among its settings.
    evidence = context.settings.evidence.model_copy(update={"thresholds": {}})
    settings = context.settings.model_copy(update={"evidence": evidence})
    info = Metadata(
        classes=personal.classes,
        eeg_channels=personal.eeg_channels,
        eog_channels=personal.eog_channels,
        sfreq=personal.sfreq,
        settings=settings.decoder,
        thresholds=thresholds,
    )
    return replace(context, settings=settings, model=Model(info, context.model.weights))
