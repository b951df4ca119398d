"""A verdict rests on independent trials whose class is not confounded with time."""

from dataclasses import replace
from itertools import combinations, groupby
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bci_online.decoding.model.model import Model
from bci_online.report.model import write_model_page
from bci_online.report.terminal import describe_model, model_facts
from bci_online.settings import load_settings
from calibration.personal import calibrate
from calibration.verdict.assessing import assess
from calibration.verdict.trial_order import _few_blocks_p, confound
from calibration.verdict.withholding import for_order
from scripts import false_verdicts
from tests.support.simulation import simulated_model

QUICK = load_settings(None, ["mfdfa.enabled=false", "classifier.fit_temperature=false"]).decoder


def cued(order):
    """Trials from letters; a space starts a new run."""
    runs = enumerate(order.split())
    return [SimpleNamespace(label=label, run=(0, i)) for i, run in runs for label in run]


def noise(order="shuffled", seed=0, gain=1.0):
    return false_verdicts.simulate(order, seed, gain)


def with_channel(recording, name, kind, samples):
    return replace(
        recording,
        samples=np.vstack([recording.samples, samples]),
        channels=(*recording.channels, name),
        kinds=(*recording.kinds, kind),
    )


def during(recording, label):
    inside = np.zeros(recording.samples.shape[1])
    for trial in recording.trials:
        inside[trial.cue : trial.stop] = trial.label == label
    return inside


def assert_withheld(model, reason):
    assessment = model.info.assessment
    assert not assessment.usable
    assert reason in assessment.verdict
    assert "Verdict: Withheld" in describe_model(model)


@pytest.mark.parametrize(
    "order",
    [
        "L" * 5 + "R" * 5,
        "L" * 30 + "R" * 8,
        "LLLLRRRR" * 3,
        ("L" * 10 + "R" * 10) * 4,
        "LLLL RRRR LLLL RRRR",
        "L" * 9 + "RLRL" + "R" * 9,
        "LLRLLLLLRLLLLRLLLLLL RRRLRRRRRLRRRRRRLRRR",
        "LRRLRLLRLRRLLRLR" + "F" * 8,
        "LRRLRLLRLRRL HFFHFHHFHFFH",
        "LLLLLRRRRRHHHHHFFFFF",
        "LRLRLR" + "L" * 9 + "R" * 9,
    ],
)
def test_an_order_in_which_class_goes_with_time_is_named(order):
    assert confound(cued(order))


@pytest.mark.parametrize("order", ["LR" * 20, "LLRR" * 10, "LRHF" * 10, "L R R L R L L R L R"])
def test_a_regular_order_that_mixes_the_classes_passes(order):
    assert confound(cued(order)) is None


@pytest.mark.parametrize(
    ("run", "runs"), [("LR" * 10, 1), ("LR" * 10, 4), ("LLLR" * 10, 1), ("LRHF" * 5, 1)]
)
def test_a_shuffled_order_almost_always_passes(run, runs):
    rng = np.random.default_rng(0)
    orders = (
        " ".join("".join(rng.permutation(list(run))) for _ in range(runs)) for _ in range(600)
    )
    assert np.mean([confound(cued(order)) is not None for order in orders]) < 0.01


def test_the_chance_of_few_blocks_equals_a_count_of_all_orders():
    orders = [[i in chosen for i in range(11)] for chosen in combinations(range(11), 4)]
    blocks = np.array([len(list(groupby(order))) for order in orders])
    for most in range(2, 10):
        assert _few_blocks_p(orders[0], most) == pytest.approx(np.mean(blocks <= most))


def test_drift_is_not_usable_in_any_order_and_imagery_is():
    found = {o: false_verdicts.assessments(o, 4, 1.0, QUICK) for o in false_verdicts.ORDERS}
    assert not any(assessment.usable for some in found.values() for assessment in some)
    assert all(assessment.withheld for assessment in found["blocked"])
    assert all(a.usable for a in false_verdicts.assessments("shuffled", 3, 0.4, QUICK))


def test_two_blocks_are_withheld_however_well_drift_decodes_them():
    recording = noise()
    recording.samples[1] *= np.geomspace(0.3, 3, recording.samples.shape[1])
    labels = sorted(trial.label for trial in recording.trials)
    trials = (replace(t, label=label) for t, label in zip(recording.trials, labels, strict=True))
    model = calibrate([replace(recording, trials=tuple(trials))], QUICK)
    assert model.info.assessment.p_value < 0.001
    assert_withheld(model, "only 2 blocks")


@pytest.mark.parametrize(("wrong", "withheld"), [(3, True), (1, False)])
def test_clear_clusters_need_a_clearer_result(wrong, withheld):
    trials = cued("LLLLLRLLLLRRRRRLRRRRLRLR")
    classes = [int(trial.label == "R") for trial in trials]
    decoded = [1] * wrong + classes[wrong:]
    outputs = [np.eye(2)[[k] * 10] for k in decoded]
    assessment, _ = assess(classes, outputs, QUICK, split="trial", folds=5, rejected_share=0)
    assert assessment.usable
    assert bool(for_order(trials, assessment, mistaken=[])) == withheld


def relabelled(order):
    candidates = (noise("short blocks", seed) for seed in range(20))
    recording = next(one for one in candidates if len(one.trials) >= len(order))
    labels = [{"L": "left", "R": "right"}[letter] for letter in order]
    trials = zip(recording.trials[: len(labels)], labels, strict=True)
    return replace(recording, trials=tuple(replace(t, label=label) for t, label in trials))


@pytest.mark.parametrize("follows_cues", [False, True])
def test_blocks_with_strays_are_usable_only_if_the_strays_are_decoded(follows_cues):
    order = "LLLRLLRRRRRRLLLLLLRRRLRR"
    recording = relabelled(order)
    shown = order if follows_cues else "LLLLLLRRRRRR" * 2
    for trial, letter in zip(recording.trials, shown, strict=True):
        recording.samples[2 if letter == "L" else 0, trial.cue : trial.stop] *= 0.3
    model = calibrate([recording], QUICK)
    if follows_cues:
        assert model.info.assessment.usable
    else:
        assert_withheld(model, "follows the blocks")


@pytest.mark.parametrize(
    ("repeats", "lead", "usable"), [(7, 0, True), (7, 96, False), (4, 0, False)]
)
def test_short_blocks_must_be_many_and_unknown_before_the_cue(repeats, lead, usable):
    recording = relabelled("LLLRRR" * repeats)
    for trial in recording.trials:
        recording.samples[2 if trial.label == "left" else 0, trial.cue - lead : trial.stop] *= 0.3
    model = calibrate([recording], QUICK)
    if usable:
        assert model.info.assessment.usable
    else:
        assert_withheld(model, f"only {2 * repeats} blocks")


def test_a_rhythm_in_step_with_alternating_cues_is_withheld():
    recording = noise("alternating")
    for trial in recording.trials[::2]:
        recording.samples[1, trial.cue - 96 : trial.stop] *= 3
    assert_withheld(calibrate([recording], QUICK), "before their cue")


def test_a_cropped_copy_is_withheld_and_counted_once():
    recording = noise(gain=0.4)
    copy = replace(recording, path=Path("copy"), samples=recording.samples[:, :-32])
    model = calibrate([recording, copy], QUICK)
    assert_withheld(model, "of copy hold the same signal as shuffled")
    assert model.info.assessment.trials == len(recording.trials)


def test_a_stretch_that_repeats_inside_a_file_is_withheld():
    once = noise()
    n = once.samples.shape[1]
    again = [replace(t, cue=t.cue + n, start=t.start + n, stop=t.stop + n) for t in once.trials]
    twice = replace(once, samples=np.tile(once.samples, 2), trials=(*once.trials, *again))
    model = calibrate([twice], QUICK)
    assert_withheld(model, "an earlier part of it")
    assert model.info.assessment.trials == len(once.trials)


def test_a_prior_that_learnt_from_a_part_of_the_recording_is_withheld():
    recording = noise(gain=0.4)
    prior = calibrate([replace(recording, samples=recording.samples[:, :-32])], QUICK)
    assert_withheld(calibrate([recording], QUICK, prior=prior), "The prior has learnt")
    assert calibrate([noise(seed=1, gain=0.4)], QUICK, prior=prior).info.assessment.usable


def test_a_gyroscope_is_withheld():
    recording = noise()
    turning = (1 + 2 * during(recording, "left")) * 5
    turning = turning * np.random.default_rng(0).normal(size=len(turning))
    model = calibrate([with_channel(recording, "X", "other", turning)], QUICK, channels=["C3", "X"])
    assert model.info.assessment.p_value < 0.001
    assert_withheld(model, "no EEG electrodes (X)")


@pytest.mark.parametrize(("name", "kind"), [("HEOG", "eog"), ("F7", "eeg")])
def test_gaze_is_reported_everywhere_though_its_channel_is_not_decoded(name, kind, tmp_path):
    recording = noise(gain=0.4)
    gaze = 40 * during(recording, "left")
    gaze += np.random.default_rng(0).normal(0, 10, len(gaze))
    model = calibrate([with_channel(recording, name, kind, gaze)], QUICK, channels=["C3", "C4"])
    model.save(tmp_path / "model.npz")
    model = Model.load(tmp_path / "model.npz")
    controls = model.info.assessment.controls
    assert controls.eye_channels == (name,)
    assert controls.eyes.accuracy > 0.9
    write_model_page(model, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for text in describe_model(model), str(model_facts(model)), page:
        assert "The eyes alone get" in text
        assert "--channels sensorimotor" not in text  # it has no other channels
        assert "Control: before the cue" in text
        assert "The signal before the cue" not in text


def test_controls_stay_at_chance_beside_real_imagery():
    model = simulated_model()
    controls = model.info.assessment.controls
    assert min(controls.eyes.p_value, controls.before_cue.p_value) > 0.01
    assert controls.eyes.trials == 20
    assert "Caution" not in describe_model(model)


def test_late_markers_show_before_the_cue():
    recording = noise(gain=0.2)
    late = tuple(
        replace(t, cue=t.cue + 96, start=t.start + 96, stop=t.stop + 32) for t in recording.trials
    )
    model = calibrate([replace(recording, trials=late)], QUICK)
    assert "Caution: The signal before the cue" in describe_model(model)


def test_controls_that_cannot_be_computed_say_why():
    recording = noise()
    joined = tuple(replace(trial, stop=trial.stop + 96) for trial in recording.trials)
    text = describe_model(calibrate([replace(recording, trials=joined)], QUICK))
    assert "not computed: too few trials follow a clean pause" in text
    assert "not computed: there is no EOG or frontal channel" in text


@pytest.mark.parametrize(("p_right", "silent"), [(0.9, ()), (0.55, (1,)), (0.3, (1,))])
def test_a_class_that_never_fires_is_named(p_right, silent):
    outputs = [np.tile([0.9, 0.1], (60, 1)), np.tile([1 - p_right, p_right], (60, 1))] * 10
    assessment, _ = assess([0, 1] * 10, outputs, QUICK, split="trial", folds=5, rejected_share=0)
    assert assessment.silent_classes == silent
    model = simulated_model()
    model = replace(model, info=model.info.model_copy(update={"assessment": assessment}))
    assert ("command for right never fires" in describe_model(model)) == bool(silent)


def test_a_released_model_keeps_its_verdict():
    model = Model.load(Path(__file__).parents[1] / "released/1/default.npz")
    assert "Verdict: Usable" in describe_model(model)
