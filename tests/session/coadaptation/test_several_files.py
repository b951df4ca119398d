from dataclasses import replace

import numpy as np
import pytest

from bci_online.recordings import read_recording
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.settings import load_settings
from calibration.personal import calibrate
from tests.support.amplifier import summary_of
from tests.support.refits import THREE, short_run
from tests.support.simulation import save_as_fif


@pytest.fixture
def replay(cli, tmp_path):
    """Replay recordings into `tmp_path / "out"`, with a model that has learnt from day 0."""
    calibrate([short_run(0)], load_settings().decoder).save(tmp_path / "model.npz")

    def run(*recordings):
        files = [save_as_fif(r, tmp_path / f"{i}_raw.fif") for i, r in enumerate(recordings)]
        options = ("--speed", "max", "--headless", "--out", tmp_path / "out")
        return cli("replay", *files, "--model", tmp_path / "model.npz", *options)

    return run


def ending_in_its_last_trial(recording):
    """The recording cut inside a packet, where its last trial now ends."""
    *others, last = recording.trials
    last = replace(last, stop=last.stop - 3)
    return replace(recording, samples=recording.samples[:, : last.stop], trials=(*others, last))


def test_files_are_the_runs_of_one_session(replay, cli, tmp_path):
    first = ending_in_its_last_trial(short_run(1))
    reordered = short_run(0, channels=("C4", "Pz", "C3", "Cz"))
    code, printed = replay(first, reordered)
    out = tmp_path / "out"
    assert code == 0
    assert [row["run"] for row in SessionFolder(out).trial_rows()] == ["1"] * 8 + ["2"] * 8
    summary = summary_of(out)
    assert summary["scores"]["trials"] == 16
    assert summary["interruptions"] == {}
    assert summary["tested_on_training_data"] == ["1_raw.fif"]
    assert "has learnt from 1_raw.fif" in printed
    assert cli("verify", out)[0] == 0

    assert cli("export", out, "--out", tmp_path / "joined_raw.fif")[0] == 0
    exported = read_recording(tmp_path / "joined_raw.fif")
    assert exported.samples == pytest.approx(np.hstack([first.samples, reordered.pick(THREE)]))
    assert [trial.run for trial in exported.trials] == [1] * 8 + [2] * 8


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (replace(short_run(2), sfreq=160.0), "1_raw.fif is sampled at 160 Hz"),
        (short_run(2, channels=("C3", "Pz", "C4")), "1_raw.fif lacks"),
    ],
)
def test_a_file_that_does_not_fit_is_named_before_anything_runs(replay, tmp_path, second, message):
    code, printed = replay(short_run(1), second)
    assert code == 2
    assert message in printed
    assert not (tmp_path / "out").exists()
