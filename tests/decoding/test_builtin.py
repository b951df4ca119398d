import shutil
from dataclasses import replace

import numpy as np
import pytest

from bci_online import Decoder, InputError
from bci_online.decoding.model import builtin, other_caps
from bci_online.decoding.model.model import Model, builtin_pool
from bci_online.eeg.channels.montage import opposite_site
from bci_online.settings import load_settings
from calibration.training.priors import align_prior, settings_with_prior
from tests.support.simulation import save_as_fif, simulate

UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
BETWEEN = ("FC3", "FC4", "C5", "C1", "C2", "C6", "CP3", "CP4")  # no pool has any of these
MUSE = ("TP9", "AF7", "AF8", "TP10")


def probability_when_quiet(decoder, quiet_sites):
    """The first class's probability once the mu rhythm has faded at some sites."""
    rng = np.random.default_rng(0)
    n = round(12 * decoder.sfreq)
    times = np.arange(n) / decoder.sfreq
    channels = decoder.channels
    mu = 8 * np.sin(2 * np.pi * rng.uniform(10, 13, (len(channels), 1)) * times)
    fading = np.outer(np.isin(channels, quiet_sites), times > 10)
    samples = rng.normal(scale=5, size=mu.shape) + mu * ~fading
    return decoder.push(samples)[-1].probabilities[0]


@pytest.mark.parametrize(
    ("asked", "given"),
    [
        ((), ("left", "right")),
        (("rest", "right", "left"), ("left", "right")),
        (("feet", "hands"), ("hands", "feet")),
        (("feet",), ("hands", "feet")),
        (("rest", "right"), ("right", "rest")),
        (("left", "rest"), ("left", "rest")),
    ],
)
def test_the_classes_choose_the_pool(asked, given):
    assert Model.load("builtin").for_classes(asked).info.classes == given


def test_other_classes_are_refused_with_those_that_there_are():
    with pytest.raises(InputError, match=r"tongue, feet.*hands and feet"):
        builtin_pool(["tongue", "feet"])


def test_a_saved_pool_stays_what_it_is(tmp_path):
    Model.load("builtin").save(tmp_path / "model.npz")
    saved = Model.load(tmp_path / "model.npz")
    assert saved.for_classes(["hands", "feet"]) is saved


def test_the_pools_are_small_and_made_with_todays_best():
    assert sum(path.stat().st_size for path in builtin.FOLDER.iterdir()) < 5_000_000
    for classes in builtin.POOLS:
        assert builtin_pool(classes).info.settings == load_settings("best").decoder


@pytest.mark.parametrize(("channels", "sfreq"), [(UNICORN, 250), (BETWEEN, 128)])
def test_a_fading_rhythm_means_the_opposite_hand_on_other_caps(channels, sfreq):
    def left_hand(quiet_sites):
        decoder = Decoder.load("builtin", channels=channels, sfreq=sfreq)
        assert set(decoder.channels) <= set(channels)
        return probability_when_quiet(decoder, quiet_sites)

    assert left_hand(["C4", "CP4", "C2"]) > 0.5 > left_hand(["C3", "CP3", "C1"])


def test_the_left_hand_against_rest_mirrors_the_right():
    right = Decoder.load("builtin", classes=["right", "rest"])
    left = Decoder.load("builtin", classes=["left", "rest"])
    assert left.channels == tuple(map(opposite_site, right.channels)) != right.channels
    assert probability_when_quiet(left, ["C4"]) == probability_when_quiet(right, ["C3"]) > 0.5


def test_on_another_cap_the_reference_follows_the_signal_before_the_first_trial_only():
    decoder = Decoder.load("builtin", classes=["hands", "feet"], channels=["C3", "Cz", "C4"])
    rng = np.random.default_rng(0)

    def power_after(microvolts, *, adapting):
        decoder.adapting = adapting
        decoder.push(rng.normal(scale=microvolts, size=(3, 4 * 160)))
        return decoder.classifier.reference.matrix.trace()

    before = power_after(2, adapting=False)
    in_trial = power_after(2, adapting=True)
    assert before == pytest.approx(in_trial, rel=0.3)
    assert in_trial < 0.1 * decoder.model.weights.reference.trace()
    assert power_after(20, adapting=False) == in_trial
    own_cap = Decoder.load("builtin")
    own_cap.adapting = False
    own_cap.push(rng.normal(size=(22, 2 * 160)))
    assert own_cap.classifier.reference.drift() < 1e-6


def test_interpolating_onto_known_sites_equals_picking_them():
    pool = builtin_pool()
    known = pool.info.eeg_channels
    picked = pool.weights.pick([11, 9, 10], pool.info.settings)
    moved = other_caps.interpolate(pool.weights, known, [known[11], known[9], known[10]])
    for name, array in picked.to_arrays().items():
        np.testing.assert_allclose(moved.to_arrays()[name], array, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("channels", [MUSE, ("ch1", "ch2"), ("C3", "Cz", "Pz"), ("F3", "F4")])
def test_a_cap_without_both_hand_areas_is_refused(channels):
    with pytest.raises(InputError, match=r"motor cortex.*--channel-names"):
        Decoder.load("builtin", channels=channels)
    with pytest.raises(InputError, match="motor cortex"):
        align_prior(builtin_pool(), ("left", "right"), channels)


def test_a_prior_reaches_sites_that_the_pool_lacks_but_no_unknown_channel():
    aligned = align_prior(builtin_pool(), ("left", "right"), (*BETWEEN, "E12"))
    left_hand = aligned.parameters["patterns"][0].sum(axis=0)
    power = dict(zip(BETWEEN, left_hand.diagonal(), strict=False))
    assert power["CP4"] < 0 < power["CP3"]
    assert not left_hand[-1].any()


def test_best_keeps_the_bands_of_an_older_prior_or_model():
    pool = builtin_pool()
    older = load_settings(None, ["classifier.kind=tangent", "mfdfa.enabled=false"]).decoder
    prior = replace(pool, info=pool.info.model_copy(update={"settings": older}))
    assert older.classifier.bands != pool.info.settings.classifier.bands
    assert settings_with_prior("best", (), prior).classifier.bands == older.classifier.bands
    assert load_settings("best", model=older).classifier == older.classifier


def test_a_session_verifies_after_the_pools_have_changed(cli, tmp_path, monkeypatch):
    save_as_fif(simulate(["right", "rest"]), tmp_path / "run_raw.fif")
    out = tmp_path / "out"
    options = ("--model", "builtin", "--speed", "max", "--headless", "--out", out)
    code, printed = cli("replay", tmp_path / "run_raw.fif", *options)
    assert code == 0
    assert "flatter" not in printed
    assert Model.load(out / "model.npz").info.classes == ("right", "rest")
    monkeypatch.setattr(builtin, "pool_file", None)
    assert cli("verify", out)[0] == 0


@pytest.mark.parametrize(
    ("run", "name", "notice"),
    [(4, "S099R04.edf", "has learnt from S099R04"), (3, "S001R03.edf", "a person whom")],
)
def test_replaying_someone_in_the_pool_says_so(cli, data, tmp_path, run, name, notice):
    shutil.copy(data / "eegmmidb" / "S001" / f"S001R{run:02}.edf", tmp_path / name)
    options = ("--model", "builtin", "--speed", "max", "--headless", "--out", tmp_path / "out")
    assert notice in cli("replay", tmp_path / name, *options)[1]
