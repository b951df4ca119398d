import csv
import html
import re
import shutil
from collections import Counter
from urllib.parse import unquote

import pandas as pd
import pytest

from bci_online.errors import InputError
from bci_online.report.study.curves import amendments, by_day
from bci_online.session.study.protocol import Protocol
from bci_online.session.study.records import Version, add_version
from tests.support.study_folder import copy_visit

ODD = "=<b>a/b #?%41"


@pytest.fixture(autouse=True)
def unrendered_figures(monkeypatch):
    """Figures are built, but not turned into pixels, which takes most of the time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def linked_files(page):
    addresses = re.findall(r'href="([^#"][^"]*)"', page.read_text(encoding="utf-8"))
    assert not any(set(address) & set("#?") for address in addresses)
    return {(page.parent / unquote(html.unescape(address))).resolve() for address in addresses}


def test_each_visit_has_a_row_and_a_link_and_other_folders_are_named(cli, visit, tmp_path):
    root = tmp_path / "data"
    odd = copy_visit(visit, root, ODD, "2026-03-02", condition="$<i>_{$", feedback_mode="sham")
    first = copy_visit(visit, root, "P2", "2026-03-02", condition="real")
    bare = copy_visit(visit, root, "P2", "2026-03-09", condition="real")
    for part in bare.glob("*-feedback"):
        shutil.rmtree(part)
    (bare / "finished").unlink()
    lost = copy_visit(visit, root, "P10", "2026-03-02")
    (lost / "03-feedback/session.json").write_text("{")
    garbled = copy_visit(visit, root, "P10", "2026-03-02_02")
    (garbled / "02-feedback/trials.csv").write_text("a,b\n1,2\n")
    copy_visit(visit, root, "rehearsal", "2026-03-02", simulated=True)
    copy_visit(visit, root, "P2", "2026-03-02 copy")
    (root / "notes").mkdir()
    (odd / "report.html").unlink()

    code, printed = cli("report", root)
    assert code == 0
    rows = rows_of(root / "sessions.csv")
    assert [(r["subject"], r["day"], r["status"], r["trials"]) for r in rows] == [
        (f"'{ODD}", "1", "finished", "4"),
        ("P2", "1", "finished", "4"),
        ("P2", "2", "unfinished", "0"),
        ("P10", "1", "damaged", ""),
        ("P10", "1", "damaged", ""),
    ]
    tables = first.glob("*-feedback/trials.csv")
    outcomes = Counter(trial["outcome"] for table in tables for trial in rows_of(table))
    counts = [int(rows[1][column]) for column in ("hits", "misses", "timeouts")]
    assert counts == [outcomes["hit"], outcomes["miss"], outcomes["timeout"]]
    assert float(rows[1]["width"]) > 0

    page = (root / "report.html").read_text(encoding="utf-8")
    for name in ("notes", "rehearsal", "2026-03-02 copy", "session.json is damaged", "_02"):
        assert name in printed
        assert name in page
    assert "<b>a/b" not in page
    assert "<i>" not in page
    assert "too few to show that conditions differ" in page
    assert "hits are not drawn" in page
    assert re.findall(r'href="#(.*?)"', page) == re.findall(r'<h2 id="(.*?)"', page) != []
    pages = {path / "report.html" for path in (odd, first, bare, lost, garbled)}
    assert linked_files(root / "report.html") == {*pages, root / "sessions.csv"}
    assert (first / "report.html").read_text() == "kept"
    assert "SHAM FEEDBACK" in (odd / "report.html").read_text(encoding="utf-8")


def test_one_persons_report_links_from_wherever_it_is_written(cli, visit, tmp_path):
    own = copy_visit(visit, tmp_path / "data", "P1", "2026-03-02", simulated=True)
    copy_visit(visit, tmp_path / "data", "P2", "2026-03-02")
    out = tmp_path / "elsewhere"
    code, printed = cli("report", own.parent, "--out", out)
    assert code == 0
    assert "SIMULATED" in printed
    assert [(r["subject"], r["simulated"]) for r in rows_of(out / "sessions.csv")] == [("P1", "1")]
    assert own / "report.html" in linked_files(out / "report.html")


def test_a_blind_study_tells_its_conditions_only_when_asked(cli, visit, tmp_path):
    secret = {"condition": "placebo", "feedback_mode": "sham"}
    day = copy_visit(visit, tmp_path, "P1", "2026-03-02", blind=True, **secret)
    seen = cli("report", tmp_path)[1] + cli("report", day)[1]
    seen += "".join(
        re.sub("(?s)<style>.*</style>", "", (folder / "report.html").read_text(encoding="utf-8"))
        for folder in (tmp_path, day)
    )
    (row,) = rows_of(tmp_path / "sessions.csv")
    seen = seen.replace(str(tmp_path), "") + " ".join(row.values())
    assert not re.search(r"placebo|sham|\bhits?\b|accuracy", seen, re.IGNORECASE)
    assert (row["trials"], row["hits"]) == ("4", "")

    assert cli("report", tmp_path, "--unblind")[0] == 0
    assert rows_of(tmp_path / "sessions-unblinded.csv")[0]["condition"] == "placebo"
    assert "placebo" in (day / "report-unblinded.html").read_text(encoding="utf-8")
    assert rows_of(tmp_path / "sessions.csv") == [row]


@pytest.mark.parametrize("blind", [True, False])
def test_analyze_warns_before_it_unblinds(cli, visit, tmp_path, monkeypatch, blind):
    def refuse(*_, **__):
        raise InputError("Nothing is measured.")

    monkeypatch.setattr("bci_online.analysis.analyze", refuse)
    copy_visit(visit, tmp_path / "data", "P1", "2026-03-02", blind=blind)
    *_, errors = cli("analyze", tmp_path / "data", "--out", tmp_path / "results")
    assert "Nothing is measured" in errors
    assert ("This study is blind" in errors) == blind


def test_verify_takes_a_study_or_a_person(cli, visit, tmp_path):
    for subject in ("P1", "P2"):
        part = "2026-03-02/01-calibration"
        shutil.copytree(visit / "01-calibration", tmp_path / subject / part)
    assert cli("verify", tmp_path)[1].count(" matches ") == 2
    assert cli("verify", tmp_path / "P2")[1].count(" matches ") == 1


def test_two_visits_on_one_day_are_pooled_by_their_trials():
    rows = pd.DataFrame({"day": [1, 1, 2], "trials": [30, 10, 5], "hit_rate": [1.0, 0.0, 0.2]})
    days = by_day(rows.assign(subject="P1", condition=None), ["hit_rate"], weight="trials")
    assert days.hit_rate.tolist() == [0.75, 0.2]


def test_an_amendment_is_listed_but_a_blind_report_gives_only_its_date(tmp_path):
    first = Version(number=1, subject="P1", protocol=Protocol(settings={}))
    add_version(tmp_path, first)
    add_version(tmp_path, first.model_copy(update={"number": 2, "changes": ("P2 gets sham",)}))
    (told,) = amendments(tmp_path, blind=False)
    assert "P2 gets sham" in told
    assert amendments(tmp_path, blind=True) == [f"The protocol was amended on {first.date[:10]}."]
