from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.mean import mean_riemann

from bci_online import InputError
from bci_online.recordings import Recording
from bci_online.settings import load_settings
from bci_online.task.trial import Trial
from calibration.data.examples import extract_examples
from calibration.data.folds import split
from calibration.personal import calibrate
from calibration.verdict import cross_validation
from tests.support.simulation import FEW, simulate, simulated_model

DEFAULT = load_settings().decoder
BOTH = ("left", "right")


def cascade_recording(seed):
    """Classes with the same power in every window: only how it is spread in time differs."""
    rng, sfreq, pieces, trials = np.random.default_rng(seed), 256, [], []
    for i, label in enumerate(rng.permutation(BOTH * 15)):
        x = rng.normal(size=(3, 5 * sfreq))
        if label == "left":  # a binomial cascade, within an eighth of a second
            for size in (4, 8, 16):
                shares = rng.permuted(np.tile([0.4, 1.6], (3, x.shape[1] // size // 2, 1)), axis=2)
                x *= np.sqrt(np.repeat(shares.reshape(3, -1), size, axis=1))
        pieces.append(10 * x * rng.uniform(0.7, 1.4, (3, 1)))
        start = i * 5 * sfreq
        trials.append(Trial(str(label), start + sfreq, start + sfreq, start + 5 * sfreq))
    channels, kinds = ("C3", "Cz", "C4"), ("eeg",) * 3
    return Recording(Path(f"{seed}"), np.hstack(pieces), sfreq, channels, kinds, tuple(trials))


def test_multifractality_alone_lifts_accuracy_from_chance():
    runs = [cascade_recording(seed) for seed in range(2)]
    without = calibrate(runs, load_settings(None, ["mfdfa.enabled=false"]).decoder)
    model = calibrate(runs, DEFAULT)
    assert without.info.assessment.p_value > 0.05
    assert model.weights.score_weights[1] > 0
    assert model.info.assessment.trial_accuracy > 0.9


def test_reference_and_prototypes_are_pyriemanns_means():
    model = simulated_model("racz2024")
    examples = extract_examples(simulate(BOTH * 10), FEW, ["EOG"], model.info.settings, stride=4)
    matrices = np.array([w.matrix for e in examples for w in e.windows])
    lefts = np.array([w.matrix for e in examples if e.label == "left" for w in e.windows])
    reference, left = model.weights.reference, model.weights.prototypes[0]
    assert distance_riemann(reference, mean_riemann(matrices)) < 5e-3
    expected = distance_riemann(reference, mean_riemann(lefts))
    assert distance_riemann(np.eye(7), left) == pytest.approx(expected, abs=5e-3)


def test_a_user_who_does_nothing_is_not_called_usable():
    model = calibrate([simulate(BOTH * 15, erd=0)], DEFAULT, channels=FEW)
    assert model.info.assessment.verdict.startswith("Not usable")
    assert simulated_model().info.assessment.verdict.startswith("Usable")


def test_folds_keep_runs_whole_or_else_trials():
    runs = [extract_examples(simulate(BOTH * 4, day=d), FEW, (), DEFAULT, d) for d in range(3)]
    unit, folds = split([example for run in runs for example in run])
    assert (unit, [held_out for _, held_out in folds]) == ("run", runs)
    unit, folds = split(runs[0])
    assert unit == "trial"
    assert sorted(id(e) for _, held_out in folds for e in held_out) == sorted(map(id, runs[0]))
    assert not any(set(training) & set(held_out) for training, held_out in folds)


def test_a_flat_channel_is_left_out_and_named():
    recording, notices = simulate(BOTH * 4), []
    recording.samples[0] = 0
    model = calibrate([recording], DEFAULT, notify=notices.extend)
    assert "F7" not in model.info.channels
    assert any("F7" in notice for notice in notices)


def test_an_average_reference_and_a_duplicate_calibrate():
    recording = simulate(BOTH * 10)
    recording.samples[1] = recording.samples[0]
    recording.samples[:-1] -= recording.samples[:-1].mean(axis=0)
    assert calibrate([recording], DEFAULT).info.assessment.usable


@pytest.mark.parametrize(
    ("recordings", "message"),
    [
        (lambda: [simulate(["left"] * 8)], "only one class, left"),
        (lambda: [simulate(BOTH * 2)], r"Too few usable trials \(2 left, 2 right\)"),
        (lambda: [simulate(BOTH * 4)] * 2, "the same samples"),
        (lambda: [simulate(BOTH * 4), simulate(BOTH, sfreq=256)], "256 Hz"),
        (lambda: [replace(r := simulate(BOTH * 4), samples=r.samples * 1e3)], "gate rejected"),
    ],
)
def test_what_cannot_be_learnt_is_explained(recordings, message):
    with pytest.raises(InputError, match=message):
        calibrate(recordings(), DEFAULT, channels=FEW)


def test_the_verdict_uses_no_multifractal_weight_that_its_own_trials_chose(monkeypatch):
    """The weight of all trials is made absurd. Each fold must still find its own."""
    tune = cross_validation.tune

    def absurd_on_all_trials(scored, screening, setup):
        if sum(len(fold.held_out) for fold in scored.folds) == 12:
            return np.array([-1.0, 1e-9])
        return tune(scored, screening, setup)

    monkeypatch.setattr(cross_validation, "tune", absurd_on_all_trials)
    model = calibrate([simulate(BOTH * 6)], DEFAULT, channels=FEW)
    assert model.info.assessment.trial_accuracy > 0.8


def test_a_class_that_no_decoder_could_score_is_refused():
    recording = simulate(BOTH * 4)
    most = [recording.channels.index(name) for name in FEW[:4]]
    for trial in recording.trials[::2]:
        recording.samples[most, trial.cue - 100 : trial.stop] = 0
    with pytest.raises(InputError, match="No trial of left could be tested"):
        calibrate([recording], DEFAULT, channels=FEW)
