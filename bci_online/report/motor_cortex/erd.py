"""The time course of event-related desynchronisation (ERD) in a session's trials."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bci_online.report.motor_cortex.epochs import TrialEpoch
from bci_online.settings.analysis import ErdSettings

MU_BAND = ErdSettings().mu_band
STEP_SECONDS = 0.5
MIN_TRIALS = 3  # of one class


def erd_courses(epochs: Sequence[TrialEpoch], channels: Sequence[str]) -> pd.DataFrame:
    """The mean ERD in percent, by `channel`, `label` and `seconds` from the cue.

    The other columns are `erd`, its standard `error`, and the number of `trials` at that time.
    A course ends where half of its trials have ended.
    """
    if not epochs:
        return pd.DataFrame()
    power = pd.concat([_mu_power(found, channels) for found in epochs], ignore_index=True).dropna()
    # Against the channel's mean rest power, since a mean of each trial's own ratio is biased.
    rest = power[power.seconds < 0].groupby("channel").power.mean()
    power["erd"] = 100 * (power.power / power.channel.map(rest) - 1)
    by_time = power.groupby(["channel", "label", "seconds"]).erd
    courses = by_time.agg(erd="mean", error="sem", trials="count").reset_index()
    most = courses.groupby(["channel", "label"]).trials.transform("max")
    return courses[(courses.trials >= most / 2) & (courses.trials >= MIN_TRIALS)]


def _mu_power(found: TrialEpoch, channels: Sequence[str]) -> pd.DataFrame:
    """One trial's mean power in whole steps of time, one of which starts at the cue."""
    epoch = found.epoch
    cue = epoch.rest.stop
    step = STEP_SECONDS * epoch.sfreq
    steps_before = int((cue - epoch.rest.start + 0.5) / step)
    steps_after = int((epoch.imagery.stop - cue) / step)
    steps = np.arange(-steps_before, steps_after + 1)
    bounds = (cue + np.round(steps * step).astype(int)).clip(0)
    power = epoch.filtered(MU_BAND)[:, : bounds[-1]] ** 2
    means = np.add.reduceat(power, bounds[:-1], axis=1) / np.diff(bounds)
    return pd.DataFrame(
        {
            "channel": np.repeat(channels, len(steps) - 1),
            "label": found.trial.label,
            "seconds": np.tile((steps[:-1] + 0.5) * STEP_SECONDS, len(channels)),
            "power": means.ravel(),
        }
    )
