"""The information transfer rate, by Wolpaw's formula, with timeouts and pauses counted."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from scipy.special import xlogy

from bci_online.task.trial_state import SCORED, Outcome


def transfer_rate(trials: pd.DataFrame, sfreq: float) -> dict[str, float | None]:
    """Return the bits in a scored trial and in a minute, or nothing if no trial was scored.

    A timeout carries no bits, and takes its time. Each trial also takes the usual pause from one
    trial's end to the next cue. Breaks between runs are not counted.
    """
    scored = trials[trials.outcome.isin(SCORED)]
    if scored.empty:
        return {}
    hits = int((scored.outcome == Outcome.HIT).sum())
    commands = int((scored.outcome != Outcome.TIMEOUT).sum())
    shares = scored.label.value_counts(normalize=True)
    bits = 0.0
    if hits > commands * shares.max():  # else always firing the commonest class would do as well
        bits = wolpaw_bits(hits / commands, len(shares)) * commands / len(scored)
    pauses = trials.groupby("run").cue_sample.shift(-1) - trials.stop_sample
    if pauses.isna().all():
        return {"bits_per_trial": bits, "bits_per_minute": None}
    samples = (scored.stop_sample - scored.cue_sample).mean() + max(0.0, pauses.median())
    return {"bits_per_trial": bits, "bits_per_minute": float(bits * 60 * sfreq / samples)}


def wolpaw_bits(accuracy: float, n_classes: int) -> float:
    """The bits in one command, if classes are equally likely and so are all errors."""
    error = 1 - accuracy
    nats = math.log(n_classes) + xlogy(accuracy, accuracy) + xlogy(error, error / (n_classes - 1))
    return float(nats / math.log(2))


def describe_transfer_rate(scores: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The rate as a name and a text, or no row if the scores have none."""
    if scores.get("bits_per_minute") is None:
        return []
    text = f"{scores['bits_per_minute']:.2f} bits a minute (Wolpaw; timeouts and pauses counted)"
    chance = scores["command_chance"]
    if scores["bits_per_minute"] and (chance is None or scores["command_accuracy"] < chance):
        text += ", but guessing is not ruled out"
    return [("Information transfer", text)]
