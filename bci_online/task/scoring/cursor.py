"""The scores of the cursor task, whose runs may have two targets or four."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bci_online.task.scoring import metrics
from bci_online.task.scoring.cued import score
from bci_online.task.scoring.transfer_rate import transfer_rate
from bci_online.task.trial_state import SCORED, Outcome
from bci_online.wording import counted

# These depend on the number of targets, so they are found for each kind of run and then averaged.
_AVERAGED = (
    "guessing_rate",
    "kappa_norm",
    "sample_accuracy",
    "sample_kappa",
    "bits_per_trial",
    "bits_per_minute",
)
_OF_EACH_AXES = ("trials", "hit", "miss", "timeout", "trial_accuracy", "trial_chance")


def score_cursor(
    trials: pd.DataFrame, decisions: pd.DataFrame, classes: Sequence[str], sfreq: float
) -> dict[str, Any]:
    """The scores of cued trials, with chance levels that go by each trial's own targets."""
    scores: dict[str, Any] = score(trials, decisions, classes) | transfer_rate(trials, sfreq)
    scored = trials[trials.outcome.isin(SCORED)]
    if scored.empty:
        return scores
    del scores["bar_dynamics"]
    by_axes = {}
    for axes, rows in scored.groupby("axes", sort=False):
        choices = rows.choices.dropna()
        own_classes = choices.iloc[0].split() if len(choices) else classes
        by_axes[axes] = score(rows, decisions, own_classes)
        by_axes[axes] |= transfer_rate(trials[trials["axes"] == axes], sfreq)
        by_axes[axes]["guessing_rate"] = 1 / len(own_classes)
    for name in _AVERAGED:
        scores[name] = _mean_over_trials(list(by_axes.values()), name)
    scores |= _chance_levels(scored, scores["trial_accuracy"])
    scores["axes"] = {
        axes: {name: own[name] for name in _OF_EACH_AXES} for axes, own in by_axes.items()
    }
    return scores


def describe_axes(scores: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The scores of each kind of run as names and texts, if there are several kinds."""
    if len(scores.get("axes", ())) < 2:
        return []
    rows = []
    for axes, own in scores["axes"].items():
        hits = f"{counted(own['hit'], 'hit')} in {counted(own['trials'], 'trial')}"
        name = "Both axes" if axes == "both" else axes.capitalize()
        rows.append((name, f"{hits}; trial accuracy {own['trial_accuracy']:.1%}"))
        rows.append(("  chance level", metrics.chance_level(own["trial_chance"], own["trials"])))
    return rows


def _mean_over_trials(groups: Sequence[Mapping[str, Any]], name: str) -> float | None:
    known = [group for group in groups if group[name] is not None]
    if not known:
        return None
    weights = [group["trials"] for group in known]
    return float(np.average([group[name] for group in known], weights=weights))


def _chance_levels(trials: pd.DataFrame, accuracy: float) -> dict[str, float | None]:
    """Chance as a binomial at the mean guessing rate, which is cautious if the rates differ."""
    completed = trials[trials.outcome != Outcome.TIMEOUT]
    rate = _best_guessing(trials)
    right = round(accuracy * len(trials))
    return {
        "trial_chance": metrics.binomial_chance(len(trials), rate),
        "trial_p_value": metrics.binomial_p(right, len(trials), rate),
        "command_chance": metrics.binomial_chance(len(completed), _best_guessing(completed)),
    }


def _best_guessing(trials: pd.DataFrame) -> float:
    """The accuracy of always answering the commonest class of each kind of run."""
    commonest = trials.groupby(["axes", "label"]).size().groupby("axes").max()
    return float(commonest.sum() / max(len(trials), 1))
