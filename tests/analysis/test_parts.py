"""Forced results, and the kinds of trials that an analysis keeps apart."""

import numpy as np
import pandas as pd
import pytest

from bci_online.analysis import AnalysisSettings, analyze
from bci_online.recordings import ReadOptions
from bci_online.report import analysis as report
from tests.support.simulation import save_as_fif, simulate
from tests.support.stieger_files import DOWN, LEFT, RIGHT, UP, StiegerTrial, write_stieger

QUICK = AnalysisSettings(surrogates={"trials": 0}, maps={"enabled": False})
TIMEOUT = np.nan


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    """One session: runs with two targets and with four in one file, and calibration in another."""
    folder = tmp_path_factory.mktemp("data")
    rng = np.random.default_rng(0)
    plan = [
        (1, LEFT, 1, 0),
        (3, UP, 0, 0),
        (1, RIGHT, TIMEOUT, 1),
        (1, LEFT, TIMEOUT, 0),
        (3, LEFT, 1, 0),
        (1, RIGHT, TIMEOUT, 1),
        (3, DOWN, TIMEOUT, 0),
    ]
    trials = [
        StiegerTrial(rng.normal(0, 10, (2, 7 * 128)), target, task, result=result, forced=forced)
        for task, target, result, forced in plan
    ]
    write_stieger(folder / "S1_Session_1.mat", trials, labels=["C3", "C4"], sfreq=128)
    (folder / "S001" / "1").mkdir(parents=True)
    save_as_fif(simulate(["left", "right"] * 3), folder / "S001" / "1" / "cued_raw.fif")
    return analyze(folder, QUICK, ReadOptions(task="all"))


def test_a_timeout_counts_by_its_forced_result(analysis):
    feedback = analysis.parts()["feedback", 2]
    session = feedback.sessions.iloc[0]
    assert (session.hits, session.misses, session.timeouts, session.forced_hits) == (1, 0, 3, 2)
    assert (session.accuracy, session.hit_rate, session.completed_accuracy) == (0.75, 0.25, 1)
    rows = feedback.measures[feedback.measures.channel == "C3"]
    assert list(rows.outcome) == ["hit", "timeout", "timeout", "timeout"]
    assert list(rows.forced_result) == ["hit", "hit", "miss", "hit"]
    spectra = feedback.curves.query("curve == 'hurst' and period == 'imagery'")
    assert spectra.groupby("group").n.max().to_dict() == {"hit": 3, "miss": 1}
    tests = feedback.tests.query("measure == 'width'").set_index(["comparison", "subset"])
    assert tests.n["imagery - rest, unequal lengths", "hits"] == 3


def test_calibration_and_each_number_of_classes_have_their_own_rows(analysis):
    parts = analysis.parts()
    assert list(parts) == [("feedback", 2), ("feedback", 4), ("calibration", 2)]
    assert [part.sessions.trials.item() for part in parts.values()] == [4, 3, 6]
    assert parts["feedback", 4].sessions.accuracy.item() == pytest.approx(1 / 3)
    assert np.isnan(parts["calibration", 2].sessions.accuracy.item())
    assert list(parts["calibration", 2].measures.trial.unique()) == [1, 2, 3, 4, 5, 6]
    pooled = analysis.tests.query("comparison == 'imagery - rest'").groupby(["mode", "n_classes"])
    assert pooled.n.max().to_list() == [6, 4, 2]  # a trial of rest is no imagery


def test_the_page_has_headings_and_figures_for_each_part(analysis, tmp_path, monkeypatch):
    def blank(_):
        return report.Figure(figsize=(1, 1))

    monkeypatch.setattr(report, "_FIGURES", dict.fromkeys(report._FIGURES, lambda _: None))
    monkeypatch.setitem(report._FIGURES, "spectra", blank)
    analysis.save(tmp_path)
    page = report.write_report(analysis, tmp_path).read_text(encoding="utf-8")
    contents = page[page.index("<nav") : page.index("</nav>")]
    for title in ("Feedback, 2 classes", "Feedback, 4 classes", "Calibration, 2 classes"):
        assert f"{title}: multifractal spectra" in contents
    assert len(list(tmp_path.glob("figures/*spectra.pdf"))) == 3
    assert pd.read_csv(tmp_path / "sessions.csv").n_classes.tolist() == [2, 4, 2]

    report.write_report(analysis.parts()["feedback", 4], tmp_path)
    assert [path.name for path in tmp_path.glob("figures/*")] == ["spectra.pdf"]
