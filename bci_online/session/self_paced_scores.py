"""The scores of a self-paced session, from what its folder holds."""

from typing import Any

import numpy as np

from bci_online.features.packets import PACKETS_PER_SECOND
from bci_online.recordings.session_folder import SessionFolder
from bci_online.recordings.session_manifest import CONFIG, DECISIONS, TRIALS
from bci_online.settings import load_settings
from bci_online.task.event_scores import Timeline, score_events
from bci_online.task.machine import Phase


def self_paced_scores(folder: SessionFolder) -> dict[str, Any]:
    """Time on hold counts for nothing. With no cues to go by, `events` is None."""
    decisions, trials = folder.table(DECISIONS), folder.table(TRIALS)
    decisions = decisions[decisions.phase != Phase.HELD]
    fired = (np.flatnonzero(decisions.command.notna()) + 1).tolist()
    scores = {"commands": len(fired), "minutes": len(decisions) / PACKETS_PER_SECOND / 60}
    if folder.manifest.cues == "own":
        return scores | {"events": None}
    edges = (
        decisions["sample"].to_numpy().searchsorted(trials[["cue_sample", "stop_sample"]], "right")
    )
    line = Timeline(len(decisions), [(start, stop) for start, stop in edges.tolist()], fired)
    refractory = load_settings(folder.file(CONFIG)).self_paced.refractory_seconds
    return scores | {"events": score_events([line], PACKETS_PER_SECOND, refractory).model_dump()}
