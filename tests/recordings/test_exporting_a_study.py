import shutil

import mne_bids
import numpy as np
import pandas as pd

from bci_online.recordings import read_recording
from tests.support.study_folder import copy_visit


def short_copy(*arguments, **options):
    """A copy of the visit with only its last part."""
    copy = copy_visit(*arguments, **options)
    for part in copy.glob("0[12]-*"):
        shutil.rmtree(part)
    return copy


def people_in(root):
    table = pd.read_csv(root / "participants.tsv", sep="\t", keep_default_na=False)
    return {row.folder: (row.participant_id, row.condition) for row in table.itertuples()}


def test_a_study_is_exported_whole_and_later_visits_are_added(cli, visit, tmp_path):
    data = tmp_path / "data"
    out = tmp_path / "bids"
    first = copy_visit(visit, data, "P-1", "2026-03-02", condition="real")
    (first / "02-feedback/recording.xdf").unlink()
    short_copy(visit, data, "Ж", "2026-03-02", condition="a\tb", feedback_mode="sham")
    code, printed = cli("export", data, "--out", out)
    assert code == 0
    assert "lacks its recording.xdf" in printed

    short_copy(visit, data, "P-1", "2026-03-02_02", condition="real")
    short_copy(visit, data, "p1", "2026-03-03", condition="real")
    assert "3 were there already" in cli("export", data, "--out", out)[1]
    assert people_in(out) == {
        "P-1": ("sub-P1", "real"),
        "Ж": ("sub-person", "a b"),
        "p1": ("sub-p1x2", "real"),
    }
    paths = mne_bids.find_matching_paths(out, subjects="P1", extensions=".vhdr")
    runs = {(path.session, int(path.run)): path for path in paths}
    assert runs.keys() == {("20260302", 1), ("20260302", 3), ("20260302v02", 3)}
    original = read_recording(first / "03-feedback")
    raw = mne_bids.read_raw_bids(runs["20260302", 3], verbose="error")
    np.testing.assert_allclose(raw.get_data() * 1e6, original.samples, rtol=1e-6)
    assert read_recording(runs["20260302", 3].fpath).trials == original.trials

    short_copy(visit, tmp_path / "rehearsal", "S1", "2026-03-02", simulated=True)
    code, printed = cli("export", tmp_path / "rehearsal", "--out", out)
    assert code == 2
    assert "would mix real and simulated" in printed


def test_a_blind_study_is_exported_without_its_conditions_until_asked(cli, visit, tmp_path):
    data = tmp_path / "data"
    out = tmp_path / "bids"
    short_copy(visit, data, "P1", "2026-03-02", blind=True, condition="b", feedback_mode="sham")
    assert cli("export", data, "--out", out)[0] == 0
    (scans,) = out.rglob("*_scans.tsv")
    assert people_in(out) == {"P1": ("sub-P1", "n/a")}
    assert "sham" not in scans.read_text()
    assert cli("export", data, "--out", out, "--unblind")[0] == 0
    assert people_in(out) == {"P1": ("sub-P1", "b")}
    assert "sham" in scans.read_text()
