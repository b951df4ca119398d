import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn.metrics import cohen_kappa_score

from bci_online.task.evidence.smoothing import propose_thresholds
from bci_online.task.scoring import metrics
from bci_online.task.scoring.cued import score


@given(st.integers(0, 99), st.integers(2, 4))
def test_kappa_and_p_equal_scikit_learn_and_scipy(seed, n_classes):
    cued, decoded = np.random.default_rng(seed).integers(n_classes, size=(2, 60))
    counts = metrics.confusion(cued, decoded, n_classes)
    test = binomtest(int((cued == decoded).sum()), 60, np.bincount(cued).max() / 60, "greater")
    assert metrics.kappa(counts) == pytest.approx(cohen_kappa_score(cued, decoded))
    assert metrics.p_value(counts) == pytest.approx(test.pvalue)


def test_the_chance_level_is_the_first_count_under_one_in_a_thousand():
    needed = round(100 * metrics.chance_accuracy(np.diag([50, 50])))
    tails = [binomtest(k, 100, alternative="greater").pvalue for k in (needed - 1, needed)]
    assert tails[1] < 0.001 < tails[0]
    assert metrics.chance_accuracy(np.diag([4, 4])) is None


@given(st.integers(0, 99), st.integers(2, 4))
def test_proposed_thresholds_keep_wrong_commands_under_the_rate(seed, n_classes):
    rng = np.random.default_rng(seed)
    cued, peaks = rng.integers(n_classes, size=80), rng.uniform(0.3, 0.88, (80, n_classes))
    crossed = peaks >= propose_thresholds(cued, peaks, 0.1)
    crossed[np.arange(80), cued] = False
    assert crossed.any(axis=1).mean() <= 0.1


def test_scores_of_a_small_session_worked_out_on_paper():
    rows = [
        (1, "left", "hit", "left", "left"),
        (2, "right", "hit", "right", "right"),
        (3, "right", "miss", "left", "left"),
        (4, "left", "timeout", None, "left"),
        (5, "left", "void", None, None),
    ]
    trials = pd.DataFrame(rows, columns=["trial", "label", "outcome", "command", "leaning"])
    p_left = np.array([0.9, 0.4, 0.2, np.nan, 0.8, 0.1])
    windows = {"trial": [1, 1, 2, 2, 3, 5], "rejected": np.isnan(p_left).astype(int)}
    windows |= {"p_left": p_left, "p_right": 1 - p_left, "evidence_left": 1, "evidence_right": 0}
    scores = score(trials.assign(seconds=2.0), pd.DataFrame(windows), ("left", "right"))
    assert scores["command_accuracy"] == pytest.approx(2 / 3)
    assert scores["trial_accuracy"] == 3 / 4
    assert scores["kappa_norm"] == pytest.approx(0.4 * 3 / 4)
    assert (scores["sample_accuracy"], scores["bar_dynamics"]) == (0.5, 0.5)
    assert (scores["rejected_share"], scores["void"]) == (0.2, 1)
