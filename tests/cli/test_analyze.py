import html
import json
import re
from dataclasses import replace

import pandas as pd
import pytest

from bci_online.analysis.jobs import find_jobs
from bci_online.analysis.measures import per_recording
from bci_online.recordings import ReadOptions
from bci_online.report import analysis as report
from tests.support.analysis_cohorts import Cohort

QUICK = ("--set", "surrogates.trials=1", "--set", "surrogates.count=2")
REQUIRED = "subject session trial channel label outcome side erd width width_rest width_diff"


def test_writes_tables_and_a_page_and_resumes(cli, tmp_path, monkeypatch):
    data = Cohort(people=3, sessions=2, trials=24).write(tmp_path / "data")
    (data / "S9_Session_1.mat").write_text("<script>", encoding="utf-8")
    short = ("--set", "memory.max_scale=12", "--set", "memory.lags=5")
    out = data / "results"
    code, printed = cli("analyze", data, "--out", out, *QUICK, *short)
    assert code == 0
    assert f"Skipped {data / 'S9_Session_1.mat'}" in printed
    assert "144 of 144" in printed
    measures = pd.read_csv(out / "measures.csv")
    assert list(measures)[:11] == REQUIRED.split()
    assert len(measures) == 2 * 144
    assert json.loads((out / "analysis.json").read_bytes())["format_version"] == 1
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == len(list(out.glob("figures/*.pdf"))) == 10
    assert b"/FontFile2" in (out / "figures" / "spectra.pdf").read_bytes()  # TrueType
    assert "recordings only" in page
    assert "Skipped" in page
    assert "<details" not in page
    assert not re.search(r"\bnan\b|https?:", re.sub(r'"data:[^"]*"', "", page))

    # Other statistics need no reading, and the results are not taken for recordings.
    monkeypatch.setattr("bci_online.analysis.measures.per_recording._trial_tables", None)
    monkeypatch.setattr("bci_online.report.analysis._FIGURES", {})
    monkeypatch.setattr("bci_online.report.analysis.write_page", lambda *_, **__: None)
    assert cli("analyze", data, "--out", out, *QUICK)[0] == 0
    pd.testing.assert_frame_equal(pd.read_csv(out / "measures.csv"), measures)
    assert pd.read_csv(out / "skipped.csv").file.tolist() == [str(data / "S9_Session_1.mat")]
    assert not (out / "autocorrelation.csv").exists()


def test_real_runs_are_one_session_and_its_limits_are_said(cli, data, tmp_path, monkeypatch):
    monkeypatch.setitem(report._STYLE, "pdf.fonttype", 3)  # TrueType is slow, and tested above
    runs = [data / "eegmmidb" / "S001" / f"S001R{run:02}.edf" for run in (8, 4, 3, 1)]
    sites = ("--set", "maps.channels=[F3,F4,C3,C4,Pz]", "--channels", "c3,C4,Cz")
    assert cli("analyze", *runs, "--out", tmp_path, *QUICK, *sites)[0] == 0
    measures = pd.read_csv(tmp_path / "measures.csv")
    assert measures.groupby("channel").trial.agg(list).to_dict() == {
        channel: list(range(1, 31)) for channel in ("C3", "C4", "Cz")
    }
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    for limit in ("No outcomes", "No mixed model over sessions", "No DFA across trials"):
        assert limit in page
    assert pd.read_csv(tmp_path / "movement.csv").groupby("condition").n.max().to_dict() == {
        "background": 15,
        "executed": 15,
        "imagined": 30,
    }
    assert (tmp_path / "figures" / "time_frequency.pdf").exists()


def test_many_notices_about_files_are_folded_but_the_limits_are_not(cli, tmp_path, monkeypatch):
    data = Cohort(people=1, sessions=1, trials=2).write(tmp_path / "data")
    for person in (7, 8, 9):
        (data / f"S{person}_Session_1.mat").write_text("broken", encoding="utf-8")
    read = per_recording.read_recording
    monkeypatch.setattr(
        per_recording, "read_recording", lambda *given: replace(read(*given), notices=("<hum>",))
    )
    monkeypatch.setattr(report, "_FIGURES", dict.fromkeys(report._FIGURES, lambda _: None))
    assert cli("analyze", data, "--out", tmp_path / "out", *QUICK)[0] == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    before, omissions, _, folded, after = re.split("</?details", page)
    assert "No DFA across trials" in omissions
    assert "4 notices about single files (files skipped: 3)" in folded
    assert folded.count("Skipped") == page.count("Skipped") == 3
    assert folded.count("&lt;hum&gt;") == page.count("hum&gt;") == 1
    assert "recordings only" in before
    assert "Multifractal spectra" in after
    assert "Memory across trials" not in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--set", "erd.mu=[8,12]"), "Did you mean erd.mu_band"),
        (("--set", "trials.rest_seconds=0.5"), "Raise trials.rest_seconds"),
        (("--set", "erd.beta_band=[13,200]"), "needs a sampling rate above 400"),
        (("missing.edf",), "does not exist"),
    ],
)
def test_bad_input_is_explained(cli, tmp_path, arguments, message):
    data = Cohort(people=1, sessions=1, trials=2).write(tmp_path / "data")
    code, printed = cli("analyze", data, "--out", tmp_path / "out", *arguments)
    assert code == 2
    assert message in printed


def test_another_report_is_never_overwritten(cli, tmp_path):
    (tmp_path / "report.html").write_text("mine", encoding="utf-8")
    code, printed = cli("analyze", tmp_path, "--out", tmp_path)
    assert code == 2
    assert "Choose another --out" in printed


def test_sessions_are_numbered_in_their_natural_order(tmp_path):
    for name in ("ann/day10/a.edf", "ann/day2/a.edf", "S1_Session_10.mat", "S1_Session_3.mat"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    sessions = find_jobs([tmp_path], ReadOptions(), [], movement=True).values()
    numbers = {found.session: found.session_number for found in sessions}
    assert numbers == {"day2": 1, "day10": 2, "3": 3, "10": 10}
