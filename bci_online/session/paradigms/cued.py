"""The cued paradigm: the bar, and the scores of Racz et al. 2024."""

from collections.abc import Mapping, Sequence
from typing import Any

from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.paradigms.base import Paradigm, Remaining, Results, with_changes
from bci_online.settings import Settings
from bci_online.task.base import Task
from bci_online.task.cued import CuedTask
from bci_online.task.manifest import Mode


class CuedParadigm(Paradigm):
    """A `Paradigm` with the scores of cued trials: accuracies, kappas and their chance levels.

    Its ``task_class`` is `CuedTask`, but the scores suit any `Task`. A resumed session goes on
    with the last thresholds.
    """

    task_class: type[Task] = CuedTask
    has_practice = True

    def instructions(self, settings: Settings, mode: Mode) -> list[str]:
        pages = super().instructions(settings, mode)
        if (settings.display.feedback or self.display) != "bar":
            return pages
        if mode == "calibration":
            return [*pages, "page_guide"]
        return pages if settings.feedback.mode == "none" else [*pages, "page_bar"]

    def illustration(self, page: str, classes: Sequence[str]) -> dict[str, Any] | None:
        cue = {"classes": list(classes), "label": classes[0]}
        if page == "page_guide":
            return {**cue, "phase": "guide", "progress": 0.6}
        if page == "page_bar":
            evidence = [0.65] + [0.35 / (len(classes) - 1)] * (len(classes) - 1)
            thresholds = [0.8] * len(classes)
            return {**cue, "phase": "feedback", "evidence": evidence, "thresholds": thresholds}
        return None

    def scores(self, results: Results) -> dict[str, Any]:
        # pandas would delay the start
        from bci_online.task.scoring.cued import score
        from bci_online.task.scoring.transfer_rate import transfer_rate

        scores = score(results.trials, results.decisions, results.classes)
        return scores | transfer_rate(results.trials, results.folders[0].manifest.source.sfreq)

    def score_rows(self, scores: Mapping[str, Any]) -> list[tuple[str, str]]:
        from bci_online.task.scoring.cued import describe_scores

        return super().score_rows(scores) + describe_scores(scores)

    def verdict(self, scores: Mapping[str, Any]) -> str | None:
        if "trials" not in scores:
            return None
        if scores["trial_chance"] is None:
            return "Too few trials to tell control from guessing."
        if scores["trial_accuracy"] < scores["trial_chance"]:
            return (
                "Control was not shown: these trials do not rule out guessing "
                f"(p = {scores['trial_p_value']:.2g}, and 0.001 is required)."
            )
        if scores["timeout"] > scores["trials"] / 2:
            return (
                "Control was weak: most trials timed out, though they leant the right way more "
                "often than by guessing (p < 0.001)."
            )
        return "Control was better than guessing (p < 0.001)."

    def remaining(self, parts: Sequence[SessionFolder], settings: Settings) -> Remaining:
        runs = super().remaining(parts, settings).runs
        if thresholds := _last_thresholds(parts):
            settings = with_changes(settings, "evidence", thresholds=thresholds)
        return Remaining(runs, settings)


def _last_thresholds(parts: Sequence[SessionFolder]) -> dict[str, float]:
    """The thresholds at the end of the last part that has any. Empty if the task has none."""
    for part in reversed(parts):
        if part.finished:
            return dict(part.summary().get("thresholds", {}))
        if rows := part.trial_rows():
            cells = {name: rows[-1][f"threshold_{name}"] for name in part.manifest.classes}
            return {name: float(cell) for name, cell in cells.items() if cell}
    return {}
