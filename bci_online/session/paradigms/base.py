"""The base class of paradigms: all that differs from task to task, apart from its rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from bci_online.decoding.model.model import Model
from bci_online.display.view import View
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.settings import Settings
from bci_online.task.base import Task
from bci_online.task.context import TaskContext
from bci_online.task.manifest import Mode
from bci_online.task.schedules import GivenSchedule, OwnSchedule, Schedule
from bci_online.task.trial_state import Outcome

if TYPE_CHECKING:  # both would delay the start of a session
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Results:
    """The tables of a session. The parts of a resumed session are joined.

    Attributes
    ----------
    trials : pandas.DataFrame
        The rows of ``trials.csv``, with the task's own columns.
    decisions : pandas.DataFrame
        The rows of ``decisions.csv`` that count towards a trial. Empty in calibration.
    classes : tuple of str
        The classes.
    """

    trials: "pd.DataFrame"
    decisions: "pd.DataFrame"
    classes: tuple[str, ...]
    folders: Sequence[SessionFolder]


class Remaining(NamedTuple):
    """What is left of an interrupted session: its runs, and the settings with which to go on."""

    runs: int
    settings: Settings


class Paradigm:
    """Joins a `Task` to its screen, its scores and its report. Register a subclass as the plug-in.

    A paradigm keeps no state: that belongs to the task.

    Attributes
    ----------
    task_class : type of Task
        The rules.
    display : str
        The name of the participant's display, among the entry points ``bci_online.displays``.
    default_options : mapping
        The names that the setting ``task.options`` may have, with their defaults. A given value
        is converted to the type of its default: bool, int, float or str.
    modes : tuple of str
        ``calibration``, ``feedback`` or both. The cued task runs in a mode that is left out.
    has_practice : bool
        Whether the instructions are followed by practice: one run of ``task.trials`` trials.
    """

    task_class: type[Task] = Task
    display = "bar"
    default_options: Mapping[str, bool | int | float | str] = MappingProxyType({})
    modes: tuple[Mode, ...] = ("calibration", "feedback")
    has_practice = False
    # For the built-in paradigms:
    own_classes: tuple[str, ...] = ()  # cued in place of `task.classes`
    follows_played_cues = True  # those of a file that `bci-online stream` publishes
    needs_cues = True  # to replay a recording

    def make_schedule(self, context: TaskContext) -> Schedule:
        """Return the order and times of the trials. By default: balanced, shuffled runs.

        This is not called if the cues come from a recording or from another program.
        """
        return OwnSchedule(context)

    def make_task(self, context: TaskContext) -> Task:
        """Return the task of one session. Raise `bci_online.InputError` if it cannot run."""
        schedule = self.make_schedule(context) if context.own_cues else GivenSchedule()
        return self.task_class(context, schedule)

    def fill_view(self, view: View, task: Any) -> None:
        """Change what the screens show, after each packet.

        Parameters
        ----------
        view : bci_online.display.View
            The cue, the phase and the texts are set. Put the task's own data into ``view.data``.
        task : Task
            The running task. Do not change it.
        """

    def instructions(self, settings: Settings, mode: Mode) -> list[str]:
        """Return the instruction pages, each as the name of one of ``display.texts``.

        A name that has no setting is shown as it is, with its first line as the heading.
        """
        return ["page_imagine", "page_still"]

    def illustration(self, page: str, classes: Sequence[str]) -> dict[str, Any] | None:
        """Return the fields of a `View` that illustrates an instruction page, or None."""
        return None

    def operator_facts(self, view: View, task: Any) -> list[tuple[str, str]]:
        """Return names and texts for the operator's console."""
        if not view.thresholds:
            return []
        pairs = zip(view.classes, view.thresholds, strict=True)
        return [("Thresholds", ", ".join(f"{name} {value:.2f}" for name, value in pairs))]

    def scores(self, results: Results) -> dict[str, Any]:
        """Return the scores for ``summary.json``. Add yours to those of ``super().scores``.

        This is also called for calibration, and for a session with no trials. NaN becomes None.
        By default, the scores are the number of trials with each outcome.
        """
        outcomes = results.trials.outcome
        return {str(outcome): int((outcomes == outcome).sum()) for outcome in Outcome}

    def score_rows(self, scores: Mapping[str, Any]) -> list[tuple[str, str]]:
        """Return the scores as names and texts, for the terminal and the report."""
        counts = [f"{scores[outcome]} {outcome}" for outcome in Outcome if scores.get(outcome)]
        return [("Trials", ", ".join(counts) or "none")]

    def verdict(self, scores: Mapping[str, Any]) -> str | None:
        """Return one sentence on what the scores show, or None if nothing was scored."""
        return None

    def figures(self, results: Results) -> dict[str, "Figure"]:
        """Return Matplotlib figures for the report, each under its caption."""
        return {}

    def check_model(self, model: Model, settings: Settings) -> str | None:
        """Raise `InputError` if the model does not suit the task, or say what to expect of it."""
        return None

    def limit_to_runs(self, settings: Settings, runs: int) -> Settings:
        """Return settings with which a session with no given cues ends after `runs` runs."""
        return settings

    def remaining(self, parts: Sequence[SessionFolder], settings: Settings) -> Remaining:
        """Return what is left of a guided session's feedback after these parts."""
        done = sum(part.complete_runs() for part in parts)
        return Remaining(settings.task.online_runs - done, settings)


def with_changes(settings: Settings, section: str, **values: Any) -> Settings:
    """A copy of the settings, with other values in one section."""
    changed = getattr(settings, section).model_copy(update=values)
    return settings.model_copy(update={section: changed})
