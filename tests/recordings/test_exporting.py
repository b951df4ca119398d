import json
from dataclasses import replace
from pathlib import Path

import mne_bids
import numpy as np
import pandas as pd
import pytest

from bci_online.recordings import Recording, read_recording
from bci_online.recordings.annotations import Annotation
from bci_online.recordings.export import export_bids, export_fif
from bci_online.task.trial import Trial
from tests.support.lab_files import EEG, SFREQ, TRIALS, spans, write_fif

# 32-bit samples on a large offset, as an amplifier sends them.
SAMPLES = np.vstack([EEG * 1.01 - 150_000, EEG[:2] / 7]).astype(np.float32).astype(float)
SAMPLES[1, 40:44] = np.nan
RECORDING = Recording(
    Path("session"),
    SAMPLES,
    SFREQ,
    ("C3", "Cz", "C4", "HEOG", "ACC X"),
    ("eeg", "eeg", "eeg", "eog", "other"),
    (
        Trial("left", 100, 256, 768, 1, "hit"),
        Trial("right", 800, 896, 1400, 1, "timeout", artifact=True),
        Trial("left", 2000, 2176, 3072, 2, "miss"),
    ),
    gaps=(1500,),
    bad_channels=("Cz",),
    simulated=True,
    events=(Annotation("=1+1\tdoor, slammed", 50),),
)


@pytest.mark.parametrize("form", ["bids", "fif"])
def test_an_export_reads_back_the_same(tmp_path, form):
    if form == "bids":
        export_bids(RECORDING, tmp_path, subject="../Ann B.", session="2025-03-01")
    else:
        export_fif(RECORDING, tmp_path / "run.fif")
    again = read_recording(tmp_path)
    np.testing.assert_allclose(again.samples, SAMPLES, rtol=1e-15)
    for field in ("sfreq", "channels", "kinds", "trials", "gaps", "bad_channels", "simulated"):
        assert getattr(again, field) == getattr(RECORDING, field)
    assert "'=1+1 door, slammed" in {event.code for event in again.events}


def test_mne_bids_reads_the_data_set(tmp_path):
    export_bids(replace(RECORDING, events=()), tmp_path, subject="Ann B.")
    (path,) = mne_bids.find_matching_paths(tmp_path, extensions=".vhdr")
    raw = mne_bids.read_raw_bids(path, verbose="error")
    assert path.subject == "AnnB"
    np.testing.assert_allclose(raw.get_data()[:4] * 1e6, SAMPLES[:4], rtol=1e-15)
    assert [(a["onset"], a["duration"]) for a in raw.annotations if a["description"] == "left"] == [
        (2, 4),
        (17, 7),
    ]


@pytest.mark.parametrize("form", ["bids", "fif"])
def test_the_command_never_overwrites(tmp_path, cli, form):
    arguments = ("export", write_fif(tmp_path), "--out", tmp_path / "out", "--format", form)
    assert cli(*arguments)[0] == 0
    code, printed = cli(*arguments)
    assert code == 2
    assert "already exists" in printed
    assert spans(read_recording(tmp_path / "out")) == TRIALS


def table_of_events(root, subject):
    (path,) = root.glob(f"sub-{subject}/eeg/*_events.tsv")
    return pd.read_csv(path, sep="\t")


def test_a_class_has_one_number_in_every_file_and_no_maker_is_invented(tmp_path):
    export_bids(RECORDING, tmp_path, subject="A")
    export_bids(replace(RECORDING, trials=RECORDING.trials[1:2], gaps=()), tmp_path, subject="B")
    events = pd.concat([table_of_events(tmp_path, subject) for subject in "AB"])
    pairs = events[["trial_type", "value"]].drop_duplicates()
    assert pairs.trial_type.is_unique
    assert pairs.value.is_unique
    (sidecar,) = tmp_path.glob("sub-A/eeg/*_eeg.json")
    assert json.loads(sidecar.read_text())["Manufacturer"] == "n/a"


def test_the_codes_that_started_the_trials_are_not_listed_beside_them(tmp_path):
    codes = {"left": "T1", "right": "T2"}
    cues = [Annotation(codes[trial.label], trial.start) for trial in RECORDING.trials]
    beeps = [Annotation("beep", trial.start) for trial in RECORDING.trials]
    events = (*cues, *beeps, Annotation("door", RECORDING.trials[0].start))
    export_bids(replace(RECORDING, events=events), tmp_path, subject="A")
    counts = table_of_events(tmp_path, "A").trial_type.value_counts()
    assert [counts.get(name, 0) for name in ("left", "T1", "T2", "beep", "door")] == [2, 0, 0, 3, 1]
