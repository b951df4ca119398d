"""The choice between the two rules, by the setting `evidence.rule`."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.model.metadata import Metadata
from bci_online.settings.decoder import DecoderSettings, EvidenceSettings
from bci_online.task.evidence import sequential, smoothing
from bci_online.task.evidence.base import Evidence

# Both rules' evidence has a like scale. A threshold this much further from even odds, in log-odds,
# covers the difference.
OTHER_RULE_FACTOR = 1.5


def new_evidence(n_classes: int, settings: EvidenceSettings) -> Evidence:
    """Return the evidence at the start of a trial."""
    if settings.rule == "sequential":
        return sequential.SequentialEvidence(n_classes, settings.gain)
    return smoothing.SmoothedEvidence(n_classes, settings.gain)


def course_of(probabilities: Floats, settings: EvidenceSettings) -> Floats:
    """Return the evidence after each window of one trial. Both are (n_windows, n_classes)."""
    evidence = new_evidence(probabilities.shape[1], settings)
    course = np.empty_like(probabilities)
    for i, window in enumerate(probabilities):
        evidence.add(window)
        course[i] = evidence.value
    return course


def propose_thresholds(
    cued: Sequence[int],
    courses: Sequence[Floats],
    settings: DecoderSettings,
    prior: Metadata | None = None,
) -> Floats:
    """Return thresholds for the set rate of wrong commands, from held-out trials' evidence."""
    wrong_rate = settings.evidence.wrong_command_rate
    if settings.evidence.rule == "sequential":
        known = _prior_bound(prior, settings, n_classes=courses[0].shape[1])
        return sequential.propose_bounds(cued, courses, wrong_rate, known)
    peaks = np.array([course.max(axis=0) for course in courses])
    return smoothing.propose_thresholds(cued, peaks, wrong_rate)


def adapt_thresholds(
    thresholds: Floats, cued: Sequence[int], peaks: Floats, settings: EvidenceSettings
) -> Floats:
    """Return the next run's thresholds, from the highest evidence in each trial of the last."""
    if settings.rule == "sequential":
        return sequential.adapt_bounds(thresholds, cued, peaks, settings.wrong_command_rate)
    return smoothing.adapt_thresholds(thresholds, cued, peaks, settings.wrong_command_rate)


def thresholds_of(info: Metadata, settings: EvidenceSettings) -> dict[str, float]:
    """Return a model's thresholds, raised if they were calibrated for the other rule."""
    if settings.rule == info.settings.evidence.rule:
        return info.thresholds
    even_odds = 1 / (len(info.classes) - 1)
    highest = sequential.MAX_BOUND if settings.rule == "sequential" else smoothing.MAX_THRESHOLD
    raised = {}
    for name, threshold in info.thresholds.items():
        capped = min(threshold, highest)
        odds = even_odds * (capped / (1 - capped) / even_odds) ** OTHER_RULE_FACTOR
        raised[name] = round(min(odds / (1 + odds), highest), 2)
    return raised


def _prior_bound(
    prior: Metadata | None, settings: DecoderSettings, n_classes: int
) -> sequential.PriorBound | None:
    """The prior's bound, if it was calibrated for the same evidence and the same rate."""
    if prior is None or len(prior.classes) != n_classes:
        return None
    shared = {"rule", "gain", "wrong_command_rate"}
    theirs = prior.settings.evidence.model_dump(include=shared)
    if theirs != settings.evidence.model_dump(include=shared):
        return None
    bound = min(prior.thresholds.values())  # a higher one includes a margin
    return sequential.PriorBound(bound, settings.classifier.prior_trials)
