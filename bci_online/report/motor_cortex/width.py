"""The multifractal width of a session's trials, on stretches of one length."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bci_online.analysis.measures.hum import strong_hum
from bci_online.features.multifractal.mfdfa import mfdfa, scales_at
from bci_online.report.motor_cortex.epochs import TrialEpoch

# The width depends on a stretch's length, and trials shorten as a person learns. With the default
# cue period, even the quickest hit is this long.
SECONDS = 1.5


def mean_widths(epochs: Sequence[TrialEpoch]) -> dict[str, float]:
    """The mean `width` in imagery and `width_rest`, over the channels and `width_trials` trials.

    `width_error` is the standard error of `width`. Imagery is the start of feedback; after a
    sooner command it reaches back into the cue period. Rest ends at the cue. The result is empty
    if no trial is long enough. Strong mains hum is removed first, as in `analyze`.
    """
    hum = strong_hum([epoch for _, epoch in epochs])
    imagery = []
    rest = []
    for trial, epoch in epochs:
        length = round(SECONDS * epoch.sfreq)
        scales = scales_at(epoch.sfreq)
        cue = epoch.rest.stop
        stop = min(epoch.imagery.stop, epoch.imagery.start + length)
        is_short = stop - cue < length or cue - epoch.rest.start < length
        if trial.label == "rest" or is_short or len(scales) < 2:
            continue
        samples = epoch.notched(hum).samples
        in_imagery = mfdfa(samples[:, stop - length : stop], scales).width
        at_rest = mfdfa(samples[:, cue - length : cue], scales).width
        sound = np.isfinite(in_imagery + at_rest)
        if sound.any():
            imagery.append(in_imagery[sound].mean())
            rest.append(at_rest[sound].mean())
    if not imagery:
        return {}
    return {
        "width": float(np.mean(imagery)),
        "width_error": float(pd.Series(imagery).sem()),
        "width_rest": float(np.mean(rest)),
        "width_trials": len(imagery),
    }
