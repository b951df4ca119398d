"""Scores of trials from decoders that have not seen them, and the score weights that follow."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from bci_online import progress
from bci_online.arrays import Floats, Ints
from bci_online.decoding.model.weights import Weights
from bci_online.decoding.probabilities import ProbabilityStep
from bci_online.progress import Progress
from bci_online.settings.decoder import DecoderSettings
from calibration.data.examples import Example, spread, thinned
from calibration.data.folds import MAX_FOLDS, Fold, split
from calibration.data.playback import STRIDE, training_stride
from calibration.screening.windows import Screening, screen
from calibration.training.fit import TrainingSetup, fit_scores
from calibration.training.temperature import choose_score_weights

# A fold's decoder learns from about this many windows, or from more if they would leave gaps.
FOLD_WINDOWS = 250
# Of more held-out windows than this, every second one is enough, if they lie close together.
MANY_WINDOWS = 850


@dataclass(frozen=True, eq=False)
class ScoredTrial:
    """A held-out trial, with the scores of the windows that the decoder could use."""

    example: Example
    samples: Ints  # where those windows end
    scores: Floats  # (n_windows, 2, n_classes), before their weights
    stride: int  # packets from one of them to the next

    @property
    def packet_scores(self) -> Floats:
        """The scores as online, one for each packet. Each stands for the windows around it."""
        n_packets = len(self.example.windows) * self.example.origin.stride
        return np.repeat(self.scores, self.stride, axis=0)[:n_packets]


class ScoredFold(NamedTuple):
    """The trials that a fold's decoder learnt from, and those that it was tested on."""

    training: Screening
    held_out: list[ScoredTrial]


class OutOfFold(NamedTuple):
    """All folds. `unit` says what was kept whole in them."""

    unit: Literal["run", "trial"]
    folds: list[ScoredFold]


def fit(examples: Sequence[Example], setup: TrainingSetup) -> Weights:
    """Fit everything as `calibrate` does, without its verdict."""
    origin = examples[0].origin
    n_channels = len(next(w.matrix for e in examples for w in e.windows if w.matrix is not None))
    trials = [example.trial for example in examples]
    stride = training_stride(trials, origin.sfreq, n_channels, setup.settings)
    examples = [thinned(example, stride) for example in examples]
    screening = screen(examples, setup.settings.gate)
    weights = fit_scores(screening.kept, setup)
    if not (setup.settings.classifier.fit_temperature or setup.settings.mfdfa.enabled):
        return weights
    return replace(weights, score_weights=tune(score_folds(examples, setup), screening, setup))


def score_folds(
    examples: Sequence[Example],
    setup: TrainingSetup,
    threads: Executor | None = None,
    most: int = MAX_FOLDS,
) -> OutOfFold:
    """Fit a decoder in each fold, and let it score the trials that it has not seen."""
    usable = [example for example in examples if example.windows]
    unit, folds = split(usable, most)
    many = sum(len(example.windows) for example in usable) > MANY_WINDOWS
    every = 2 if many and usable[0].origin.stride <= STRIDE else 1
    with progress.report("Testing on held-out trials", 2 * len(usable)) as work:
        run = partial(_score_fold, setup=setup, work=work, every=every)
        scored = threads.map(run, folds) if threads else map(run, folds)
        return OutOfFold(unit, list(scored))


def tune(scored: OutOfFold, screening: Screening, setup: TrainingSetup) -> Floats:
    """Choose the temperature and the multifractal weight from the windows that pass screening."""
    settings = setup.settings
    if not (settings.classifier.fit_temperature or settings.mfdfa.enabled):
        return np.array([1.0, 0.0])
    kept = {(e.origin.number, e.trial): e.windows for e in screening.kept}
    scores = []
    cued = []
    for fold in scored.folds:
        for trial in fold.held_out:
            example = trial.example
            windows = kept.get((example.origin.number, example.trial), ())
            sound = np.isin(trial.samples, [window.sample for window in windows])
            if sound.any():
                scores.append(trial.scores[sound])
                cued.append(setup.classes.index(example.label))
    return choose_score_weights(scores, cued, settings)


def score_trials(
    weights: Weights,
    examples: Sequence[Example],
    settings: DecoderSettings,
    classes: Sequence[str] = (),
    *,
    work: Progress | None = None,
    every: int = 1,
) -> list[ScoredTrial]:
    """Score trials in one causal pass, as online. Those with no usable window are left out.

    With `classes`, each finished trial's cue is told, for supervised adaptation. With `every`,
    only one of that many windows is scored.
    """
    if not examples:
        return []
    step = ProbabilityStep(weights, _scoring_settings(settings, every * examples[0].origin.stride))
    scored = []
    for example in examples:
        samples = []
        scores = []
        for window in example.windows[::every]:
            if step.classify(window, adapt=True) is not None:
                samples.append(window.sample)
                scores.append(step.scores.copy())
        if classes:
            step.learn(classes.index(example.label))
        if scores:
            stride = every * example.origin.stride
            scored.append(ScoredTrial(example, np.array(samples), np.array(scores), stride))
        if work:
            work.advance()
    return scored


def _score_fold(fold: Fold, setup: TrainingSetup, work: Progress, every: int) -> ScoredFold:
    """Each fold screens its own training trials. The held-out ones are scored whole."""
    training, held_out = fold
    sparse = [_for_a_fold(example, FOLD_WINDOWS // len(training)) for example in training]
    screening = screen(sparse, setup.settings.gate)
    work.advance(len(held_out) / 3)
    weights = fit_scores(screening.kept, setup)
    work.advance(len(held_out) * 2 / 3)
    scored = score_trials(weights, held_out, setup.settings, setup.classes, work=work, every=every)
    return ScoredFold(screening, scored)


def _for_a_fold(example: Example, share: int) -> Example:
    """Keep the trial's `share` of windows, and at least as many as lie end to end in it."""
    span = example.windows[-1].sample - example.windows[0].sample
    end_to_end = 1 + round(span / example.origin.window)
    return replace(example, windows=spread(example.windows, max(share, end_to_end)))


def _scoring_settings(settings: DecoderSettings, stride: int) -> DecoderSettings:
    """The settings under which one window in `stride` moves the reference as all would."""
    recentring = settings.recentring
    changes: dict[str, object] = {
        "keep_classes": False,  # no temperature is known yet, so probabilities must not steer it
        "warm_windows": round(recentring.warm_windows / stride),
    }
    if recentring.memory_windows:
        changes["memory_windows"] = recentring.memory_windows // stride
    return settings.model_copy(
        update={
            "recentring": recentring.model_copy(update=changes),
            "classifier": settings.classifier.model_copy(update={"approximate": True}),
        }
    )
