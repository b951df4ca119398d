"""Whatever the keys, faults and restarts, a session verifies and loses no trial."""

import re
import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)

from bci_online.recordings import ReadOptions, read_recording
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.results.summary import summarise
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.workflows.guided import GuidedSession
from bci_online.session.workflows.subject_folder import SubjectVisit
from bci_online.session.workflows.verify import verify
from bci_online.task.events import Event, EventKind, Hold
from tests.support.session_rig import CRASH, NAMES, SOURCE, Killed, Rig, brisk
from tests.support.simulation import simulated_model

RUNS = TRIALS = 2  # as `brisk` has them
SELF_PACED = ("self_paced={enabled: true, threshold: 0, refractory_seconds: 1}",)
KEYS = ("r", "r", "p", "space", "s", "+", "-", "left", "shift+right", "up", "y", "n", "x")
TRIAL_LINE = re.compile(r"Run \d+, trial \d+: ")


class Mishaps(RuleBasedStateMachine):
    """All that can happen to a running session."""

    rig = None

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.dead = False

    def spoil(self, seconds, samples):
        if self.dead:
            samples[NAMES.index("C3")] = 0

    @rule(packets=st.sampled_from([1, 3, 8, 19, 27, 40, 75]), keys=st.lists(st.sampled_from(KEYS)))
    def time_passes_and_keys_are_pressed(self, packets, keys):
        self.rig.play(packets)
        self.rig.press(*keys[:3])

    @rule(packets=st.integers(1, 90))
    def time_passes(self, packets):
        self.rig.play(packets)

    @rule(packets=st.integers(1, 30), how=st.sampled_from(["nan", "dropped", "age"]))
    def samples_are_spoilt(self, packets, how):
        self.rig.play(packets, **{how: 100.0})

    @rule(packets=st.integers(0, 60), keys=st.lists(st.sampled_from(KEYS), max_size=2))
    def the_signal_is_lost(self, packets, keys):
        if self.rig.asking:
            return
        part = self.rig.folder
        self.rig.send(EventKind.HOLD, Hold.NO_SIGNAL)
        self.rig.send(EventKind.GAP)
        self.rig.press(*keys)
        self.rig.play(packets)
        if self.rig.folder == part:  # each part has a feed of its own
            self.rig.send(EventKind.RELEASE, Hold.NO_SIGNAL)

    @rule()
    def an_electrode_dies_or_is_mended(self):
        self.dead = not self.dead

    def end(self, how):
        """End the session, and check that it ended as it should."""
        rig = self.rig
        if how == "quit":
            rig.press("q")
        elif how == "crash":
            rig.crash_window()
        elif how == "finish":
            self.play_to_the_end()
        elif rig.running:
            rig.kill(lost_writes=how)
        assert not rig.running
        if rig.error and not isinstance(rig.error, Killed | KeyboardInterrupt):
            if CRASH not in str(rig.error):
                raise rig.error
            assert how == "crash"

    def play_to_the_end(self):
        for _ in range(60):
            if self.rig.asking:
                self.rig.press("y")
            self.rig.play(100)
            if self.rig.running and self.is_paused():
                self.rig.press("p")

    def is_paused(self):
        return any("Press P" in alert for alert in self.rig.window.view.alerts)

    def teardown(self):
        try:
            if self.rig:
                self.conclude()
        finally:
            if self.rig and self.rig.running:
                self.rig.kill()
            shutil.rmtree(self.root)


endings = st.sampled_from(["quit", "crash"]) | st.integers(0, 12)


def check_folder(folder):
    """What holds for every session, however it went."""
    assert verify(folder).difference is None
    rows = folder.trial_rows()
    events = [event for _, event in folder.events()]
    assert [int(row["trial"]) for row in rows] == list(range(1, len(rows) + 1))
    for hold in Hold:
        kinds = [
            event.kind for event in events if event.value == hold and event.kind != EventKind.END
        ]
        assert kinds == [(EventKind.HOLD, EventKind.RELEASE)[i % 2] for i in range(len(kinds))]

    # A whole trial is left out only where its run was repeated, and a whole run stands in for it.
    repeats = [event.value for event in events if event.kind is EventKind.REPEAT]
    assert len(set(repeats)) == len(repeats)
    assert folder.manifest.cues == "own" or not repeats
    kept = read_recording(folder.path).trials
    whole = [row for row in rows if row["outcome"] not in ("void", "skipped")]
    ended = {int(row["run"]) for row in rows if row["ends_run"] == "1"}
    for row in whole:
        if int(row["cue_sample"]) not in {trial.cue for trial in kept}:
            assert int(row["run"]) in repeats
            assert any(trial.run > int(row["run"]) and trial.run in ended for trial in kept)


def check_runs(folder):
    """Each run of a finished session with our own cues has all its trials."""
    repeats = {event.value for _, event in folder.events() if event.kind is EventKind.REPEAT}
    runs = [list(rows) for _, rows in groupby(folder.trial_rows(), lambda row: row["run"])]
    runs = [rows for rows in runs if int(rows[0]["run"]) not in repeats]
    if "executed" in folder.manifest.classes:
        assert [rows[0]["label"] for rows in runs] == ["rest", "executed", "imagined", "rest"]
    else:
        assert len(runs) == folder.manifest.runs
    for rows in runs:
        done = Counter(row["label"] for row in rows if row["outcome"] != "void")
        assert done.total() == TRIALS or len(rows) == 2 * TRIALS  # a run at most doubles
        if "left" in folder.manifest.classes:
            assert max(done.values(), default=0) <= TRIALS / 2


class OneSession(Mishaps):
    def __init__(self, feedback, given, overrides):
        super().__init__()
        self.model = simulated_model() if feedback else None
        self.given = given
        self.settings = brisk(*overrides)

    @initialize(seed=st.integers(0, 9), ending=st.just("finish") | endings)
    def start(self, seed, ending):
        self.ending = ending
        plan = SessionRequest(self.root / "out", self.settings, self.model, seed=seed)
        self.rig = Rig(lambda rig: rig.conduct(plan), given=self.given, spoil=self.spoil)

    def conclude(self):
        was_running = self.rig.running
        self.end(self.ending)
        folder = SessionFolder(self.root / "out")
        status = {"quit": "stopped", "crash": "window crashed", "finish": "finished"}
        expected = status.get(self.ending, "unfinished") if was_running else "finished"
        assert folder.summary()["status"] == expected
        check_folder(folder)
        if folder.finished:
            told = [line for line in self.rig.said if TRIAL_LINE.match(line)]
            assert len(told) == len(folder.trial_rows())
        if expected == "finished" and self.given:
            assert len(folder.trial_rows()) >= RUNS * TRIALS
        elif expected == "finished" and not folder.manifest.self_paced:
            check_runs(folder)


class GuidedCourse(Mishaps):
    def __init__(self, given, overrides):
        super().__init__()
        self.given = given
        self.overrides = overrides
        self.on_disk = {}

    @initialize()
    def start(self):
        self.rig = Rig(self.guide, given=self.given, spoil=self.spoil)

    def guide(self, rig):
        def run_live(plan, *_):
            if not self.given:  # as on a stream with no cues
                plan = replace(plan, settings=plan.paradigm.limit_to_runs(plan.settings, plan.runs))
            return rig.conduct(plan)

        self.day = SubjectVisit(self.root, "P01")
        guide = GuidedSession(
            visit=self.day,
            subject="P01",
            finder=None,
            screens=rig.screens,
            options=ReadOptions(),
            channels=NAMES,
            seed=0,
            settings_for=lambda fitted: brisk(*self.overrides, model=fitted),
            describe=lambda model: [],
        )
        with mock.patch("bci_online.session.workflows.guided.run_live", run_live):
            guide.complete(SOURCE, self.fit, None, None)

    def fit(self, folders, prior):
        """Every usable trial reaches the fitting, though there are too few to learn from."""
        usable = [t for part in self.day.parts("calibration") for t in part.usable_trials()]
        assert [t for folder in folders for t in read_recording(folder).trials] == usable
        return simulated_model()

    @rule(ending=endings)
    def restart(self, ending):
        self.end(ending)
        self.check_parts()
        if not self.is_done():
            self.start()

    def is_done(self):
        return (self.day.path / "finished").exists()

    def check_parts(self):
        for part in self.day.parts("*"):
            files = {path.name: path.read_bytes() for path in part.path.iterdir()}
            if part.path not in self.on_disk:
                check_folder(part)
            assert self.on_disk.setdefault(part.path, files) == files

    def conclude(self):
        self.end("finish")
        if not self.is_done():  # the operator answered no
            self.start()
            self.end("finish")
        assert self.is_done()
        self.check_parts()
        feedback = self.day.parts("feedback")
        scores = summarise(feedback)["scores"]
        self.check_amount(self.day.parts("calibration"))
        if "self_paced" in scores and not self.given:
            assert scores["self_paced"]["commands"] == RUNS * TRIALS
        else:
            self.check_amount(feedback)

    def check_amount(self, parts):
        """All runs were done, and no complete run was done again unasked."""
        runs = trials = not_void = 0
        for part in parts:
            rows = [row for row in part.trial_rows() if row["reason"] != "session ended"]
            trials += len(rows)
            not_void += sum(row["outcome"] != "void" for row in rows)
            events = [event for _, event in part.events()]
            ends = [int(row["run"]) for row in part.trial_rows() if row["ends_run"] == "1"]
            runs += sum(Event(EventKind.REPEAT, run) not in events for run in ends)
        if self.given:
            assert trials >= RUNS * TRIALS
            assert not_void < (RUNS + len(parts)) * TRIALS  # dropped samples may hold further cues
        else:
            assert runs == RUNS


def check(machine, examples, steps):
    """`--hypothesis-profile=default` tries twenty times as many courses, and new ones."""
    examples *= 1 if settings().derandomize else 20
    chosen = settings(max_examples=examples, stateful_step_count=steps, deadline=None)
    run_state_machine_as_test(machine, settings=chosen)


@pytest.mark.parametrize(
    ("feedback", "given", "overrides"),
    [
        pytest.param(False, False, (), id="calibration"),
        pytest.param(False, True, (), id="calibration-given"),
        pytest.param(False, False, ("blocks.enabled=true",), id="blocks"),
        pytest.param(True, False, (), id="feedback"),
        pytest.param(True, True, (), id="feedback-given"),
        pytest.param(True, False, (*SELF_PACED, "self_paced.commands=4"), id="self-paced"),
        pytest.param(True, True, SELF_PACED, id="self-paced-given"),
    ],
)
def test_a_session_takes_any_course(feedback, given, overrides):
    check(lambda: OneSession(feedback, given, overrides), examples=8, steps=12)


@pytest.mark.parametrize("given", [False, True], ids=["own", "given"])
@pytest.mark.parametrize("overrides", [(), SELF_PACED], ids=["cued", "self-paced"])
def test_a_guided_session_takes_any_course(given, overrides):
    check(lambda: GuidedCourse(given, overrides), examples=5, steps=25)
