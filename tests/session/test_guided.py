import itertools
import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online import InputError
from bci_online.display.screens import Screens
from bci_online.session.workflows.subject_folder import folder_name
from bci_online.simulation.lsl_amplifier import SimulatedAmplifier
from bci_online.simulation.user import SimulatedUser
from tests.support.amplifier import count_lines, flags, summary_of, unique_name
from tests.support.simulation import FEW

HOSTILE = "<b>=1+1/../x"


def test_a_session_resumes_reports_and_offers_its_decoder_later(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("bci_online.session.workflows.signal_check.UNATTENDED_SECONDS", 0.5)
    name, root = unique_name(), tmp_path / "data"
    day = root / folder_name(HOSTILE) / date.today().isoformat()

    days = itertools.count()  # the same signal twice would be left out as a copy

    def session(*arguments):
        user = SimulatedUser(0, 128, day=next(days), erd=0.7)
        with SimulatedAmplifier(user, name, f"{name}-out-markers", speed=8):
            return cli(
                *("session", "--subject", HOSTILE, "--stream", name, "--out", root, "--headless"),
                *("--runs", 1, "--trials", 6, "--channels", ",".join(FEW), *arguments),
                *flags(outputs__name=f"{name}-out", task__calibration_runs=2),
            )

    with monkeypatch.context() as quitting:
        trials = day / "01-calibration/trials.csv"
        quitting.setattr(Screens, "pressed", lambda _: ["q"] * (count_lines(trials) > 8))
        code, printed = session()
    assert code == 0
    assert "run the same command again" in printed

    code, printed = session()
    assert code == 0
    assert "Resuming" in printed
    assert [p.name for p in sorted(day.glob("0*"))] == [
        "01-calibration",
        "02-calibration",
        "03-feedback",
    ]
    assert summary_of(day / "02-calibration")["scores"]["recorded"] == 6
    assert cli("verify", day)[0] == 0
    page = (day / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;=1+1/../x" in page
    assert HOSTILE not in page
    assert [path.name for path in tmp_path.iterdir()] == ["data"]

    day.rename(day.with_name("2020-01-01"))
    assert session("--reuse", "--trials", 1, "--amend")[0] == 0
    assert [p.name for p in day.glob("0*")] == ["01-feedback"]
    assert json.loads((day / "01-feedback/session.json").read_text())["subject"] == HOSTILE


@given(st.lists(st.text("aB1._-/\\%: <é", min_size=1, max_size=8), min_size=2, unique=True))
def test_different_subjects_get_different_plain_names(subjects):
    names = [folder_name(subject) for subject in subjects if subject.strip()]
    assert len(set(names)) == len(names)
    assert not set("".join(names)) & set("./\\: <")


def test_names_that_no_folder_can_have():
    assert folder_name("nul") == "%6Eul"
    for subject in ("", " ", "a\nb", "x" * 200):
        with pytest.raises(InputError, match="--subject"):
            folder_name(subject)
