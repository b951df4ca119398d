"""Tasks and displays that another package adds."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pygame
import pytest

from bci_online import InputError
from bci_online.cli.live_options import open_screens
from bci_online.display import View
from bci_online.display.gui import Pen
from bci_online.display.gui.participant import ParticipantScreen
from bci_online.recordings import read_recording
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.paradigms.choice import paradigm_name
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.workflows.resuming import remaining_feedback
from bci_online.session.workflows.verify import verify
from tests.support import plugins
from tests.support.amplifier import FakeAmplifier, flags, summary_of, wait_until
from tests.support.session_rig import Rig, brisk
from tests.support.simulation import simulated_model

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
BALLOON = ("--set", "task.kind=Balloon", "--set", "task.options.seconds=0,25")
LAB_TASKS = """
import numpy as np
from bci_online.session.paradigms import CuedParadigm, CuedTask, Schedule, Task, Trial

class OneTrial(Schedule):
    taken = False
    def next_trial(self, now, *, at_once=False):
        return None if self.taken else Trial("left", now + 128, now + 256, now + 384)
    def take(self):
        self.taken = True

class NeverTask(Task):
    trial_columns = ("windows",)
    def decide(self, state, probabilities):
        state.values["windows"] = state.values.get("windows", np.int64(0)) + 1
    def forced_result(self, state):
        return "right"

class Never(CuedParadigm):
    task_class = NeverTask
    modes = ("feedback",)
    def make_schedule(self, context):
        return OneTrial()
    def scores(self, results):
        return super().scores(results) | {"windows": results.trials.windows.sum(), "none": np.nan}
    def figures(self, results):
        from matplotlib.figure import Figure
        return {"<Paths>": Figure((1, 1))}

class Broken(CuedParadigm):
    class task_class(Task):
        def decide(self, state, probabilities):
            return state.values["speed"]

class Index(CuedParadigm):
    class task_class(Task):
        def decide(self, state, probabilities):
            return int(probabilities.argmax())

class Clash(CuedParadigm):
    class task_class(CuedTask):
        trial_columns = ("outcome",)
"""


@pytest.fixture(autouse=True)
def installed(monkeypatch, tmp_path):
    tasks = {"balloon": "balloon_task:Balloon", "function": "os:getcwd"}
    tasks |= {"never": "lab_tasks:Never", "clash": "lab_tasks:Clash", "broken": "lab_tasks:Broken"}
    tasks["index"] = "lab_tasks:Index"
    displays = {"balloons": "balloon_display:Balloons", "function": "os:getcwd"}
    modules = {path.stem: path.read_text() for path in EXAMPLES.glob("balloon_*.py")}
    points = {"bci_online.tasks": tasks, "bci_online.displays": displays}
    plugins.install(monkeypatch, tmp_path, points, modules | {"lab_tasks": LAB_TASKS})


def start(out, *overrides, feedback=True):
    request = SessionRequest(out, brisk(*overrides), simulated_model() if feedback else None)
    return Rig(lambda rig: rig.conduct(request))


def test_the_example_runs_in_its_window_and_then_in_every_command(cli, model_file, tmp_path):
    out = tmp_path / "out"
    with FakeAmplifier() as amplifier:
        code, printed = cli(
            *("run", "--model", model_file, "--stream", amplifier.name, "--out", out),
            *("--runs", 1, "--trials", 2, *flags(), *BALLOON),
        )
    assert (code, "Restarts in a trial" in printed) == (0, True), printed
    decisions = pd.read_csv(out / "decisions.csv")
    assert set(decisions.dropna(subset="command")["size"]) == {1}
    assert summary_of(out)["scores"]["restarts"] == pd.read_csv(out / "trials.csv").restarts.mean()
    assert json.loads((out / "session.json").read_text())["paradigm"] == "balloon"
    replay = ("--model", model_file, "--speed", "max", "--headless", "--out", tmp_path / "again")
    for command, *options in (("info",), ("report",), ("replay", *replay, *BALLOON)):
        assert "Restarts in a trial" in cli(command, out, *options)[1]
    assert "Restarts in a trial" in (out / "report.html").read_text(encoding="utf-8")
    assert cli("verify", out)[0] == cli("verify", tmp_path / "again")[0] == 0

    shutil.rmtree(tmp_path / "site/lab_plugins-1.0.dist-info")
    for command in ("info", "report"):
        code, printed = cli(command, out)
        assert (code, "Not scored. There is no task 'balloon'" in printed) == (0, True)
    code, printed = cli("verify", out)
    assert (code, "install the package" in printed) == (2, True)
    assert len(read_recording(out).trials) == 2


def test_the_example_runs_in_a_guided_session(cli, model_file, tmp_path, monkeypatch):
    monkeypatch.setattr("bci_online.session.workflows.signal_check.UNATTENDED_SECONDS", 0.5)
    with FakeAmplifier() as amplifier:
        code, printed = cli(
            *("session", "--subject", "P01", "--model", model_file, "--stream", amplifier.name),
            *("--runs", 1, "--trials", 1, "--headless", "--out", tmp_path / "data"),
            *(*flags(), *BALLOON),
        )
    assert (code, "Restarts in a trial" in printed) == (0, True), printed


def test_the_example_guides_in_calibration(tmp_path):
    rig = start(tmp_path / "out", "task.kind=balloon", feedback=False)
    rig.play_until(lambda: rig.window.view.phase == "guide" and rig.window.view.progress >= 0.5)
    view = rig.window.view
    assert (view.display, view.data) == ("balloons", {view.label: 0.5})
    rig.play_to_the_end()
    assert rig.result["scores"]["recorded"] == 4


def test_the_example_resumes_and_has_no_thresholds_to_move(tmp_path):
    rig = start(tmp_path / "out", "task.kind=balloon")
    rig.press("+")
    assert "Note: This task has no thresholds to move." in rig.said
    rig.play_until(lambda: any("trial 2:" in line for line in rig.said))
    rig.kill()
    parts = [SessionFolder(rig.folder)]
    assert remaining_feedback(parts, brisk("task.kind=balloon")).runs == 1
    with pytest.raises(InputError, match=r"--set task\.kind=balloon"):
        remaining_feedback(parts, brisk())


def test_a_task_has_its_own_schedule_forced_result_scores_and_figures(cli, tmp_path):
    rig = start(tmp_path / "out", "task.kind=never")
    rig.play_to_the_end()
    folder = SessionFolder(rig.folder)
    [row] = folder.trial_rows()
    assert (row["outcome"], row["leaning"], row["windows"]) == ("timeout", "right", "16")
    assert (folder.summary()["scores"]["windows"], folder.summary()["scores"]["none"]) == (16, None)
    assert verify(folder).difference is None
    assert cli("report", rig.folder)[0] == 0
    assert "&lt;Paths&gt;" in (rig.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("overrides", "calibration", "feedback"),
    [
        ("task.kind=never", "cued", "never"),
        ("task.kind=self-paced blocks.enabled=true", "blocks", "self_paced"),
        ("task.kind=blocks self_paced.enabled=true", "blocks", "self_paced"),
    ],
)
def test_each_mode_gets_its_paradigm(overrides, calibration, feedback):
    settings = brisk(*overrides.split())
    assert paradigm_name(settings, "calibration") == calibration
    assert paradigm_name(settings, "feedback") == feedback


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            "task.kind=maze",
            "There is no task 'maze'. Choose one of cued, cursor, blocks, self_paced, ball",
        ),
        ("task.kind=function", "should be a subclass"),
        ("task.kind=clash", "a second column 'outcome' to trials.csv"),
        ("task.kind=balloon task.options.second=1", "has no option second. Its options: seconds"),
        ("task.kind=balloon task.options.seconds=long", "is long, but should be a number"),
        ("task.kind=balloon task.options.seconds=nan", "is nan, but should be a number"),
        ("task.kind=balloon self_paced.enabled=true", "Keep only one"),
    ],
)
def test_a_task_that_cannot_run_is_one_message_and_records_nothing(tmp_path, overrides, message):
    rig = start(tmp_path / "out", *overrides.split())
    assert isinstance(rig.error, InputError)
    assert message in str(rig.error)
    assert not (tmp_path / "out").exists()


def test_a_task_that_fails_is_named_with_its_line_and_loses_no_sample(tmp_path):
    rig = start(tmp_path / "out", "task.kind=broken")
    rig.play(200)
    assert isinstance(rig.error, InputError)
    assert re.search(r"'broken' failed .lab_tasks.py, line \d+, KeyError", str(rig.error))
    assert read_recording(rig.folder).samples.shape[1] == rig.sample


def test_a_task_that_decides_on_an_index_is_one_message(tmp_path):
    rig = start(tmp_path / "out", "task.kind=index")
    rig.play(200)
    assert isinstance(rig.error, InputError)
    assert re.search(r"'index' failed .*decide returned \d, .*'left'.*All samples", str(rig.error))


def test_a_display_that_fails_is_named_with_its_line(tmp_path):
    source = "from bci_online.display.gui import Display\nclass Balloons(Display):\n"
    source += "    def draw(self, *args): 1 / 0\n    draw_trial = draw\n"
    (tmp_path / "site/balloon_display.py").write_text(source)
    settings = brisk("task.kind=balloon")
    with (
        pytest.raises(InputError, match=r"balloon_display.py, line 3, ZeroDivisionError"),
        open_screens(settings, "feedback", headless=False, operator=False) as screens,
    ):
        screens.wait_until_open()


def test_each_view_is_drawn_on_the_display_that_it_names():
    pygame.font.init()
    screen = ParticipantScreen(Pen(), Pen(), ["bar", "balloons"])
    surface = pygame.Surface((800, 500))
    is_balloon = []
    for name in ("bar", "balloons", "", "bar"):
        view = View(phase="guide", classes=["left", "right"], label="left", data={"left": 0.5})
        view.display = name
        screen.draw(surface, view, 1.0)
        is_balloon.append(surface.get_at((200, 275)) == pygame.Color("skyblue"))
    assert is_balloon == [False, True, True, False]


def test_a_missing_display_is_named_when_the_window_opens():
    settings = brisk("display.feedback=rocket")
    with (
        open_screens(settings, "feedback", headless=False, operator=False) as screens,
        pytest.raises(
            InputError, match=r"no display 'rocket'\. Choose one of bar, cursor, balloons"
        ),
    ):
        screens.wait_until_open()


def test_a_display_that_fails_is_named():
    settings = brisk("display.feedback=balloons")
    with open_screens(settings, "feedback", headless=False, operator=False) as screens:
        screens.wait_until_open()
        screens.show(View(phase="cue", classes=["left", "right"], data={"left": "big"}))
        wait_until(lambda: screens.crash)
        assert "TypeError" in screens.crash
        assert "mend the display 'balloons'" in screens.crash


def test_a_window_loads_no_more_than_pygame_does():
    check = (
        "import sys, pygame; before = set(sys.modules); import bci_online.display.gui.main; "
        "assert not {'numpy', 'pydantic', 'importlib.metadata'} & (set(sys.modules) - before)"
    )
    subprocess.run([sys.executable, "-c", check], check=True)
