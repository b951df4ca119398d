"""The scores of Racz et al. 2024, from a session's tables of trials and decisions."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bci_online.arrays import Ints
from bci_online.task.scoring import metrics
from bci_online.task.scoring.transfer_rate import describe_transfer_rate
from bci_online.task.trial_state import SCORED, Outcome
from bci_online.wording import counted


def score(trials: pd.DataFrame, decisions: pd.DataFrame, classes: Sequence[str]) -> dict[str, Any]:
    """Return every score by name. One that these trials cannot support is None."""
    scores: dict[str, Any] = {str(o): int((trials.outcome == o).sum()) for o in Outcome}
    scored = trials[trials.outcome.isin(SCORED)]
    if len(scored):
        scores |= _command_scores(scored, classes)
        scores |= _window_scores(scored, decisions, classes)
    for name, value in scores.items():
        if isinstance(value, float) and math.isnan(value):
            scores[name] = None
    return scores


def describe_scores(scores: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The scores as names and texts. Those of whole trials come first, as they are independent."""
    if "trials" not in scores:
        return []

    def shown(name: str, spec: str = ".1%") -> str:
        return "n/a" if scores[name] is None else format(scores[name], spec)

    commands = scores["hit"] + scores["miss"]
    right_commands = f"{scores['hit']} of {commands}"
    if commands > scores["timeout"]:  # else a share of the few commands would flatter the session
        right_commands += f" ({shown('command_accuracy')})"
    rows = [
        ("Hit rate", f"{scores['hit'] / scores['trials']:.1%} of all trials"),
        ("Trial accuracy", f"{shown('trial_accuracy')} with timeouts decided by where they ended"),
        ("  chance level", metrics.chance_level(scores["trial_chance"], scores["trials"])),
        ("Command accuracy", f"{right_commands}, without timeouts"),
        ("  chance level", metrics.chance_level(scores["command_chance"], commands)),
        ("kappa_norm", f"{shown('kappa_norm', '.3f')} (of the commands, less for timeouts)"),
        ("Seconds to a command", f"{shown('seconds_to_command', '.1f')} (median)"),
        *describe_transfer_rate(scores),
        (
            "Sample-wise accuracy",
            f"{shown('sample_accuracy')} of {counted(scores['windows'], 'window')}",
        ),
        ("Sample-wise kappa", shown("sample_kappa", ".3f")),
    ]
    if "bar_dynamics" in scores:  # a task with no bar leaves it out
        rows.append(("Bar dynamics", f"{shown('bar_dynamics')} of windows on the cued side"))
    return [*rows, ("Rejected windows", shown("rejected_share"))]


def _indices(labels: pd.Series, classes: Sequence[str]) -> Ints:
    return np.array([classes.index(label) for label in labels], dtype=np.int64)


def _command_scores(trials: pd.DataFrame, classes: Sequence[str]) -> dict[str, Any]:
    completed = trials[trials.outcome != Outcome.TIMEOUT]
    cued = _indices(completed.label, classes)
    fired = _indices(completed.command, classes)
    commands = metrics.confusion(cued, fired, len(classes))
    forced = _forced_confusion(trials, classes)
    return {
        "trials": len(trials),
        "command_confusion": commands.tolist(),
        "command_accuracy": metrics.accuracy(commands),
        "command_chance": metrics.chance_accuracy(commands),
        "trial_accuracy": metrics.accuracy(forced),
        "trial_chance": metrics.chance_accuracy(forced),
        "trial_p_value": metrics.p_value(forced),
        "kappa_norm": metrics.kappa(commands) * len(completed) / len(trials),
        "seconds_to_command": float(completed.seconds.median()) if len(completed) else None,
    }


def _forced_confusion(trials: pd.DataFrame, classes: Sequence[str]) -> Ints:
    """The confusion matrix of all trials, with each timeout decided by its forced result."""
    cued = _indices(trials.label, classes)
    decoded = []
    for k, leaning in zip(cued, trials.leaning, strict=True):
        if leaning in classes:
            decoded.append(classes.index(leaning))
        else:  # a timeout with no accepted window leans nowhere, and counts as wrong
            decoded.append((k + 1) % len(classes))
    return metrics.confusion(cued, decoded, len(classes))


def _window_scores(
    trials: pd.DataFrame, decisions: pd.DataFrame, classes: Sequence[str]
) -> dict[str, Any]:
    inside = decisions[decisions.trial.isin(trials.trial)]
    windows = inside[inside.rejected == 0]
    cued = _indices(windows.trial.map(trials.set_index("trial").label), classes)

    def counts(prefix: str) -> Ints:
        best = windows[[prefix + name for name in classes]].to_numpy(float).argmax(axis=1)
        return metrics.confusion(cued, best, len(classes))

    return {
        "windows": len(windows),
        "rejected_share": float(inside.rejected.mean()) if len(inside) else None,
        "sample_accuracy": metrics.accuracy(counts("p_")),
        "sample_kappa": metrics.kappa(counts("p_")),
        "bar_dynamics": metrics.accuracy(counts("evidence_")),
    }
