"""Instruction pages and practice, through the real commands and real LSL."""

import pytest

from bci_online.display import screens, windows
from bci_online.outputs.group import OutputGroup
from bci_online.recordings.session_folder.reader import SessionFolder
from tests.support.amplifier import FakeAmplifier, flags
from tests.support.session_rig import FakeWindow


@pytest.fixture
def run(cli, model_file, tmp_path, monkeypatch):
    """Run one trial, pressing `keys` one for each page. Return the exit code and the views."""

    def run(keys, *arguments, **settings):
        views = []

        class Window(FakeWindow):
            def __init__(self, options, pressed):
                super().__init__()
                self.lacking = {}
                self._pressed = pressed

            def show(self, view):
                views.append(view)
                if view.page:
                    self._pressed.append(keys.pop(0))

        monkeypatch.setattr(windows, "WindowClient", Window)
        monkeypatch.setattr(screens, "LAST_SCORE_SECONDS", 0)
        with FakeAmplifier(speed=4) as amplifier:
            code, _ = cli(
                *("run", "--model", model_file, "--stream", amplifier.name),
                *("--runs", 1, "--trials", 1, "--out", tmp_path / "out", *arguments),
                *flags(task__practice_trials=2, **settings),
            )
        assert not keys
        return code, views

    return run


def test_practice_follows_the_pages_and_leaves_no_trace(run, cli, tmp_path, monkeypatch):
    outputs = []
    make = OutputGroup.__init__

    def noting(group, context):
        outputs.append(context.settings.outputs.udp)
        make(group, context)

    monkeypatch.setattr(OutputGroup, "__init__", noting)
    keys = ["space", "backspace", "space", "space", "space", "space"]
    code, views = run(
        keys,
        display__instructions="true",
        display__texts__page_still="''",
        outputs__udp="127.0.0.1:17999",
    )
    first = "Imagine, but do not move"
    pages = [first, "Move the bar", first, "Move the bar", "Practice", "Any questions?"]
    assert [view.text for view in views if view.page] == pages
    assert {view.label for view in views if view.practice} == {"", "left", "right"}
    assert not any("You got" in view.detail for view in views if view.practice)
    assert outputs == [None, "127.0.0.1:17999"]
    rows = SessionFolder(tmp_path / "out").trial_rows()
    assert sum(row["outcome"] != "void" for row in rows) == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "simulated.npz"]
    assert code == cli("verify", tmp_path / "out")[0] == 0


@pytest.mark.parametrize(
    ("keys", "arguments"),
    [
        (["s"], ["--set", "display.instructions=true"]),
        ([], ["--set", "display.instructions=true", "--headless"]),
        ([], []),
    ],
)
def test_there_is_no_practice_if_skipped_headless_or_not_asked_for(run, keys, arguments):
    code, views = run(keys, *arguments)
    assert code == 0
    assert not any(view.practice for view in views)
