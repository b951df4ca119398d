from dataclasses import replace

import numpy as np
import pytest

from bci_online import InputError
from bci_online.decoding.model.model import Model
from bci_online.recordings import ReadOptions, read_recording
from bci_online.report.caveats import cautions
from bci_online.settings import load_settings
from calibration.data.examples import extract_examples
from calibration.data.study import find_study
from calibration.data.workers import Workers
from calibration.personal import calibrate
from calibration.pool import pool
from calibration.training.averaging import symmetrise
from calibration.training.fit import TrainingSetup, fit_scores
from calibration.training.priors import align_prior
from calibration.training.trainers import trainer_for
from calibration.verdict.cross_validation import predict
from tests.support.cohort import BOTH, few_channels, simulate_run, write_cohort
from tests.support.simulation import FEW, save_as_fif

BEST = load_settings("best").decoder


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"))


@pytest.fixture(scope="module")
def pooled(root):
    return pool(*find_study([root], "left-right", ReadOptions()), BEST, Workers())


def accuracy(model, recording):
    model = model.for_source("the source", recording.sfreq, recording.channels)
    examples = extract_examples(recording, model.info.channels, (), model.info.settings)
    outputs = zip(predict(model.weights, examples, model.info.settings), examples, strict=True)
    return np.mean(np.hstack([p.argmax(axis=1) == BOTH.index(e.label) for p, e in outputs]))


def test_a_pool_is_scored_on_people_it_has_not_seen(pooled):
    assessment = pooled.info.assessment
    assert (pooled.info.people, assessment.split, assessment.trials) == (3, "person", 48)
    assert assessment.trial_accuracy > 0.9


@pytest.mark.parametrize(
    ("sfreq", "channels", "gain"),
    [(128, FEW, 1), (250, FEW, 0.2), (100, ("C4", "Cz", "C3", "Pz"), 3)],
)
def test_a_pool_decodes_someone_new_on_other_equipment(pooled, sfreq, channels, gain):
    known = tuple(name for name in channels if name in FEW)
    recording = few_channels(simulate_run(9, 0, repeats=6, sfreq=sfreq), known)
    fitted = pooled.for_source("the source", sfreq, channels).info
    assert (fitted.sfreq, set(fitted.channels)) == (sfreq, set(known))
    assert (fitted.assessment is None) == bool(fitted.notices) == (known != FEW)
    assert accuracy(pooled, replace(recording, samples=gain * recording.samples)) > 0.75


def test_a_source_without_the_pools_channels_is_refused(pooled):
    with pytest.raises(InputError, match="--channel-names"):
        pooled.for_source("the source", 128, ("ch1", "ch2", "C3"))


@pytest.mark.parametrize("preset", ["best", "default"])
def test_a_prior_rescues_a_calibration_that_taught_nothing(pooled, preset):
    idle, settings = simulate_run(9, 0, erd=0), load_settings(preset).decoder
    alone, helped = (calibrate([idle], settings, prior=prior) for prior in (None, pooled))
    test = simulate_run(9, 1, repeats=6)
    assert accuracy(helped, test) > max(0.75, accuracy(alone, test) + 0.1)
    assert (helped.info.people, helped.info.prior_people) == (1, 3)


def test_a_prior_is_matched_by_name(pooled):
    aligned = align_prior(pooled, BOTH[::-1], ("Oz", *FEW[::-1])).parameters["patterns"]
    expected = pooled.weights.parameters["patterns"][::-1, :, ::-1, ::-1]
    np.testing.assert_allclose(aligned[:, :, 1:, 1:], expected, atol=1e-9)
    assert not aligned[:, :, 0].any()


def test_a_prior_that_saw_the_recording_is_named(pooled, root):
    notices = []
    recording = read_recording(root / "p1" / "run0_raw.fif")
    calibrate([recording], BEST, prior=pooled, notify=notices.extend)
    assert any("prior has learnt from run0_raw.fif" in notice for notice in notices)


def test_a_prior_that_does_not_fit_is_refused(pooled):
    with pytest.raises(InputError, match="but not hands, feet"):
        calibrate([simulate_run(9, 0, ("hands", "feet"))], BEST, prior=pooled)
    other_bands = load_settings("best", ["classifier.bands=[[8, 30]]"]).decoder
    with pytest.raises(InputError, match=r"classifier\.bands"):
        calibrate([simulate_run(9, 0)], other_bands, prior=pooled)


def test_mirroring_equals_training_on_swapped_electrodes_and_hands():
    recording, settings = (
        simulate_run(1, 0),
        load_settings("best", ["classifier.mirror=no"]).decoder,
    )
    across = ("FC2", "FC1", "C4", "Cz", "C3", "CP2", "CP1")
    own = fit_scores(
        extract_examples(recording, FEW, (), settings), TrainingSetup(BOTH, settings, FEW)
    )
    image = fit_scores(
        extract_examples(recording, across, (), settings), TrainingSetup(BOTH[::-1], settings, FEW)
    )
    np.testing.assert_allclose(
        symmetrise(trainer_for(settings), own, BOTH, FEW).parameters["patterns"],
        (own.parameters["patterns"] + image.parameters["patterns"]) / 2,
        atol=1e-6,  # tangent vectors are learnt in single precision
    )
    assert symmetrise(trainer_for(settings), own, ("lh", "rh"), FEW) is own


@pytest.mark.parametrize("kind", ["tangent", "fgmdm", "mdm"])
def test_pool_then_calibrate_from_the_command_line(cli, root, tmp_path, kind):
    out, own = tmp_path / "pool.npz", tmp_path / "own.npz"
    code, text = cli(
        "pool", root, "--exclude", "3", "--out", out, "--set", f"classifier.kind={kind}"
    )
    assert (code, "Pooled 2 of 2 people" in text) == (0, True)
    run = root / "p3" / "run0_raw.fif"
    assert cli("calibrate", run, "--prior", out, "--out", own)[0] == 0
    assert Model.load(own).info.settings.classifier.kind == kind
    assert accuracy(Model.load(out), read_recording(run)) > 0.7
    assert cli("calibrate", run, "--prior", out, "--out", out)[0] == 2


def test_a_session_refuses_a_prior_of_other_classes_before_it_records(cli, pooled, tmp_path):
    pooled.save(tmp_path / "pool.npz")
    options = "--prior", tmp_path / "pool.npz", "--out", tmp_path, "--headless"
    code, text = cli("session", "--subject", "P01", "--classes", "hands,feet", *options)
    assert (code, "but not hands, feet" in text) == (2, True)


def test_a_person_who_lacks_channels_is_skipped_and_one_is_too_few(cli, root, tmp_path):
    (tmp_path / "odd").mkdir()
    save_as_fif(few_channels(simulate_run(5, 0), FEW[2:]), tmp_path / "odd" / "run_raw.fif")
    code, text = cli("pool", root / "p1", tmp_path / "odd", "--out", tmp_path / "pool.npz")
    assert code == 2
    assert "Skipped odd: run_raw.fif lacks the channels FC1, FC2" in text
    assert "two people or more" in text


def test_a_prior_notices_swapped_classes(pooled):
    honest = simulate_run(9, 0)
    other = {"left": "right", "right": "left"}
    swapped = replace(honest, trials=tuple(replace(t, label=other[t.label]) for t in honest.trials))
    for recording, is_swapped in [(honest, False), (swapped, True)]:
        model = calibrate([recording], BEST, prior=pooled)
        assert any("may be swapped" in text for text in cautions(model.info)) == is_swapped
