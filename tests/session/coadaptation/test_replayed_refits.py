from dataclasses import replace

import pandas as pd
import pytest

from bci_online.decoding.decoder import Decoder
from bci_online.decoding.model.model import Model
from bci_online.errors import InputError
from bci_online.recordings.export import export_fif
from bci_online.recordings.joining import join_recordings
from bci_online.settings import load_settings
from calibration.personal import calibrate
from tests.support.amplifier import summary_of
from tests.support.refits import InlineFitter, short_run

OTHER_HAND = {"left": "right", "right": "left"}


@pytest.fixture
def replay(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("bci_online.session.coadaptation.process.FitterProcess", InlineFitter)

    def run(name, recordings, *more):
        files = [export_fif(r, tmp_path / f"{name}{i}_raw.fif") for i, r in enumerate(recordings)]
        options = ("--speed", "max", "--headless", "--out", tmp_path / name)
        return cli("replay", *files, "--config", "coadaptive", *options, *more)

    return run


def mislabelled(recording):
    trials = tuple(replace(trial, label=OTHER_HAND[trial.label]) for trial in recording.trials)
    return replace(recording, trials=trials)


def test_no_score_depends_on_the_labels_of_its_own_run_or_a_later_one(replay, tmp_path):
    """All runs are in one file, so a refit could read ahead."""
    runs = [short_run(0), short_run(1), short_run(2, ("left", "right"))]
    changed = [runs[0], mislabelled(runs[1]), mislabelled(runs[2])]
    assert replay("true", [join_recordings(runs)])[0] == 0
    assert replay("changed", [join_recordings(changed)])[0] == 0
    true = pd.read_csv(tmp_path / "true/decisions.csv").dropna(subset="trial")
    other = pd.read_csv(tmp_path / "changed/decisions.csv").dropna(subset="trial")
    early = true.trial <= 16
    assert true.p_left[early].equals(other.p_left[early])
    assert (true.p_left[~early] != other.p_left[~early]).mean() > 0.9  # run 2 has been learnt


def test_refits_are_logged_and_verified_and_end_in_a_personal_model(replay, cli, tmp_path):
    code, printed = replay("out", [short_run(0), short_run(1)])
    out = tmp_path / "out"
    assert code == 0
    assert summary_of(out)["refits"] == [{"run": 1, "trials": 8}]
    personal = Model.load(out / "personal.npz")
    assert personal.info.assessment.trials == 16
    assert personal.info.settings.mfdfa.enabled
    assert personal.info.simulated
    assert personal.verdict in printed
    assert "bit for bit" in cli("verify", out)[1]

    personal.save(out / "refit-01.npz")
    assert cli("verify", out)[0] == 1
    (out / "refit-01.npz").unlink()
    code, printed = cli("verify", out)
    assert code == 2
    assert "lacks its refit-01.npz" in printed


def test_a_run_of_one_class_waits_for_the_other_and_an_earlier_day_counts(replay, tmp_path):
    earlier = calibrate([short_run(0)], load_settings().decoder)
    earlier = replace(earlier, weights=replace(earlier.weights, trials=100.0))
    earlier.save(tmp_path / "earlier.npz")
    runs = [short_run(1, ("left",) * 4), short_run(2, ("right",) * 4)]
    code, printed = replay("out", runs, "--model", tmp_path / "earlier.npz")
    assert code == 0
    assert "old decoder goes on. There are too few trials (4 left, 0 right)" in printed
    assert Model.load(tmp_path / "out/personal.npz").weights.trials == 8 + 100 / 2


@pytest.mark.parametrize(
    ("days", "options", "message"),
    [
        ((0, 0), (), "holds the same samples"),
        ((0,), ("--self-paced",), "gives no cues"),
        ((0,), ("--set", "dcca.scales=[0.5]"), "calibrated with dcca.scales"),
        ((0,), ("--set", "refit.enabled=false"), "--model is missing"),
    ],
)
def test_what_cannot_be_refitted_fairly_is_refused(replay, days, options, message):
    code, printed = replay("out", [short_run(day) for day in days], *options)
    assert code == 2
    assert message in printed


def test_the_references_carry_over_to_the_next_model():
    """Adopting the same model again would change its output if a reference restarted."""
    model = calibrate([short_run(0)], load_settings("coadaptive").decoder)
    samples = short_run(1).samples
    steady = Decoder(model)
    changing = Decoder(model)
    steady.push(samples[:, :1000])
    changing.push(samples[:, :1000])
    changing.adopt(model)
    expected = [decision.probabilities[0] for decision in steady.push(samples[:, 1000:1500])]
    found = [decision.probabilities[0] for decision in changing.push(samples[:, 1000:1500])]
    assert found == pytest.approx(expected, abs=0.02)  # the bands' roots are approximate

    other = replace(model, info=model.info.model_copy(update={"classes": ("hands", "feet")}))
    with pytest.raises(InputError, match="in its classes"):
        changing.adopt(other)
