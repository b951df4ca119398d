"""Sham feedback and none: the screen ignores the EEG, and the EEG is still decoded and scored."""

import socket
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bci_online import InputError
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.control.feedback import ControlFeedback
from bci_online.session.paradigms.choice import load_paradigm, make_engine
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.runtime.view_builder import ViewBuilder
from bci_online.session.workflows.verify import verify
from bci_online.simulation.user import CHANNELS, SimulatedUser
from bci_online.task.context import TaskContext
from bci_online.task.events import Event, EventKind, Hold
from tests.support.session_rig import NAMES, PACKET, SOURCE, Rig, brisk
from tests.support.simulation import SFREQ, simulated_model

TIMES = "task={trials: 3, feedback_seconds: 4, cue_seconds: 1}"
OPPOSITE = {"left": "right", "right": "left"}


def play(settings, imagine, model=None, pause_at=None):
    """Run the engine with a person who imagines `imagine(cue)`. Return the views and the trials."""
    model = model or simulated_model()
    request = SessionRequest(Path(), settings, model, seed=3)
    manifest = request.manifest(SOURCE, "own", model.info.classes, NAMES)
    engine = make_engine(manifest, settings, model)
    builder = ViewBuilder(engine, manifest, settings)
    user = SimulatedUser(0, SFREQ, day=1, erd=0.6)
    rows = [CHANNELS.index(name) for name in NAMES]
    views = []
    trials = []
    while not views or views[-1].phase != "done":
        active = engine.task.active
        step = engine.push(user.generate(PACKET, active and imagine(active.trial.label))[rows])
        views.append(builder.of(step.shown))
        trials += step.finished
        if len(views) == pause_at:
            trials += engine.apply(Event(EventKind.HOLD, Hold.PAUSED)).finished
            engine.apply(Event(EventKind.RELEASE, Hold.PAUSED))
    return views, trials


@pytest.mark.parametrize("mode", ["sham", "none"])
@pytest.mark.parametrize("kind", ["cued", "cursor"])
def test_two_people_with_one_seed_see_the_same_and_score_differently(mode, kind):
    settings = brisk(TIMES, f"feedback.mode={mode}", f"task.kind={kind}")
    seen, obeying = play(settings, lambda cue: cue)
    model = simulated_model()
    info = model.info.model_copy(update={"thresholds": {"left": 0.61, "right": 0.62}})
    resumed = brisk(
        TIMES, f"feedback.mode={mode}", f"task.kind={kind}", "evidence.thresholds.left=0.6"
    )
    also_seen, contrary = play(resumed, OPPOSITE.get, replace(model, info=info))
    assert seen == also_seen
    assert sum(state.leaning == state.trial.label for state in obeying) >= 5
    assert sum(state.leaning == state.trial.label for state in contrary) <= 1


def test_a_pause_after_an_unseen_command_voids_the_trial_for_everybody():
    settings = brisk(TIMES, "feedback.mode=none", "task.online_runs=1")
    seen, trials = play(settings, lambda cue: cue, pause_at=95)
    assert trials[0].command is not None
    assert trials[0].outcome == "void"
    assert seen == play(settings, lambda cue: None, pause_at=95)[0]


def test_with_no_feedback_nothing_moves_and_no_result_shows():
    views, trials = play(brisk(TIMES, "feedback.mode=none"), lambda cue: cue)
    assert {state.outcome for state in trials} == {"hit"}
    assert {state.trial.stop - state.trial.start for state in trials} == {4 * SFREQ}
    assert {view.outcome for view in views} == {""}
    assert {tuple(view.evidence) for view in views} == {(), (0.5, 0.5)}
    assert "result" not in {view.phase for view in views}


@pytest.mark.parametrize(("rate", "rule"), [(0.4, "smoothing"), (0.7, "sequential")])
def test_sham_trials_vary_and_settle_at_the_hit_rate(rate, rule):
    sham = f"feedback={{mode: sham, sham_hit_rate: {rate}}}"
    settings = brisk(TIMES, sham, "task.trials=20", f"evidence.rule={rule}")
    context = TaskContext(
        settings=settings, classes=("left", "right"), sfreq=16, runs=5, model=simulated_model()
    )
    control = ControlFeedback(load_paradigm("cued").make_task, context)
    while control.task.phase != "done":
        control.step(control.task.sample + 1)
    trials = control.take_update().finished
    outcomes = Counter(state.outcome for state in trials)
    assert outcomes["hit"] / 100 == pytest.approx(rate, abs=0.08)
    assert outcomes["miss"] and outcomes["timeout"]
    lengths = [state.trial.stop - state.trial.start for state in trials if state.command]
    assert np.std(lengths) > 8


@pytest.mark.parametrize(("mode", "sends"), [("sham", False), ("none", True)])
def test_a_sham_session_sends_no_command_and_verifies(tmp_path, mode, sends):
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        device.bind(("127.0.0.1", 0))
        device.setblocking(False)
        udp = f"outputs.udp=127.0.0.1:{device.getsockname()[1]}"
        settings = brisk(TIMES, f"feedback.mode={mode}", udp, "task.online_runs=1")
        request = SessionRequest(tmp_path / "out", settings, simulated_model(), seed=0)
        rig = Rig(lambda rig: rig.conduct(request))
        rig.play_to_the_end()
        try:
            received = bool(device.recv(1000))
        except BlockingIOError:
            received = False
    folder = SessionFolder(request.out)
    rows = folder.trial_rows()
    assert any(row["command"] for row in rows)
    assert received == sends
    assert (b"command/" in (request.out / "recording.xdf").read_bytes()) == sends
    assert any(row.get("shown_command") for row in rows) == (mode == "sham")
    assert verify(folder).difference is None


def test_a_task_without_cues_has_no_sham():
    with pytest.raises(InputError, match="needs cued trials"):
        play(brisk("feedback.mode=sham", "self_paced.enabled=true"), lambda cue: cue)
