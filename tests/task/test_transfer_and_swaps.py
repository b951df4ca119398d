from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom
from sklearn.metrics import mutual_info_score

from bci_online.task.scoring.swapped_classes import SwapWatch, find_swap
from bci_online.task.scoring.transfer_rate import transfer_rate, wolpaw_bits


def table(outcomes, labels=("left", "right")):
    """Trials of 4 s, one every 10 s at 1 Hz, in runs of four with long breaks."""
    number = np.arange(len(outcomes))
    cues = 10 * number + 1000 * (number // 4)
    columns = {"outcome": outcomes, "label": np.resize(labels, len(outcomes)), "run": number // 4}
    return pd.DataFrame({**columns, "cue_sample": cues, "stop_sample": cues + 4})


def decoded(right, wrong, first="left", second="right"):
    """That many trials of each of two classes."""
    pairs = {(first, first): right, (second, second): right}
    return Counter({**pairs, (first, second): wrong, (second, first): wrong})


@pytest.mark.parametrize("n_classes", [2, 3, 4])
def test_wolpaws_bits_are_the_mutual_information_of_even_errors(n_classes):
    counts = 1 + 7 * np.eye(n_classes, dtype=int)
    expected = mutual_info_score(None, None, contingency=counts) / np.log(2)
    assert wolpaw_bits(counts.trace() / counts.sum(), n_classes) == pytest.approx(expected)


def test_timeouts_and_pauses_count_but_breaks_do_not():
    assert transfer_rate(table(["hit"] * 8), 1)["bits_per_minute"] == pytest.approx(6)
    half = transfer_rate(table(["hit", "hit", "timeout", "timeout"] * 2), 1)
    assert half == pytest.approx({"bits_per_trial": 0.5, "bits_per_minute": 3})


@pytest.mark.parametrize(
    "trials", [table(["miss"] * 8), table(["timeout"] * 8), table(["hit"] * 8, labels=["left"])]
)
def test_no_bits_come_of_misses_timeouts_or_one_class(trials):
    assert transfer_rate(trials, 1)["bits_per_minute"] == 0


def test_a_swap_is_a_binomial_test_on_trials():
    swap = find_swap(decoded(right=2, wrong=8))
    assert swap.p_value == pytest.approx(binom.cdf(4, 20, 0.5))
    assert "hemispheres" in swap.advice
    assert find_swap(decoded(right=4, wrong=6)) is None
    assert find_swap(decoded(right=10, wrong=0)) is None


def test_a_decoder_stuck_on_the_rarer_class_is_no_swap():
    assert find_swap(Counter({("left", "right"): 40, ("right", "right"): 5})) is None


def test_the_swapped_pair_is_found_among_four_classes():
    swap = find_swap(decoded(right=10, wrong=0) + decoded(0, 10, "feet", "hands"))
    assert (swap.first, swap.second) == ("feet", "hands")
    assert "hemispheres" not in swap.advice


def test_a_running_session_warns_once():
    watch = SwapWatch()
    warnings = [watch.add(*pair) for pair in [("left", "right"), ("right", "left")] * 10]
    assert [i for i, told in enumerate(warnings) if told] == [9]
