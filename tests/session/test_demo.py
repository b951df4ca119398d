from tests.support.amplifier import flags, summary_of


def test_the_demo_calibrates_gives_feedback_and_says_it_is_simulated(cli, tmp_path):
    out = tmp_path / "demo"
    options = ("--config", "default", "--trials", 4, "--out", out)
    code, printed = cli("demo", "--headless", *options, *flags())
    assert code == 0
    assert "SIMULATED" in printed
    assert "Verdict" in printed
    summary = summary_of(out)
    assert summary["simulated"]
    assert summary["scores"]["trials"] == 4
    assert summary_of(out / "calibration")["scores"]["recorded"] == 24
    assert cli("verify", out)[0] == 0
    assert cli("report", out)[0] == 0
    assert "Simulated." in (out / "report.html").read_text(encoding="utf-8")


def test_the_demo_starts_with_feedback_and_asks_its_process_for_a_refit(cli, tmp_path):
    out = tmp_path / "demo"
    code, printed = cli("demo", "--headless", "--trials", 1, "--out", out, *flags())
    assert code == 0
    assert "SIMULATED" in printed
    assert "No personal decoder was saved. There are too few trials" in printed
    assert summary_of(out)["scores"]["trials"] == 2
    assert not (out / "calibration").exists()
