"""What makes calibration fast must not change what it finds."""

from dataclasses import replace

import numpy as np
import pytest
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.mean import mean_riemann

from bci_online.numerics.means import ROUGH, riemannian_mean
from bci_online.settings import load_settings
from bci_online.task.trial import Trial
from calibration.data import threads
from calibration.data.examples import extract_examples, thinned
from calibration.data.playback import training_stride
from calibration.personal import calibrate
from calibration.training import out_of_fold
from calibration.training.fit import TrainingSetup
from calibration.training.out_of_fold import fit, score_folds
from calibration.training.temperature import probabilities_of
from calibration.training.trainers.lda import NOISE_RANK, main_axes
from calibration.verdict.assessing import decoded_class
from tests.support.simulation import FEW, simulate

BOTH = ("left", "right")
EVERYTHING = load_settings("best", ["mfdfa.enabled=true"]).decoder


@pytest.mark.parametrize(("sfreq", "stride"), [(125, 4), (250, 8), (512, 4)])
def test_a_stride_gives_the_live_windows_on_its_grid(sfreq, stride):
    recording = simulate(BOTH * 2, sfreq=sfreq)
    recording.samples[recording.channels.index("C3"), recording.trials[1].stop - sfreq // 2] = 1e5
    every = extract_examples(recording, FEW, (), EVERYTHING)
    sparse = extract_examples(recording, FEW, (), EVERYTHING, stride=stride)
    assert sparse[1].rejected
    for dense, example in zip(every, sparse, strict=True):
        expected = thinned(dense, stride).windows
        assert [w.sample for w in example.windows] == [w.sample for w in expected]
        for ours, live in zip(example.windows, expected, strict=True):
            np.testing.assert_allclose(ours.matrix, live.matrix, rtol=1e-7)
            np.testing.assert_allclose(ours.bands, live.bands, rtol=1e-7)
            np.testing.assert_allclose(ours.multifractal[:3], live.multifractal[:3], rtol=1e-7)


@pytest.mark.parametrize(
    ("seconds", "n_channels", "window", "stride"),
    [(4, 22, 1, 4), (4, 64, 1, 8), (1.5, 64, 1, 2), (1.1, 22, 1, 1), (4, 22, 0.5, 2)],
)
def test_short_trials_and_windows_get_a_shorter_stride(seconds, n_channels, window, stride):
    settings = load_settings(None, [f"dcca.window_seconds={window}"]).decoder
    trials = [Trial("left", 0, 0, round(100 * seconds))]
    assert training_stride(trials, 100, n_channels, settings) == stride


def test_a_rough_mean_errs_far_less_than_sampling_does():
    rng = np.random.default_rng(0)
    x = np.exp(rng.normal(0, 0.4, (200, 12, 1))) * rng.normal(size=(200, 12, 20))
    x[:5, 0] *= 30
    matrices = x @ x.mT
    exact = mean_riemann(matrices)
    sampling = distance_riemann(mean_riemann(matrices[::2]), exact)
    assert distance_riemann(riemannian_mean(matrices, tolerance=ROUGH), exact) < sampling / 5


@pytest.mark.parametrize("count", [100, 400])
def test_the_main_axes_hold_nearly_as_much_variance_as_the_singular_vectors(count):
    scales = 1 / np.arange(1, 201).reshape(2, 10, 10) ** 0.5
    rows = np.random.default_rng(0).normal(size=(count, 2, 10, 10)) * scales
    most = np.sum(np.linalg.svd(rows.reshape(count, -1), compute_uv=False)[:NOISE_RANK] ** 2)
    assert 0.98 * most < np.sum(main_axes(rows, np.ones((10, 10))) ** 2) < 1.000001 * most


def test_no_temperature_changes_how_a_trial_is_decoded():
    scores = np.zeros((5, 2, 2))
    scores[:, 0, 0] = [1, 1, 1, 1, -6]  # a mean of probabilities would change sides
    decoded = {decoded_class(probabilities_of(scores, np.array([t, 0]))) for t in (0.01, 1, 20)}
    assert decoded == {1}


def test_a_held_out_run_does_not_touch_the_decoder_that_scores_it():
    runs = [simulate(BOTH * 4, day=day) for day in range(3)]
    examples = [extract_examples(r, FEW, (), EVERYTHING, i, stride=4) for i, r in enumerate(runs)]
    setup = TrainingSetup(BOTH, EVERYTHING, FEW)

    def first_trial_of(last_run):
        scored = score_folds([*examples[0], *examples[1], *last_run], setup)
        return scored.folds[-1].held_out[0].scores

    changed = [
        replace(example, trial=other.trial, windows=other.windows[::-1])
        for example, other in zip(examples[2][1:], examples[0][1:], strict=True)
    ]
    expected = first_trial_of(examples[2])
    np.testing.assert_array_equal(first_trial_of([examples[2][0], *changed]), expected)


def test_threads_change_no_bit_and_evaluate_fits_the_same_decoder(monkeypatch):
    recording = simulate(BOTH * 6)
    alone = calibrate([recording], EVERYTHING, channels=FEW)
    monkeypatch.setattr(threads, "MIN_CHANNELS", 1)
    monkeypatch.setattr(threads.joblib, "cpu_count", lambda: 3)
    together = calibrate([recording], EVERYTHING, channels=FEW)
    assert together.info == alone.info
    np.testing.assert_equal(together.weights.to_arrays(), alone.weights.to_arrays())

    examples = extract_examples(recording, FEW, alone.info.eog_channels, EVERYTHING)
    evaluated = fit(examples, TrainingSetup(BOTH, EVERYTHING, FEW))
    np.testing.assert_allclose(evaluated.prototypes, alone.weights.prototypes, atol=1e-8)
    np.testing.assert_allclose(evaluated.score_weights, alone.weights.score_weights, rtol=1e-2)


def test_many_held_out_windows_are_thinned_but_still_cover_every_packet(monkeypatch):
    settings = load_settings("racz2024").decoder
    examples = extract_examples(simulate(BOTH * 4), FEW, (), settings, stride=4)
    monkeypatch.setattr(out_of_fold, "MANY_WINDOWS", 10)
    trial = score_folds(examples, TrainingSetup(BOTH, settings)).folds[0].held_out[0]
    assert trial.samples.tolist() == [window.sample for window in trial.example.windows[::2]]
    assert len(trial.packet_scores) == 4 * len(trial.example.windows)
