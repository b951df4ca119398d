import pytest

from bci_online import InputError
from bci_online.recordings import read_recording
from bci_online.recordings.datasets import find_recordings


def find(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("1.25,2.5\n" * 2000 if "notes" not in name else "words " * 2000)
    return find_recordings([root])


@pytest.mark.parametrize(
    "folder",
    ["", "S001/", "files/eegmmidb/1.0.0/S001/", "MNE-eegbci-data/files/eegmmidb/1.0.0/S001/"],
)
def test_physionet_in_any_layout(tmp_path, folder):
    runs = [f"{folder}S001R{run:02d}.edf" for run in (14, 1, 3, 4, 5)]
    entries = find(
        tmp_path,
        *runs,
        f"{folder}S001R04.edf.event",
        "copy/S001R04.edf",
        "SHA256SUMS.txt",
        "scores.csv",
    )
    assert [(e.subject, e.run, e.kind, e.classes) for e in entries] == [
        ("S001", 1, "baseline", ()),
        ("S001", 3, "executed", ("left", "right")),
        ("S001", 4, "imagined", ("left", "right")),
        ("S001", 5, "executed", ("hands", "feet")),
        ("S001", 14, "imagined", ("hands", "feet")),
    ]


def test_stieger_sessions_come_in_their_order(tmp_path):
    entries = find(tmp_path, "S10_Session_1.mat", "S2_Session_10.mat", "S2_Session_2.mat", "x.mat")
    assert [(e.subject, e.session) for e in entries] == [
        ("S002", "2"),
        ("S002", "10"),
        ("S010", "1"),
    ]


def test_bids_without_its_sidecars_and_derivatives(tmp_path):
    stem = "sub-ab/ses-2/eeg/sub-ab_ses-2_task-mi_run-03"
    parts = [f"{stem}_{end}" for end in ("eeg.vhdr", "eeg.dat", "events.tsv", "channels.tsv")]
    (entry,) = find(tmp_path, *parts, "dataset_description.json", f"derivatives/{stem}_eeg.edf")
    assert (entry.subject, entry.session, entry.run, entry.dataset) == ("ab", "2", 3, "bids")


def test_a_session_folder_is_one_recording(tmp_path):
    folder = "ann/2025-03-01/01-calibration"
    (entry,) = find(tmp_path, f"{folder}/session.json", f"{folder}/recording.xdf")
    assert (entry.path, entry.subject, entry.session) == (tmp_path / folder, "ann", "2025-03-01")


def test_a_labs_own_folder_has_a_subfolder_for_each_person(tmp_path):
    clutter = ["bo/my notes.txt", "bo/._run.xdf", "bo/run_events.csv", "bo/big-1.fif"]
    entries = find(tmp_path, "bo/run.csv", "bo/big.fif", "ann/day 1/run.XDF", *clutter)
    assert [(e.subject, e.session, e.path.name) for e in entries] == [
        ("ann", "day 1", "run.XDF"),
        ("bo", None, "big.fif"),
        ("bo", None, "run.csv"),
    ]
    assert len(find_recordings([tmp_path, tmp_path / "bo/run.csv"])) == 3
    with pytest.raises(InputError, match=r"holds 3 recordings\. Name one"):
        read_recording(tmp_path)


def test_nothing_to_find_is_an_error(tmp_path):
    with pytest.raises(InputError, match="holds no recording"):
        find(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        find_recordings([tmp_path / "absent"])
