"""The cursor paradigm of Stieger et al. 2021: its display, its scores and its figure."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from bci_online.decoding.model.model import Model
from bci_online.display.view import View
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.paradigms.base import Remaining, Results, with_changes
from bci_online.session.paradigms.cued import CuedParadigm
from bci_online.settings import Settings
from bci_online.settings.plugin_options import complete_options
from bci_online.task.base import Task
from bci_online.task.context import TaskContext
from bci_online.task.cursor.schedule import CursorSchedule
from bci_online.task.cursor.targets import ALL, axes_of_runs, classes_of_runs, place_targets
from bci_online.task.cursor.task import CursorTask, seconds_to_edge
from bci_online.task.manifest import Mode
from bci_online.task.schedules import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAPTION = (
    "The cursor's path in each trial, for each target. A trial that works leads from the centre "
    "to the thick edge."
)


class CursorParadigm(CuedParadigm):
    """A cursor that must reach a target at one edge. In calibration it glides there by itself."""

    task_class = CursorTask
    display = "cursor"
    default_options = MappingProxyType({"axes": ALL, "runs_each": 1, "seconds_to_edge": 2.5})

    def make_schedule(self, context: TaskContext) -> Schedule:
        return CursorSchedule(context)

    def make_task(self, context: TaskContext) -> Task:
        classes_of_runs(
            context.classes, context.options
        )  # refuses wrong axes, also with given cues
        return super().make_task(context)

    def check_model(self, model: Model, settings: Settings) -> None:
        options = self._options(settings)
        seconds_to_edge(options)
        classes_of_runs(model.info.classes, options)

    def instructions(self, settings: Settings, mode: Mode) -> list[str]:
        pages = super().instructions(settings, mode)
        if settings.display.feedback not in (None, self.display):
            return pages
        if mode == "calibration":
            return [*pages, "page_cursor_guide"]
        return pages if settings.feedback.mode == "none" else [*pages, "page_cursor"]

    def illustration(self, page: str, classes: Sequence[str]) -> dict[str, Any] | None:
        if page not in ("page_cursor_guide", "page_cursor"):
            return super().illustration(page, classes)
        targets = place_targets(classes)
        edge = targets[classes[0]]
        data = {"targets": targets, "position": [0.5 * edge.x, 0.5 * edge.y]}
        return {"display": self.display, "phase": "feedback", "label": classes[0], "data": data}

    def fill_view(self, view: View, task: CursorTask) -> None:
        """Give the display the targets and the cursor's position."""
        position = task.position
        if not view.feedback and view.label:
            guided = view.bars()[view.classes.index(view.label)]
            position = guided * np.array(task.targets[view.label])
        view.data = {"targets": task.targets, "position": position.tolist()}
        if view.evidence:  # for the bar, as in the terminal
            even = 1 / len(view.classes)
            progress = task.progress()
            view.evidence = [even + (1 - even) * progress.get(name, 0.0) for name in view.classes]

    def operator_facts(self, view: View, task: CursorTask) -> list[tuple[str, str]]:
        if not view.feedback:
            return []
        name, share = max(task.progress().items(), key=lambda target: target[1])
        has_moved = view.in_trial and share > 0
        return [("Cursor", f"{share:.0%} of the way to {name}" if has_moved else "at the centre")]

    def scores(self, results: Results) -> dict[str, Any]:
        from bci_online.task.scoring.cursor import score_cursor  # pandas would delay the start

        sfreq = results.folders[0].manifest.source.sfreq
        return score_cursor(results.trials, results.decisions, results.classes, sfreq)

    def score_rows(self, scores: Mapping[str, Any]) -> list[tuple[str, str]]:
        from bci_online.task.scoring.cursor import describe_axes

        return super().score_rows(scores) + describe_axes(scores)

    def figures(self, results: Results) -> dict[str, "Figure"]:
        if results.decisions.empty:
            return {}
        from bci_online.session.paradigms.cursor_paths import path_figure

        return {_CAPTION: path_figure(results)}

    def remaining(self, parts: Sequence[SessionFolder], settings: Settings) -> Remaining:
        """Go on with the axes of the first run that is not complete."""
        runs, settings = super().remaining(parts, settings)
        options = self._options(settings)
        cycle = axes_of_runs(options)
        if len(set(cycle)) == 1:
            return Remaining(runs, settings)
        first = (settings.task.online_runs - runs) % len(cycle)
        options |= {"axes": ",".join(cycle[first:] + cycle[:first]), "runs_each": 1}
        return Remaining(runs, with_changes(settings, "task", options=options))

    def _options(self, settings: Settings) -> dict[str, Any]:
        return complete_options(
            self.default_options,
            settings.task.options,
            owner="task 'cursor'",
            setting="task.options",
        )
