"""Training leaves out faulty windows, and nothing else."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from pyriemann.artifact_detection import Potato
from pyriemann.geometry.distance import distance_riemann

from bci_online.decoding.rest_gate import RestGate
from bci_online.report.terminal import describe_model
from bci_online.settings import load_settings
from calibration.data.examples import extract_examples
from calibration.personal import calibrate
from calibration.screening import potato
from calibration.screening.windows import screen
from calibration.training import out_of_fold
from calibration.verdict.assessing import assess
from tests.support.cohort import simulate_run
from tests.support.simulation import FEW

C3 = FEW.index("C3")
FAULTY = slice(21 * 128, 30 * 128)  # over trials 5 and 6


def quick(kind="mdm"):
    changes = ["mfdfa.enabled=false", "classifier.fit_temperature=false", f"classifier.kind={kind}"]
    return load_settings(None, changes).decoder


def run(fault=None, when=FAULTY, day=0):
    recording = simulate_run(1, day, repeats=10)
    x = recording.samples[:, when]
    hiss = np.random.default_rng(0).normal(size=x.shape)
    if fault == "dead":
        x[C3] = 0
    elif fault == "nearly dead":
        x[C3] = 0.5 * hiss[0]
    elif fault == "railed":
        x[C3] = 187_500
    elif fault == "bridged":
        x[C3] = x[0] + 0.1 * hiss[0]
    elif fault == "popping":
        x[C3] += 600 * np.exp(-(np.arange(x.shape[1]) % 100) / 20)
    elif fault == "noisy":
        x[C3] += 70 * hiss[0]
    elif fault == "muscle":
        x += 40 * hiss
    return recording


@cache
def clean_model(kind):
    return calibrate([run()], quick(kind))


def kept_share(*recordings, preset="default"):
    examples = [
        example
        for number, recording in enumerate(recordings)
        for example in extract_examples(recording, FEW, (), quick(), number)
    ]
    kept = screen(examples, load_settings(preset).gate).kept
    return sum(len(e.windows) for e in kept) / sum(len(e.windows) for e in examples)


def assert_as_good_as_clean(model, kind):
    clean = clean_model(kind)
    apart = distance_riemann(*clean.weights.prototypes)
    assert distance_riemann(model.weights.prototypes, clean.weights.prototypes).max() < 0.2 * apart
    gates = [RestGate.of(either) for either in (model, clean)]
    assert distance_riemann(gates[0].reference, gates[1].reference) < 0.3
    assert np.corrcoef(gates[0].weights, gates[1].weights)[0, 1] > 0.965


@pytest.mark.parametrize(
    "fault", ["dead", "nearly dead", "railed", "bridged", "popping", "noisy", "muscle"]
)
def test_a_brief_fault_is_left_out_and_named(fault):
    model = calibrate([run(fault)], quick())
    assert_as_good_as_clean(model, "mdm")
    longest = max(model.info.training.left_out, key=lambda stretch: len(stretch.trials))
    assert longest.trials == (5, 6)
    assert (longest.start, longest.stop) == pytest.approx((21, 30), abs=1.5)
    assert ("C3" in longest.channels) == (fault != "muscle")
    assert "(trials 5-6)" in describe_model(model)


@pytest.mark.parametrize("kind", ["tangent", "fgmdm"])
def test_every_kind_of_classifier_is_screened(kind):
    model = calibrate([run("dead")], quick(kind))
    assert_as_good_as_clean(model, kind)
    patterns = [m.weights.parameters["patterns"].ravel() for m in (model, clean_model(kind))]
    assert np.corrcoef(*patterns)[0, 1] > 0.95


def test_the_papers_preset_keeps_outliers_but_not_a_dead_electrode():
    assert kept_share(run("muscle")) < 0.95
    assert kept_share(run("muscle"), preset="racz2024") == 1
    assert kept_share(run("dead"), preset="racz2024") < 0.95


def test_held_out_trials_are_scored_whole_and_never_screened(monkeypatch):
    screened = []

    def counting_screen(examples, gate):
        screened.append(len(examples))
        return screen(examples, gate)

    monkeypatch.setattr(out_of_fold, "screen", counting_screen)
    assessment = calibrate([run("noisy")], quick()).info.assessment
    assert screened == [16] * 5
    assert assessment.trials == 20
    assert assessment.window_accuracy < clean_model("mdm").info.assessment.window_accuracy


def test_faulty_trials_do_not_raise_a_threshold():
    outputs = [np.tile([0.7, 0.3], (60, 1)), np.tile([0.3, 0.7], (60, 1))] * 10
    outputs[1] = outputs[3] = np.tile([1.0, 0.0], (60, 1))
    score = partial(assess, [0, 1] * 10, outputs, quick(), split="run", folds=2, rejected_share=0)
    assessment, thresholds = score(spoilt={1, 3})
    assert thresholds[0] < 0.7 < score()[1][0]
    assert assessment.trial_accuracy == 0.9


@pytest.mark.parametrize("fault", ["dead", "noisy"])
def test_a_whole_faulty_run_is_left_out(fault):
    share = kept_share(run(), run(fault, slice(None), day=1), run(day=2))
    assert share == pytest.approx(2 / 3, abs=0.02)


def test_a_fault_that_lasts_is_kept_and_named():
    model = calibrate([run("bridged", slice(None))], quick())
    assert model.info.training.left_out_share < 0.02
    assert "too long to be left out of training: FC1 bridged, C3 bridged" in describe_model(model)


@pytest.mark.parametrize(
    ("gain", "seconds", "every"), [(0.1, 3, 1), (8, 3, 1), (8, 0.3, 1), (3, 3, 3)]
)
def test_a_strong_class_effect_is_kept(gain, seconds, every):
    recording = run()
    for trial in [trial for trial in recording.trials if trial.label == "left"][::every]:
        recording.samples[C3, trial.cue : trial.cue + round(128 * seconds)] *= gain
    assert kept_share(recording) > 0.98


@pytest.mark.parametrize(
    ("rows", "gain", "faulty"),
    [(C3, 0.03, [0, 3, 6, 9]), (C3, 10, [0, 2, 4, 6, 8, 9]), (slice(None), 10, [0, 3, 6, 9])],
)
def test_a_gross_fault_is_left_out_though_it_recurs_in_one_class(rows, gain, faulty):
    recording = run()
    right = [trial for trial in recording.trials if trial.label == "right"]
    for number in faulty:
        recording.samples[rows, right[number].cue : right[number].stop] *= gain
    model = calibrate([recording], quick())
    assert model.info.training.left_out_share == pytest.approx(len(faulty) / 20, abs=0.03)
    assert ("C3 very" in describe_model(model)) == (rows == C3)


def test_another_day_with_another_gain_is_kept():
    other = run(day=2)
    assert kept_share(run(), run(day=1), replace(other, samples=4 * other.samples)) > 0.98


@pytest.mark.parametrize("outliers", [5, 70])
def test_the_potato_equals_pyriemanns_and_withstands_more_outliers(outliers):
    signals = np.random.default_rng(0).normal(size=(200, 6, 40))
    signals[:outliers, :2] *= 10
    matrices = signals @ signals.mT
    truth = np.arange(200) < outliers
    assert np.array_equal(potato.outlying(potato.tangents(matrices)), truth)
    theirs = Potato().fit(matrices).predict(matrices) == 0
    assert theirs[truth].all() == (outliers == 5)
