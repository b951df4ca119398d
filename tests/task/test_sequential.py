from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import expit, logit

from bci_online.settings import load_settings
from bci_online.task.evidence.rules import course_of, propose_thresholds, thresholds_of
from bci_online.task.evidence.sequential import adapt_bounds
from tests.task.test_cued import LEFT, make_task, obedient, play

SEQUENTIAL = ("evidence.rule=sequential", "evidence.wrong_command_rate=0.08")
SETTINGS = load_settings(None, SEQUENTIAL).decoder


def courses(rng, trials, *, n_classes=2, signal=0.0, windows=48):
    """Cues and evidence of a made-up decoder, whose noise lasts for a window of 16 packets."""
    cued = [k % n_classes for k in range(trials)]
    found = []
    for k in cued:
        white = rng.normal(size=(windows + 16, n_classes)).cumsum(axis=0)
        odds = np.exp((white[16:] - white[:-16]) / 4 + signal * np.eye(n_classes)[k])
        found.append(course_of(odds / odds.sum(axis=1, keepdims=True), SETTINGS.evidence))
    return cued, found


def wrong_share(cued, found, bounds):
    wrong = 0
    for k, course in zip(cued, found, strict=True):
        _, fired = np.nonzero(course >= bounds)
        wrong += len(fired) > 0 and fired[0] != k
    return wrong / len(cued)


def model_info(thresholds, settings=SETTINGS):
    return SimpleNamespace(classes=tuple(thresholds), thresholds=thresholds, settings=settings)


def test_the_evidence_is_the_scaled_sum_of_log_odds():
    left = np.random.default_rng(0).uniform(0.2, 0.9, 50)
    course = course_of(np.column_stack([left, 1 - left]), SETTINGS.evidence)
    expected = expit(0.05 * logit(left).cumsum() / (1 + np.arange(1, 51) / 24))
    np.testing.assert_allclose(course[:, 0], expected)


def test_one_certain_window_does_not_reach_the_lowest_bound():
    assert 0.55 < course_of(LEFT[None], SETTINGS.evidence).max() < 0.58


def test_a_clear_signal_fires_sooner_and_each_trial_starts_afresh():
    (smoothed,), _ = play(make_task("task.trials=1"), obedient)
    states, _ = play(make_task("task.trials=4", *SEQUENTIAL), obedient)
    (length,) = {state.trial.stop - state.trial.start for state in states}
    assert {state.outcome for state in states} == {"hit"}
    assert length < smoothed.trial.stop - smoothed.trial.start


@pytest.mark.parametrize(("n_classes", "signal"), [(2, 0.0), (2, 0.5), (3, 0.5), (4, 0.0)])
def test_bounds_keep_new_trials_near_the_set_rate(n_classes, signal):
    rng = np.random.default_rng(1)
    unseen = courses(rng, 240, n_classes=n_classes, signal=signal)
    shares = []
    for _ in range(16):
        held_out = courses(rng, 24, n_classes=n_classes, signal=signal)
        shares.append(wrong_share(*unseen, propose_thresholds(*held_out, SETTINGS)))
    assert 0.03 < np.mean(shares) < 0.11


def test_a_decoder_that_knows_nothing_fires_nothing():
    flat = [course_of(np.tile([0.51, 0.49], (112, 1)), SETTINGS.evidence)] * 10
    assert wrong_share([0, 1] * 5, flat, propose_thresholds([0, 1] * 5, flat, SETTINGS)) == 0


def test_a_prior_of_the_same_rule_counts_for_its_trials():
    held_out = courses(np.random.default_rng(2), round(SETTINGS.classifier.prior_trials))
    high = {"left": 0.95, "right": 0.95}
    alone = propose_thresholds(*held_out, SETTINGS)
    together = propose_thresholds(*held_out, SETTINGS, model_info(high))
    np.testing.assert_allclose(together, (alone + 0.95) / 2, atol=0.011)
    smoothing = model_info(high, load_settings().decoder)
    np.testing.assert_array_equal(propose_thresholds(*held_out, SETTINGS, smoothing), alone)


def test_bounds_adapt_towards_the_set_rate():
    rng = np.random.default_rng(3)
    bounds = np.array([0.58, 0.58])
    shares = []
    for _ in range(20):
        cued, found = courses(rng, 20)
        shares.append(wrong_share(cued, found, bounds))
        bounds = adapt_bounds(bounds, cued, np.max(found, axis=1), 0.08)
    assert shares[0] > 0.25
    assert 0.04 < np.mean(shares[8:]) < 0.12


def test_a_bound_comes_down_only_while_its_trials_fall_short():
    peaks = np.array([[0.9, 0.5], [0.5, 0.7]] * 10)
    left, right = adapt_bounds(np.array([0.8, 0.8]), [0, 1] * 10, peaks, 0.08)
    assert (left, right) == (0.8, 0.78)


@pytest.mark.parametrize(("made", "used"), [("default", "best"), ("best", "default")])
def test_thresholds_of_the_other_rule_are_raised(made, used):
    info = model_info({"left": 0.6, "right": 0.7}, load_settings(made))
    assert thresholds_of(info, load_settings(made).evidence) == info.thresholds
    assert thresholds_of(info, load_settings(used).evidence) == {"left": 0.65, "right": 0.78}


def test_a_model_that_best_made_with_smoothing_keeps_it_unless_asked():
    old = load_settings("best", ["evidence.rule=smoothing", "evidence.wrong_command_rate=0.1"])
    assert load_settings("best", model=old.decoder).evidence == old.evidence
    assert load_settings("best", SEQUENTIAL, model=old.decoder).evidence == SETTINGS.evidence
