import pandas as pd
import pytest

from bci_online.report.terminal import describe_session
from bci_online.task.scoring.cued import score


@pytest.mark.parametrize(("leanings", "verdict"), [("ab", "Control was weak"), ("aa", "not shown")])
def test_a_day_of_timeouts_does_not_lead_with_its_two_lucky_commands(leanings, verdict):
    trials = pd.DataFrame({"label": list("ab" * 10), "leaning": list(leanings * 10), "seconds": 7})
    trials = trials.assign(trial=trials.index, outcome="timeout", command=None)
    trials.loc[[0, 2], ["outcome", "command"]] = ["hit", "a"]
    windows = pd.DataFrame(columns=["trial", "rejected", "p_a", "p_b", "evidence_a", "evidence_b"])
    summary = {
        "paradigm": "cued",
        "scores": score(trials, windows, ("a", "b")),
        "latency_ms": {"decision": None},
        "interruptions": {},
        "simulated": False,
        "tested_on_training_data": [],
    }
    lines = describe_session(summary).splitlines()
    assert verdict in lines[0]
    assert lines[1] == "2 hits, 0 misses and 18 timeouts out of 20 trials."
    assert "%" not in next(line for line in lines if "Command accuracy" in line)
