"""The operator's keys, the log of holds, and the warning of a class that never fires."""

from collections import Counter

import pytest

from bci_online.recordings import read_recording
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.workflows.verify import verify
from bci_online.task.scoring.silent_classes import silent_classes
from tests.support.amplifier import events_of
from tests.support.session_rig import Rig, brisk
from tests.support.simulation import simulated_model

# Trials then start at packets 21 and 57, and those of the second run at 109 and 145.
STEADY = "task.rest_jitter_seconds=0"


@pytest.fixture
def start(tmp_path):
    def run(*overrides, model=None, given=False):
        plan = SessionRequest(tmp_path / "out", brisk(STEADY, *overrides), model, seed=0)
        return Rig(lambda rig: rig.conduct(plan), given=given)

    return run


def runs_kept(rig):
    assert verify(SessionFolder(rig.folder)).difference is None
    return [trial.run for trial in read_recording(rig.folder).trials]


@pytest.mark.parametrize(
    ("given", "packets", "key", "message"),
    [
        (True, 60, "r", "no cues of its own"),
        (False, 5, "r", "before its first trial"),
        (False, 50, "space", "no trial or break"),
        (False, 30, "+", "no thresholds"),
    ],
)
def test_a_key_that_cannot_act_is_refused_and_not_logged(start, given, packets, key, message):
    rig = start(given=given)
    rig.play(packets)
    rig.press(key)
    rig.play(1)
    assert any(message in line for line in rig.said)
    assert any(message in alert for alert in rig.window.view.alerts)
    rig.play_to_the_end()
    assert {event["kind"] for event in events_of(rig.folder)} <= {"cue", "end"}
    assert runs_kept(rig) == [1, 1, 2, 2]


def test_a_threshold_key_is_refused_at_the_limit_and_with_no_class(start):
    rig = start("evidence.thresholds={left: 0.97, right: 0.7}", model=simulated_model())
    rig.press("left", "left", "up", "q")
    assert [event["kind"] for event in events_of(rig.folder)] == ["threshold", "end"]
    assert rig.said[-2:] == [
        "Note: The threshold is at its limit.",
        "Note: No class is on that side.",
    ]


@pytest.mark.parametrize(
    ("packets", "runs"),
    [(0, [1]), (60, [1, 2]), (110, [2, 2])],
    ids=["at once", "within the repeat", "after the repeat"],
)
def test_a_first_try_stays_until_its_repeat_is_complete(start, packets, runs):
    rig = start()
    rig.play(60)
    rig.press("r", "r")
    rig.play(packets)
    rig.press("q")
    assert runs_kept(rig) == runs
    assert "Note: Run 1 will be repeated already." in rig.said


def test_an_earlier_run_is_no_repeat_of_a_later_one(start):
    rig = start()
    rig.play(150)
    rig.press("r", "q")
    assert runs_kept(rig) == [1, 1, 2]


def test_a_hold_for_bad_samples_is_logged_as_released(start):
    rig = start()
    rig.play(30)
    rig.play(2, nan=True)
    rig.play_to_the_end()
    logged = [
        (e["sample"], e["kind"]) for e in events_of(rig.folder) if e["value"] == "bad samples"
    ]
    assert logged == [(31 * 8, "hold"), (33 * 8, "release")]
    assert runs_kept(rig) == [1, 1, 2, 2]


def test_a_class_that_never_fires_is_named_once_and_in_the_summary(start):
    thresholds = "evidence={thresholds: {left: 0.55, right: 0.99}, adapt_thresholds: false}"
    rig = start(thresholds, "task.trials=8", model=simulated_model())
    rig.play_to_the_end()
    (warning,) = rig.result["warnings"]
    assert warning.startswith("The class right has never fired in 8 trials")
    (said,) = [line for line in rig.said if "right has never fired" in line]
    assert "lower its threshold" in warning
    assert "lower its threshold" in said


@pytest.mark.parametrize(
    ("trials", "fired"),
    [(4, {"left": 8}), (20, {"left": 2}), (20, {"left": 30, "right": 1})],
    ids=["too few trials", "nothing fires", "it has fired"],
)
def test_no_warning_without_grounds(trials, fired):
    cued = Counter(left=trials, right=trials)
    assert not silent_classes(cued, Counter(fired), has_thresholds=True)


def test_a_task_without_thresholds_is_not_told_to_lower_one():
    warnings = silent_classes(Counter(left=5, right=5), Counter(left=5), has_thresholds=False)
    assert warnings["right"].endswith("Check the electrodes, then calibrate again.")
