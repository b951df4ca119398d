"""The cursor task through the real loop, the session folder and the commands that read it."""

import pandas as pd
import pytest
from scipy.stats import binom

from bci_online.analysis import AnalysisSettings, analyze
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.paradigms.choice import load_paradigm
from bci_online.session.results.summary import read_results
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.workflows.demo import demo_overrides
from bci_online.session.workflows.resuming import remaining_feedback
from bci_online.session.workflows.verify import verify
from bci_online.settings import load_settings
from bci_online.task.scoring.cursor import score_cursor
from tests.support.session_rig import Rig, brisk
from tests.support.simulation import SFREQ, simulated_model

FOUR = ("left", "right", "hands", "rest")
CURSOR = (
    "task={kind: cursor, trials: 4, cue_seconds: 1, feedback_seconds: 1.5, rest_seconds: 2}",
    "task.options.seconds_to_edge=1.5",
)
MIXED = (*CURSOR, "task.classes=[left,right,hands,rest]", "task.options.axes=left-right,both")


def start(out, settings, model):
    request = SessionRequest(out, settings, model, seed=0)
    return Rig(lambda rig: rig.conduct(request))


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A run with two targets, then one with four."""
    out = tmp_path_factory.mktemp("cursor") / "out"
    start(out, brisk(*MIXED), simulated_model(classes=FOUR)).play_to_the_end()
    return SessionFolder(out)


def test_positions_are_logged_and_verify(mixed):
    trials = mixed.table("trials.csv")
    decisions = mixed.table("decisions.csv")
    assert list(trials["axes"]) == 4 * ["left-right"] + 4 * ["both"]
    assert decisions.cursor_x.notna().equals(decisions.trial.notna())
    ends = decisions.groupby("trial")[["cursor_x", "cursor_y"]].last()
    assert ends.to_numpy().tolist() == trials[["cursor_x", "cursor_y"]].to_numpy().tolist()
    assert (ends.abs().max(axis=1) == 1).tolist() == trials.command.notna().tolist()
    assert 0 < trials.command.count() < 8
    assert verify(mixed).difference is None


def test_the_report_draws_each_trial(mixed):
    (figure,) = load_paradigm("cursor").figures(read_results([mixed])).values()
    assert len(figure.axes) == 2 + 4
    assert sum(len(panel.lines) - 1 for panel in figure.axes) == 8  # less each panel's target


def test_analyze_reads_the_forced_results_of_each_kind_of_run(mixed):
    settings = AnalysisSettings(
        trials={"from_cue": True}, surrogates={"trials": 0}, maps={"enabled": False}
    )
    sessions = analyze(mixed.path, settings).sessions
    trials = mixed.table("trials.csv")
    right = (trials.leaning == trials.label).groupby(trials.run).mean()
    assert sessions.n_classes.tolist() == [2, 4]
    assert sessions.accuracy.tolist() == right.tolist()
    assert sessions.forced_hits.sum() > 0


def test_chance_goes_by_the_targets_of_each_run(mixed):
    results = read_results([mixed])
    trials = pd.concat(10 * [results.trials], ignore_index=True)
    trials["trial"] = trials.index + 1
    trials["leaning"] = "left"  # as a decoder with no information could answer
    scores = score_cursor(trials, results.decisions, FOUR, SFREQ)
    assert scores["trial_accuracy"] == scores["guessing_rate"] == 30 / 80
    assert scores["trial_p_value"] == pytest.approx(binom.sf(29, 80, 3 / 8))
    assert scores["axes"]["left-right"]["trial_chance"] > scores["axes"]["both"]["trial_chance"]


def test_a_resumed_session_goes_on_with_the_next_axes(tmp_path):
    settings = brisk(*MIXED, "task.trials=1")
    rig = start(tmp_path / "out", settings, simulated_model(classes=FOUR))
    rig.play_until(lambda: rig.window.view.phase == "break")
    rig.press("q")
    runs, settings = remaining_feedback([SessionFolder(tmp_path / "out")], settings)
    assert (runs, settings.task.options["axes"]) == (1, "both,left-right")


def test_in_calibration_the_cursor_glides_to_the_target(tmp_path):
    rig = start(tmp_path / "out", brisk(*CURSOR), None)
    rig.play_until(lambda: rig.window.view.progress >= 0.5)
    view = rig.window.view
    rig.press("q")
    assert view.display == "cursor"
    assert view.data["position"] == [{"left": -0.5, "right": 0.5}[view.label], 0]


@pytest.mark.parametrize(("config", "seconds"), [("stieger2021", (2, 6)), ("best", (0.75, 4))])
def test_the_demo_keeps_the_times_of_a_preset_that_has_its_own(config, seconds):
    task = load_settings(config, demo_overrides(config, (), coadaptive=False)).task
    assert (task.trials, task.rest_seconds, task.feedback_seconds) == (10, *seconds)


def test_axes_that_the_model_lacks_are_refused_with_given_cues_too(tmp_path):
    settings = brisk(*CURSOR, "task.options.axes=[left-right, up-down]")
    request = SessionRequest(tmp_path / "out", settings, simulated_model())
    rig = Rig(lambda rig: rig.conduct(request), given=True)
    assert "axes = up-down needs classes such as hands,rest" in str(rig.error)
    assert not (tmp_path / "out").exists()
