import json
import uuid
from dataclasses import asdict, replace
from pathlib import Path

import mne
import numpy as np
import pytest

from bci_online.decoding.model.model import Extra, Model
from bci_online.decoding.rest_gate import RestGate, RestGateStream
from bci_online.eeg.source_info import SourceInfo
from bci_online.errors import InputError
from bci_online.recordings import Recording
from bci_online.session.paradigms.choice import make_engine
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.runtime.view_builder import ViewBuilder
from bci_online.settings import load_settings
from bci_online.simulation.lsl_amplifier import SimulatedAmplifier
from bci_online.simulation.user import CHANNELS, KINDS, SimulatedUser
from bci_online.task.command_trigger import ThresholdSearch
from bci_online.task.events import Event, EventKind, Hold
from bci_online.task.trial import Trial
from calibration.data import playback
from calibration.personal import calibrate
from calibration.training.rest_gate import RestGateLearner

SFREQ, PACKET = 128, 8
SETTINGS = load_settings(None, ["mfdfa.enabled=false", "self_paced.enabled=true"])


def record(user, n_trials, classes=("left", "right")):
    parts, trials = [], []
    for i in range(n_trials):
        label, cue = classes[i % 2], (9 * i + 5) * SFREQ
        parts += [user.generate(5 * SFREQ), user.generate(4 * SFREQ, label)]
        trials.append(Trial(label, cue, cue, cue + 4 * SFREQ))
    samples = np.hstack(parts)
    samples[-1] /= 10  # the blinks stay, but reject no window
    return Recording(Path("simulated"), samples, SFREQ, CHANNELS, KINDS, tuple(trials))


@pytest.fixture(scope="module")
def runs():
    user = SimulatedUser(0, SFREQ, erd=0.7)
    return record(user, 24), record(user, 10)


@pytest.fixture(scope="module")
def model(runs):
    return calibrate(runs[:1], SETTINGS.decoder)


def start(model):
    source = SourceInfo(name="test", sfreq=SFREQ, channels=CHANNELS, kinds=KINDS)
    plan = SessionRequest(Path(), SETTINGS, model)
    manifest = plan.manifest(source, "given", model.info.classes, model.info.channels)
    return make_engine(manifest, SETTINGS, model), manifest


def play(model, samples, events=()):
    engine, steps = start(model)[0], []
    for first in range(0, samples.shape[1], PACKET):
        for event in (event for sample, event in events if sample == first):
            engine.apply(event)
        steps.append(engine.push(samples[:, first : first + PACKET]))
    return steps


def commands(steps):
    return [step.sample for step in steps if step.command]


@pytest.fixture(scope="module")
def undisturbed(model, runs):
    return play(model, runs[1].samples[:, : 20 * SFREQ])


def test_replay_scores_the_gate_and_verifies_and_reports(cli, model, runs, tmp_path):
    info = mne.create_info(list(CHANNELS), SFREQ, list(KINDS))
    raw = mne.io.RawArray(1e-6 * runs[1].samples, info, verbose=False)
    onsets, labels = zip(*((t.cue / SFREQ, t.label) for t in runs[1].trials), strict=True)
    raw.set_annotations(mne.Annotations(onsets, 4, labels))
    raw.save(file := tmp_path / "run_raw.fif", verbose=False)
    model.save(tmp_path / "m.npz")
    flags = "--self-paced", "--speed=max", "--headless", "--out", (out := tmp_path / "out")
    code, text = cli("replay", file, "--model", tmp_path / "m.npz", *flags)
    assert (code, "Better than a random detector" in text) == (0, True), text
    summary = json.loads((out / "summary.json").read_text())
    scores, rates = summary["scores"], summary["scores"]["self_paced"]["events"]["detector"]
    assert rates["found"] == scores["hit"] + scores["miss"] >= 6
    assert scores["hit"] >= 6
    assert rates["false_alarms"] <= 3
    assert cli("verify", out)[0] == cli("report", out)[0] == 0
    assert "Self-paced. Better" in (out / "report.html").read_text(encoding="utf-8")
    rates["false_alarms"] -= 1
    (out / "summary.json").write_text(json.dumps(summary))
    assert cli("verify", out)[0] != 0


def test_a_live_run_with_no_cues_ends_on_time_and_is_not_scored(cli, model, tmp_path):
    model.save(tmp_path / "m.npz")
    name, out = f"test-{uuid.uuid4().hex}", tmp_path / "out"
    flags = "--self-paced", "--seconds=2", "--headless", f"--set=outputs.name={name}"
    with SimulatedAmplifier(SimulatedUser(0, SFREQ), name, "none"):
        code, text = cli(
            "run", "--model", tmp_path / "m.npz", "--stream", name, "--out", out, *flags
        )
    assert (code, "Not scored" in text) == (0, True), text
    assert (out / "decisions.csv").read_text().splitlines()[-1].startswith(f"{2 * SFREQ},")
    assert cli("verify", out)[0] == cli("report", out)[0] == 0


def test_cues_change_no_decision(model, runs, undisturbed):
    cues = [(0, Event(EventKind.CUE, asdict(trial))) for trial in runs[1].trials]
    cued = play(model, runs[1].samples[:, : 20 * SFREQ], cues)
    assert commands(cued) == commands(undisturbed) != []
    assert np.array_equal(cued[-1].decision.probabilities, undisturbed[-1].decision.probabilities)


@pytest.mark.parametrize("trouble", [*Hold, "gap", "artifact", "nan", "flat"])
def test_no_command_leaves_during_trouble(model, runs, undisturbed, trouble):
    due, *_, later = commands(undisturbed)
    samples, span = runs[1].samples[:, : 20 * SFREQ].copy(), slice(due - PACKET, due + SFREQ)
    events = []
    if trouble == "gap":
        events = [(span.start, Event(EventKind.GAP))]
    elif trouble == "artifact":
        samples[0, span] += np.resize([2000, 2000, 2000, -2000, -2000, -2000], SFREQ + PACKET)
    elif trouble in ("nan", Hold.BAD_SAMPLES):
        samples[0, span] = np.nan
    elif trouble == "flat":
        samples[:, span] = samples[:, span.start, None]
    else:
        events = [
            (span.start, Event(EventKind.HOLD, trouble)),
            (span.stop, Event(EventKind.RELEASE, trouble)),
        ]
    fired = commands(play(model, samples, events))
    assert [sample for sample in fired if span.start < sample <= span.stop] == []
    assert later in fired


@pytest.mark.parametrize("dead", [slice(None), CHANNELS.index("C3"), CHANNELS.index("Pz")])
def test_a_signal_that_dies_at_rest_does_not_pass_for_intent(model, runs, dead):
    samples = runs[1].samples[:, : 5 * SFREQ].copy()
    samples[dead, 3 * SFREQ :] = samples[dead, 3 * SFREQ, None]
    assert [sample for sample in commands(play(model, samples)) if sample > 3 * SFREQ] == []


def test_the_operator_can_raise_the_threshold(model, runs):
    raised = [(0, Event(EventKind.THRESHOLD, {"left": 9.0, "right": 9.0}))]
    assert commands(play(model, runs[1].samples[:, : 20 * SFREQ], raised)) == []


def test_the_bar_is_at_its_mark_when_a_command_fires(model, runs, undisturbed):
    engine, manifest = start(model)
    for packet in np.hsplit(
        runs[1].samples[:, : commands(undisturbed)[0]], commands(undisturbed)[0] // PACKET
    ):
        step = engine.push(packet)
    view = ViewBuilder(engine, manifest, SETTINGS).of(step)
    assert view.label == step.command
    assert max(view.bars()) == pytest.approx(view.reach(view.thresholds[0]))


def rest_gate_of(recording):
    learner = RestGateLearner(CHANNELS[:-1], SETTINGS.decoder)
    learner.add(recording, playback.play(recording, CHANNELS[:-1], (), SETTINGS.decoder, stride=4))
    return learner.fit()


def test_a_gate_learnt_where_nothing_happens_finds_nothing_out_of_fold():
    gate = rest_gate_of(record(SimulatedUser(1, SFREQ, erd=0), 24))
    task, rest = (np.nanmean(gate.held_out[gate.in_task == flag]) for flag in (1, 0))
    assert task - rest < 0.1
    assert not ThresholdSearch(gate, SETTINGS.self_paced).scores().beats_random


def test_with_cued_rest_the_gate_of_best_reads_its_bands_from_7_hz(tmp_path):
    user = SimulatedUser(0, SFREQ, erd=0.7)
    cued = ("right", "rest")
    calibrate([record(user, 18, cued)], load_settings("best").decoder).save(tmp_path / "m.npz")
    model = Model.load(tmp_path / "m.npz")
    gate = RestGate.of(model)
    assert gate.bands[:, 0].tolist() == [7, 10, 14, 20]

    test = record(user, 2, cued)
    stream = RestGateStream(gate, model.info.settings, SFREQ, n_eog=1)
    scores = dict(stream.push(test.pick(model.info.channels)))
    task, rest = (scores[trial.stop] for trial in test.trials)
    assert task > 0 > rest


def test_trials_with_no_rest_between_them_give_no_gate(runs):
    joined = [replace(t, cue=t.cue - 5 * SFREQ) for t in runs[1].trials]
    assert rest_gate_of(replace(runs[1], trials=joined)) is None


def test_a_missing_damaged_or_newer_gate_is_named(model):
    good = model.extras["intent"]
    for extras, message in [
        ({}, "no rest gate"),
        ({"intent": Extra({"format_version": 3}, good.arrays)}, "Upgrade"),
        ({"intent": Extra(good.info, {**good.arrays, "weights": np.ones(3)})}, "damaged"),
        ({"intent": Extra(good.info, {**good.arrays, "bands": np.array([[7.0, 9]])})}, "damaged"),
        ({"intent": Extra(good.info, {})}, "damaged"),
    ]:
        with pytest.raises(InputError, match=message):
            RestGate.of(replace(model, extras=extras))
