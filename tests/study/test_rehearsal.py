"""Whole visits of the simulated user, through the command."""

import re
from datetime import date, timedelta

import pytest

from bci_online.decoding.model.model import Model
from bci_online.display.screens import Screens
from bci_online.recordings.session_folder.visits import list_visits
from tests.support.session_rig import BRISK

STUDY = (
    *BRISK,
    "task={trials: 10, calibration_runs: 1, online_runs: 1, guide_seconds: 2, cue_seconds: 0.5}",
    "mfdfa.enabled=false",
    "study.conditions.placebo.feedback.mode=sham",
)


@pytest.fixture
def session(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("bci_online.cli.session._report", lambda *_: None)

    def run(*arguments, settings=()):
        code, printed = cli(
            *("session", "--simulate", "--headless", "--subject", "P01", "--out", tmp_path),
            *("--seed", 0),
            *(part for setting in settings for part in ("--set", setting)),
            *arguments,
        )
        assert code == 0, printed
        return printed

    return run


def test_three_days_follow_the_protocol_and_the_operators_answers(
    session, cli, tmp_path, monkeypatch
):
    answers = []
    monkeypatch.setattr(Screens, "_prompt", lambda *_: answers.pop(0))

    answers += ["n", "y"]  # one more run, then feedback
    session("--channels", "C3,Cz,C4", settings=STUDY)
    answers += ["n", "y", "y"]  # not the last decoder, but build on it; then feedback
    printed = session()
    answers += ["y"]  # the last decoder
    session()

    visits = list_visits(tmp_path)["P01"]
    first = date.fromisoformat(visits[0].date)
    assert [visit.date for visit in visits] == [f"{first + timedelta(days)}" for days in range(3)]
    assert [len(visit.parts("calibration")) for visit in visits] == [2, 1, 0]
    assert {(visit.condition, visit.simulated) for visit in visits} == {("placebo", True)}
    scores = visits[0].parts("feedback")[0].summary()["scores"]
    assert re.search(
        rf"Online on {visits[0].date}: {scores['hit']} hits?, .* in 10 trials", printed
    )
    models = [Model.load(visit.path / "model.npz").info for visit in visits]
    assert [info.prior_people for info in models] == [0, 1, 1]
    assert models[1].eeg_channels == ("C3", "Cz", "C4")
    last = visits[2].parts()[0]
    assert (last.manifest.started[:10], len(last.trial_rows())) == (visits[2].date, 10)
    assert cli("verify", visits[1].path)[0] == 0


def test_a_blind_visit_resumes_and_tells_nothing(session, tmp_path, monkeypatch):
    settings = (*STUDY, "study.blind=true", "task={trials: 2, online_runs: 2}")
    views = []
    monkeypatch.setattr(Screens, "has_operator", True)
    show = Screens.show

    def show_and_keep(screens, view):
        views.append(view)
        show(screens, view)

    monkeypatch.setattr(Screens, "show", show_and_keep)
    with monkeypatch.context() as quitting:
        quitting.setattr(Screens, "pressed", lambda self: ["q"] * (self.view.phase == "break"))
        printed = session("--model", "builtin", "--config", "best", settings=settings)
    printed += session()

    (visit,) = list_visits(tmp_path)["P01"]
    assert [len(part.trial_rows()) for part in visit.parts()] == [2, 2]
    told = printed + str([(view.facts, view.alerts, view.counts, view.recent) for view in views])
    assert not re.search(r"placebo|sham|\bhit|\bmiss\b|timeout|Thresholds", told)
    assert not any(view.probabilities for view in views)


@pytest.mark.parametrize("start", [("--config", "coadaptive"), ("--model", "builtin")])
def test_a_built_in_decoder_does_not_drop_classes_of_a_study(cli, tmp_path, start):
    visit = ("session", "--simulate", "--headless", "--subject", "P01", "--out", tmp_path)
    code, errors = cli(*visit, *start, "--classes", "left,right,hands,feet")
    assert code == 2
    assert "a built-in decoder has only two" in errors
    assert not (tmp_path / "protocol.yaml").exists()
