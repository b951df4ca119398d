"""The self-paced paradigm: what is shown, scored and resumed when there are no cues."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bci_online.decoding.model.model import Model
from bci_online.decoding.rest_gate import RestGate
from bci_online.display.view import View
from bci_online.recordings.session_folder.files import CONFIG, DECISIONS
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.paradigms.base import Paradigm, Remaining, Results, with_changes
from bci_online.session.paradigms.self_paced_scores import describe_scores, self_paced_scores
from bci_online.settings import Settings, load_settings
from bci_online.task.command_trigger import describe_gate
from bci_online.task.context import TaskContext
from bci_online.task.events import Ending, EventKind
from bci_online.task.manifest import Mode
from bci_online.task.schedules import GivenSchedule, Schedule
from bci_online.task.scoring.detections import EventScores
from bci_online.task.self_paced import SelfPacedTask
from bci_online.task.trial_state import SESSION_ENDED, Phase
from bci_online.wording import counted

MARK = 0.9  # where on each arm the rest gate's threshold is drawn
MAX_TRIALS = 1000  # the most that `task.trials` may be
MIN_SECONDS = 1.0  # the least that `self_paced.seconds` may be


class SelfPacedParadigm(Paradigm):
    """Feedback with no cues and no breaks. Runs times trials is the number of commands."""

    task_class = SelfPacedTask
    modes = ("feedback",)
    needs_cues = False

    def make_schedule(self, context: TaskContext) -> Schedule:
        return GivenSchedule()  # which stays empty

    def check_model(self, model: Model, settings: Settings) -> str | None:
        RestGate.of(model)  # raises if there is none
        return describe_gate(model, settings.self_paced)

    def limit_to_runs(self, settings: Settings, runs: int) -> Settings:
        return with_changes(settings, "self_paced", commands=runs * settings.task.trials)

    def instructions(self, settings: Settings, mode: Mode) -> list[str]:
        return ["page_self_paced"]

    def fill_view(self, view: View, task: SelfPacedTask) -> None:
        """Let the decoder choose the arm, and the rest gate fill it. A command stays a while."""
        if task.trigger.refractory:
            view.label = task.last_command
            arm = task.last_command
            filled = 1.0
        else:
            view.label = ""
            arm = task.trigger.leaning
            filled = _share_of_way_to_threshold(task)
        even = 1 / len(task.classes)
        view.evidence = [even] * len(task.classes)
        view.evidence[task.classes.index(arm)] += filled * (MARK - even)
        view.thresholds = [MARK] * len(task.classes)
        view.outcome = ""
        if view.phase == Phase.FEEDBACK:
            view.text = task.context.settings.display.texts.named(view.label)

    def operator_facts(self, view: View, task: SelfPacedTask) -> list[tuple[str, str]]:
        level = task.trigger.level.value
        shown = "n/a" if math.isnan(level) else f"{level:.2f}"
        threshold = task.trigger.threshold
        text = f"{shown}, fires at {threshold:.2f}; {counted(task.commands, 'command')} so far"
        return [("Rest gate", text)]

    def scores(self, results: Results) -> dict[str, Any]:
        return super().scores(results) | {"self_paced": self_paced_scores(results)}

    def score_rows(self, scores: Mapping[str, Any]) -> list[tuple[str, str]]:
        return describe_scores(scores)

    def verdict(self, scores: Mapping[str, Any]) -> str | None:
        if events := scores["self_paced"]["events"]:
            return EventScores.model_validate(events).verdict
        return "Not scored: with no cues, nothing says which commands were meant."

    def remaining(self, parts: Sequence[SessionFolder], settings: Settings) -> Remaining:
        left = settings.task.online_runs * settings.task.trials - sum(map(_progress, parts))
        if left <= 0:
            return Remaining(0, settings)
        if settings.self_paced.seconds is not None:
            seconds = settings.self_paced.seconds - sum(map(_seconds, parts))
            if seconds < MIN_SECONDS:
                return Remaining(0, settings)
            settings = with_changes(settings, "self_paced", seconds=seconds)
        threshold = _threshold_from_keys(parts)
        if threshold is not None:
            settings = with_changes(settings, "self_paced", threshold=threshold)
        runs = math.ceil(left / MAX_TRIALS)
        return Remaining(runs, with_changes(settings, "task", trials=math.ceil(left / runs)))


def _share_of_way_to_threshold(task: SelfPacedTask) -> float:
    """Where the rest gate's level is, from 0 at rest to 1 at its threshold."""
    level = task.trigger.level.value
    if math.isnan(level):
        return 0.0
    way = max(task.trigger.threshold - task.resting_level, 1e-6)
    return min(max((level - task.resting_level) / way, 0.0), 1.0)


def _progress(part: SessionFolder) -> int:
    """How many commands a part has done, or how many cues if it followed any."""
    if part.summary().get("status") == Ending.FINISHED:  # perhaps by the end of a played file
        return part.manifest.runs * load_settings(part.file(CONFIG)).task.trials
    if part.manifest.cues == "given":
        return sum(row["reason"] != SESSION_ENDED for row in part.trial_rows())
    return int(part.table(DECISIONS).command.count())


def _seconds(part: SessionFolder) -> float:
    return float(max(part.table(DECISIONS).time, default=0.0))


def _threshold_from_keys(parts: Sequence[SessionFolder]) -> float | None:
    """The rest gate's threshold as the operator left it, if they ever moved it."""
    for part in reversed(parts):
        if any(event.kind is EventKind.THRESHOLD for _, event in part.events()):
            thresholds = part.table(DECISIONS).intent_threshold
            if len(thresholds):
                return float(thresholds.iloc[-1])
    return None
