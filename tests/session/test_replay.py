import json
import shutil

import pandas as pd
import pytest

from tests.support.amplifier import FakeAmplifier, summary_of, unique_name
from tests.support.simulation import save_as_fif, simulate


@pytest.fixture
def replay(cli, model_file, tmp_path):
    file = save_as_fif(simulate(["left", "right"] * 2, day=1), tmp_path / "day1_raw.fif")

    def run(out, *arguments, speed="max", file=file, model=model_file):
        options = ("--speed", speed, "--headless", "--set", f"outputs.name={unique_name()}")
        return cli("replay", file, "--model", model, "--out", tmp_path / out, *options, *arguments)

    return run


def test_every_speed_gives_the_same_files(replay, tmp_path):
    assert replay("fast")[0] == replay("paced", speed=10)[0] == 0
    for name in ("decisions.csv", "trials.csv"):
        assert (tmp_path / "fast" / name).read_bytes() == (tmp_path / "paced" / name).read_bytes()
    decisions = pd.read_csv(tmp_path / "fast/decisions.csv")
    assert list(decisions.columns[:5]) == ["sample", "time", "p_left", "p_right", "rejected"]
    assert list(decisions["sample"]) == list(range(128, 22 * 128 + 1, 8))
    assert summary_of(tmp_path / "fast")["scores"]["sample_kappa"] > 0.6


def test_a_live_session_replays_to_the_same_probabilities(run_on, replay, tmp_path):
    assert run_on(FakeAmplifier(), trials=3)[0] == replay("again", file=tmp_path / "out")[0] == 0
    live, again = (pd.read_csv(tmp_path / out / "decisions.csv") for out in ("out", "again"))
    pd.testing.assert_series_equal(live.p_left, again.p_left[: len(live)])


def test_a_folder_is_never_overwritten(replay, tmp_path):
    replay("out")
    before = (tmp_path / "out/summary.json").read_bytes()
    code, printed = replay("out")
    assert (code, (tmp_path / "out/summary.json").read_bytes()) == (2, before)
    assert "never overwritten" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--set", "evidence.gian=0.1"), "Did you mean evidence.gain?"),
        (("--set", "dcca.scales=[0.5]"), "calibrated with dcca.scales"),
        (("--set", "evidence.thresholds.lfet=0.7"), "Name one of left, right"),
        (("--speed", "fast"), "should be max, or a number"),
        (("--model", __file__), "is damaged or is no bci-online model"),
        (("--events", "hands=left,feet=right"), "the model decodes left, right"),
        (("--channel-names", "a,b,c,d,e,f,g"), "lacks the channels FC1"),
    ],
)
def test_a_mistake_is_one_message_and_leaves_no_folder(replay, tmp_path, arguments, message):
    code, printed = replay("out", *arguments)
    assert (code, printed.count("Error:"), (tmp_path / "out").exists()) == (2, 1, False)
    assert message in printed


def change_cell(path, line, column, change):
    rows = [row.split(",") for row in path.read_text().splitlines()]
    at = rows[0].index(column)
    rows[line - 1][at] = change(rows[line - 1][at])
    path.write_text("".join(",".join(row) + "\n" for row in rows))


def change_json(path, change):
    tree = json.loads(path.read_text())
    change(tree)
    path.write_text(json.dumps(tree))


def nudge(text):
    return repr(float(text) + 1e-12)


def test_verify_names_the_first_difference(run_on, cli, tmp_path):
    def flip_a_sample(out):
        content = bytearray((out / "recording.xdf").read_bytes())
        content[content.index(amplifier.sent[30][9, 0].tobytes()) + 5] ^= 0x40
        (out / "recording.xdf").write_bytes(content)

    def drop_last_line(path):
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))

    def forge_a_key(out):
        forged = '{"sample": 200, "kind": "threshold", "value": {"left": 0.02}}\n'
        (out / "events.jsonl").write_text(forged + (out / "events.jsonl").read_text())

    def feign_a_crash(out):
        change_json(out / "summary.json", lambda tree: tree.update(status="unfinished"))
        drop_last_line(out / "trials.csv")

    tamperings = {
        "decisions.csv, line 9 (sample 184): p_left": lambda out: change_cell(
            out / "decisions.csv", 9, "p_left", nudge
        ),
        "trials.csv, line 3 (trial 2): outcome": lambda out: change_cell(
            out / "trials.csv", 3, "outcome", lambda _: "void"
        ),
        "(sample 248): p_left": flip_a_sample,
        "trials.csv, line 3 (trial 2) is missing": lambda out: drop_last_line(out / "trials.csv"),
        "summary.json: hit": lambda out: change_json(
            out / "summary.json", lambda tree: tree["scores"].update(hit=9)
        ),
        "recomputes as": forge_a_key,
        "follows a missing row of trials.csv": feign_a_crash,
    }
    amplifier = FakeAmplifier()
    assert run_on(amplifier)[0] == 0
    for number, (difference, tamper) in enumerate(tamperings.items()):
        copy = shutil.copytree(tmp_path / "out", tmp_path / f"copy{number}")
        tamper(copy)
        code, printed = cli("verify", copy)
        assert code == 1
        assert difference in printed


def test_another_machine_is_allowed_rounding_and_no_more(replay, cli, tmp_path):
    replay("out")
    out = tmp_path / "out"
    change_json(out / "session.json", lambda tree: tree.update(machine="another"))
    change_cell(out / "decisions.csv", 9, "p_left", nudge)
    assert "matches within 1e-06" in cli("verify", out)[1]
    change_cell(out / "decisions.csv", 9, "p_left", lambda text: repr(float(text) + 1e-5))
    assert cli("verify", out)[0] == 1


def test_swapped_codes_are_suggested_and_transfer_no_bits(replay, tmp_path):
    file = save_as_fif(simulate(["left", "right"] * 4, day=1), tmp_path / "eight_raw.fif")
    _, printed = replay("out", "--events", "left=right,right=left", file=file)
    assert "The classes may be swapped" in printed
    assert summary_of(tmp_path / "out")["scores"]["bits_per_minute"] == 0


def test_the_other_rule_fires_logs_its_bar_and_verifies(replay, cli, tmp_path):
    _, printed = replay("out", "--set", "evidence.rule=sequential")
    assert "bits a minute" in printed
    assert "swapped" not in printed
    fired = pd.read_csv(tmp_path / "out/decisions.csv").dropna(subset="command")
    assert len(fired) >= 2
    assert all(row[f"bar_{row.label}"] == 1 for _, row in fired.iterrows())
    assert cli("verify", tmp_path / "out")[0] == 0
