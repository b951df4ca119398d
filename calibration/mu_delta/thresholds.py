"""Run the mu-delta detector on recordings, and fit its thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from bci_online import progress
from bci_online.decoding.mu_delta import Slopes, SlopeStream, Trigger, offline_slopes
from bci_online.errors import InputError
from bci_online.recordings import Recording
from bci_online.recordings.physionet import PhysionetRun
from bci_online.settings.self_paced import DetectorSettings, Movement
from bci_online.task.scoring.detections import Timeline, tally
from bci_online.wording import counted

KINDS: tuple[Movement, ...] = ("executed", "imagined")
MIN_EVENTS = 5
GRID = np.linspace(0, 2.5, 11)  # candidate thresholds, in standard deviations of the slope


@dataclass(frozen=True, eq=False)
class Trace:
    """A recording's slopes, beside the events that the detector should find."""

    slopes: list[Slopes]
    sfreq: float
    events: list[tuple[int, int]]  # the start and stop of each, in samples
    scored: list[tuple[int, int]]  # all stretches but the blocks of the other kind of movement

    def detect(self, settings: DetectorSettings) -> list[Slopes]:
        """The slopes at which the detector fires."""
        trigger = Trigger(settings, self.sfreq)
        return [slopes for slopes in self.slopes if trigger.fires(slopes)]

    def timelines(self, settings: DetectorSettings) -> list[Timeline]:
        """The events and detections of each scored stretch."""
        detections = [slopes.sample for slopes in self.detect(settings)]
        return [Timeline.between(*span, self.events, detections) for span in self.scored]


def kinds_in(recording: Recording) -> list[Movement]:
    """The kinds of movement in a recording, by its cues or by its PhysioNet run number."""
    run = PhysionetRun.of(recording.path)
    named = {trial.label for trial in recording.trials}
    if run:
        named.add(run.kind)
    return [kind for kind in KINDS if kind in named]


def is_baseline(recording: Recording) -> bool:
    run = PhysionetRun.of(recording.path)
    return run is not None and run.kind == "baseline"


def trace(recording: Recording, settings: DetectorSettings, *, offline: bool = False) -> Trace:
    """Compute a recording's slopes: as they would be live, or `offline` with the future too."""
    text = f"Computing the wavelets of {recording.path.name}"
    with progress.report(text, recording.samples.shape[1]) as work:
        if offline:
            slopes = _offline_slopes(recording, settings)
        else:
            slopes = _causal_slopes(recording, settings, work)
    other = "imagined" if settings.kind == "executed" else "executed"
    events = [(t.cue, t.stop) for t in recording.trials if t.label not in ("rest", other)]
    return Trace(slopes, recording.sfreq, events, scored=_outside_blocks(recording, other))


def _causal_slopes(
    recording: Recording, settings: DetectorSettings, work: progress.Progress
) -> list[Slopes]:
    stream = SlopeStream(settings, recording.sfreq)
    slopes: list[Slopes] = []
    for block, after_gap in recording.blocks(settings.channels):
        if after_gap:
            stream.mark_gap()
        slopes += stream.push(block)
        work.advance(block.shape[1])
    return slopes


def _offline_slopes(recording: Recording, settings: DetectorSettings) -> list[Slopes]:
    """Analyse each stretch between gaps and missing samples on its own."""
    samples = recording.pick(settings.channels)
    finite = np.asarray(np.isfinite(samples).all(axis=0))
    changes = np.flatnonzero(np.diff(finite)) + 1
    slopes = []
    for start, stop in pairwise(sorted({0, *recording.gaps, *changes, len(finite)})):
        if finite[start]:
            found = offline_slopes(samples[:, start:stop], recording.sfreq, settings)
            slopes += [s._replace(sample=s.sample + int(start)) for s in found]
    return slopes


def _outside_blocks(recording: Recording, label: str) -> list[tuple[int, int]]:
    """The stretches before, between and after each run's block of trials with this `label`."""
    stretches = []
    start = 0
    for run in sorted({trial.run for trial in recording.trials if trial.label == label}):
        block = [t for t in recording.trials if t.run == run and t.label == label]
        stretches.append((start, block[0].cue))
        start = block[-1].stop
    stretches.append((start, recording.samples.shape[1]))
    return [(start, stop) for start, stop in stretches if start < stop]


def fit_thresholds(traces: Sequence[Trace], settings: DetectorSettings) -> DetectorSettings:
    """Return the settings with the thresholds that maximise events found minus false alarms."""
    n_events = sum(len(t.events) for t in traces if t.slopes)
    if n_events < MIN_EVENTS:
        raise InputError(
            f"The runs to fit on hold {counted(n_events, 'usable event')}, and "
            f"{MIN_EVENTS} or more are "
            "needed. Add runs with --fit, or check --kind and --unit."
        )
    spread = np.std([(s.mu, s.delta) for t in traces for s in t.slopes], axis=0)

    def merit(candidate: DetectorSettings) -> float:
        counts = [tally(line) for t in traces for line in t.timelines(candidate)]
        return sum(count.found - count.false_alarms for count in counts)

    pairs = np.round(np.array(list(product(GRID, GRID))) * spread, 3).tolist()
    candidates = [
        settings.model_copy(update={"mu_threshold": mu, "delta_threshold": delta})
        for mu, delta in pairs
    ]
    merits = np.array([merit(candidate) for candidate in candidates])
    # Where the effect is clear, many pairs tie. The most central one has room on every side.
    best = np.flatnonzero(merits == merits.max())
    places = np.column_stack(np.divmod(best, len(GRID)))
    off_centre = np.square(places - places.mean(axis=0)).sum(axis=1)
    return candidates[int(best[off_centre.argmin()])]
