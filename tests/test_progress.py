import queue
import sys
import time
from concurrent.futures import CancelledError

import pytest

from bci_online import progress
from bci_online.cli import console
from bci_online.display.screens import Screens
from bci_online.settings import load_settings
from calibration.personal import calibrate
from tests.support.simulation import FEW, simulate


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "POLL_SECONDS", 0.001)


def test_only_the_outer_work_is_shown_and_it_is_hidden_as_it_ends():
    shown = queue.SimpleQueue()
    hidden = []
    with progress.watch(lambda work: shown.put(work.text), lambda: hidden.append(True)):
        with progress.report("Outer", 4) as outer:
            outer.advance()
            with progress.report("Inner"):
                assert {shown.get(timeout=10) for _ in range(5)} == {"Outer"}
            assert (outer.share, hidden) == (0.25, [])
        assert hidden == [True]


def test_a_thread_that_is_left_behind_stops():
    with progress.report("Fitting", 2) as work:
        pass
    with pytest.raises(CancelledError):
        work.advance()


def test_a_terminal_gets_a_bar_that_is_erased(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    line = console.ProgressLine()
    with progress.report("Reading [b].xdf", 4) as work:
        work.advance()
        line.show(work)
    line.hide()
    bar, erased, _ = capsys.readouterr().err.split("\r")
    assert bar == "Reading [b].xdf [#####...............] 25%"
    assert erased == " " * len(bar)


def test_a_log_gets_few_lines_and_none_for_short_work(capsys, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(console.time, "monotonic", lambda: now[0])
    line = console.ProgressLine()
    with progress.report("Fitting", 3600) as work:
        line.show(work)
        assert not capsys.readouterr().err
        for now[0] in range(1, 3600):
            work.advance()
            line.show(work)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "Fitting: 0%"
    assert 50 < len(lines) < 100


def test_calibration_reports_each_stage_to_its_end(monkeypatch):
    works = []

    class Recorded(progress.Progress):
        def __init__(self, text, total):
            super().__init__(text, total)
            works.append(self)

    monkeypatch.setattr(progress, "Progress", Recorded)
    calibrate([simulate(("left", "right") * 4)], load_settings("racz2024").decoder, channels=FEW)
    shares = {work.text: work.share for work in works}
    assert shares["Testing on held-out trials"] == pytest.approx(1)
    assert "Computing the features of simulated-0-0" in shares


def test_a_key_that_quits_interrupts_the_work():
    with Screens(load_settings().display, headless=True) as screens:
        screens._keys.append("escape")
        with pytest.raises(KeyboardInterrupt), screens.watch_progress():
            work_for_ten_seconds()


def work_for_ten_seconds():
    with progress.report("Fitting", 1000) as work:
        for _ in range(1000):
            work.advance()
            time.sleep(0.01)
