"""A window that dies is an error, with everything saved. One that is closed is a clean stop."""

import os
import signal

import pytest

from bci_online.display import window_client
from bci_online.display.screens import Screens
from bci_online.display.view import View
from bci_online.display.window_client import WindowCrashError
from bci_online.settings.session import DisplaySettings
from tests.support.amplifier import FakeAmplifier, flags, summary_of, wait_until


def kill_on(monkeypatch, condition, keys=()):
    """Kill the window that is about to show a view which meets `condition`."""
    show = window_client.WindowClient.show

    def show_or_die(window, view):
        if view and condition(view) and not window.crash:
            window._keys.extend(keys)
            window.process.kill()
            wait_until(lambda: window.crash)
        show(window, view)

    monkeypatch.setattr(window_client.WindowClient, "show", show_or_die)


@pytest.mark.parametrize(
    ("keys", "code", "status"), [((), 2, "window crashed"), (("q",), 0, "stopped")]
)
def test_a_session_ends_with_its_own_status(cli, tmp_path, monkeypatch, keys, code, status):
    kill_on(monkeypatch, lambda view: view.phase == "result", keys)
    out = tmp_path / "out"
    with FakeAmplifier() as amplifier:
        exited, printed = cli("record", "--stream", amplifier.name, "--out", out, *flags())
    assert (exited, summary_of(out)["status"]) == (code, status)
    assert printed.count("The participant's window crashed") == (code == 2)
    assert summary_of(out)["scores"]["recorded"] == 1
    assert cli("verify", out)[0] == 0


@pytest.mark.parametrize("command", [["check"], ["session", "--subject", "P01"]])
def test_a_crash_ends_the_signal_check(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    kill_on(monkeypatch, lambda view: view.phase == "check")
    with FakeAmplifier() as amplifier:
        code, printed = cli(*command, "--stream", amplifier.name, *flags())
    assert code == 2
    assert printed.count("The operator's window crashed") == 1
    assert ("again to resume" in printed) == ("session" in command)


def test_a_crash_ends_a_question(monkeypatch):
    kill_on(monkeypatch, lambda view: view.question)
    screens = Screens(DisplaySettings(), headless=False, participant=False, operator=True)
    with screens, pytest.raises(WindowCrashError):
        screens.ask("", [], "Go on?", default=True)


def test_a_crash_before_the_first_frame_is_no_missing_display():
    with Screens(DisplaySettings(), headless=False) as screens:
        screens._windows["participant"].process.kill()
        with pytest.raises(WindowCrashError):
            screens.wait_until_open()


def test_an_exception_in_a_window_is_named():
    with Screens(DisplaySettings(), headless=False) as screens:
        screens.wait_until_open()
        screens.show(View(phase="feedback", classes=["left", "right"], evidence=[0.5]))
        wait_until(lambda: screens.crash)
        assert "(IndexError" in screens.crash  # with no line, since no plug-in took part


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_terminating_a_window_is_not_closing_it():
    with Screens(DisplaySettings(), headless=False) as screens:
        screens.wait_until_open()
        screens._windows["participant"].process.terminate()
        wait_until(lambda: screens.crash or screens._keys)
        with pytest.raises(WindowCrashError, match=f"signal {signal.SIGTERM:d}"):
            screens.pressed()
