from collections import Counter
from dataclasses import asdict
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.settings import load_settings
from bci_online.task.context import TaskContext
from bci_online.task.cued import CuedTask
from bci_online.task.events import Event, EventKind, Hold
from bci_online.task.schedules import GivenSchedule, OwnSchedule
from bci_online.task.trial import Trial
from bci_online.task.trial_state import Phase

SFREQ, PACKET, CLASSES = 160, 10, ("left", "right")
LEFT, RIGHT, EVEN = np.array([1.0, 0]), np.array([0, 1.0]), np.array([0.5, 0.5])


def make_task(*overrides, runs=1, feedback=True, classes=CLASSES, seed=0, given=False):
    settings = load_settings(None, overrides)
    info = SimpleNamespace(thresholds=dict.fromkeys(classes, 0.7), settings=settings.decoder)
    model = SimpleNamespace(info=info)
    context = TaskContext(
        settings=settings,
        classes=classes,
        sfreq=SFREQ,
        runs=runs,
        seed=seed,
        model=model if feedback else None,
        window=SFREQ,
    )
    return CuedTask(context, GivenSchedule() if given else OwnSchedule(context))


def play(task, output, until=lambda task: task.phase is Phase.DONE):
    """Step until `until`; returns the finished attempts and each packet's phase."""
    attempts, phases = [], []
    while not until(task):
        assert task.sample < 10**6
        attempts += task.step(task.sample + PACKET, output(task)).finished
        phases.append(task.phase)
    return attempts, phases


def obedient(task):
    return LEFT if task.active and task.active.trial.label == "left" else RIGHT


def in_feedback(task):
    return task.phase is Phase.FEEDBACK


def test_a_calibration_trial_has_the_papers_timing():
    _, phases = play(make_task("task.trials=2", feedback=False), lambda task: None)
    seconds = [(str(phase), len(list(packets)) / 16) for phase, packets in groupby(phases)]
    assert seconds[1:5] == [("fixation", 1), ("cue", 1.5), ("guide", 5), ("result", 2)]
    assert seconds[5][0] == "rest"
    assert 1 <= seconds[5][1] <= 3


@given(st.integers(0, 1000))
def test_runs_are_balanced_and_shuffled(seed):
    classes = ("left", "right", "hands", "feet")
    task = make_task("task.guide_seconds=1", runs=2, feedback=False, classes=classes, seed=seed)
    attempts, phases = play(task, lambda task: None)
    runs = [[a.trial.label for a in attempts if a.trial.run == run] for run in (1, 2)]
    assert Counter(runs[0]) == Counter(runs[1]) == dict.fromkeys(classes, 5)
    assert runs[0] != runs[1]
    assert [a.number for a in attempts if a.ends_run] == [20, 40]
    assert Phase.BREAK in phases


def test_a_command_fires_when_the_closed_form_says():
    (attempt,), _ = play(make_task("task.trials=1"), obedient)
    windows = int(np.ceil(np.log((1 - 0.7) / 0.5) / np.log(0.95)))
    assert (attempt.outcome, attempt.trial.stop) == ("hit", attempt.trial.start + windows * PACKET)


@pytest.mark.parametrize("output", [EVEN, None])
def test_no_evidence_times_out_after_seven_seconds(output):
    (attempt,), _ = play(make_task("task.trials=1"), lambda task: output)
    assert (attempt.outcome, attempt.trial.stop - attempt.trial.start) == ("timeout", 7 * SFREQ)


@pytest.mark.parametrize("hold", list(Hold))
def test_a_hold_voids_the_trial_stops_commands_and_the_trial_comes_again(hold):
    task = make_task("task.trials=4")
    play(task, obedient, until=in_feedback)
    (void,) = task.apply(Event(EventKind.HOLD, hold)).finished
    assert not any(task.step(task.sample + PACKET, LEFT).command for _ in range(500))
    task.apply(Event(EventKind.RELEASE, hold))
    attempts, _ = play(task, obedient)
    assert (void.outcome, void.reason) == ("void", hold)
    assert Counter(a.trial.label for a in attempts) == {"left": 2, "right": 2}


def test_skip_drops_a_trial_and_ends_a_break():
    task = make_task("task.trials=2", runs=2)
    play(task, obedient, until=in_feedback)
    assert task.apply(Event(EventKind.SKIP)).finished[0].outcome == "skipped"
    play(task, obedient, until=lambda task: task.phase is Phase.BREAK)
    task.apply(Event(EventKind.SKIP))
    assert task.upcoming.cue - task.sample == 3 * SFREQ
    assert len(play(task, obedient)[0]) == 2


@pytest.mark.parametrize("phase", [Phase.FEEDBACK, Phase.REST, Phase.BREAK])
def test_repeat_adds_one_whole_run(phase):
    task = make_task("task.trials=2", runs=2)
    play(task, obedient, until=lambda task: task.phase is phase)
    task.apply(Event(EventKind.REPEAT, 1))
    task.apply(Event(EventKind.REPEAT, 1))  # a key that bounces
    assert [a.trial.run for a in play(task, obedient)[0]] == [2, 2, 3, 3]


def test_thresholds_move_by_key_and_stay_in_range():
    task = make_task()
    task.apply(Event(EventKind.THRESHOLD, {"left": 0.02}))
    assert task.thresholds.tolist() == [0.72, 0.7]
    task.apply(Event(EventKind.THRESHOLD, {"left": 1, "right": -1}))
    assert task.thresholds.tolist() == [0.99, 0.52]


def test_thresholds_adapt_until_wrong_commands_are_rare():
    rng = np.random.default_rng(0)

    def biased(task):
        left = 1 / (1 + np.exp(-rng.normal(2.5 if obedient(task) is LEFT else 0.9, 1.5)))
        return np.array([left, 1 - left])

    attempts, _ = play(make_task("task.break_seconds=0", runs=6), biased)
    misses = [sum(a.outcome == "miss" for a in attempts if a.trial.run == r) for r in range(1, 7)]
    assert misses[0] >= 3
    assert sum(misses[-3:]) <= 0.1 * 60
    assert attempts[-1].thresholds[0] > 0.7 > attempts[-1].thresholds[1]


def test_given_trials_run_to_their_own_end_and_fire_once():
    task, commands, scored = make_task(given=True), 0, 0
    for cue in (100, 740):
        task.apply(Event(EventKind.CUE, asdict(Trial("left", cue, cue, cue + 640))))
    for sample in range(PACKET, 2000, PACKET):
        happened = task.step(sample, LEFT)
        commands, scored = commands + bool(happened.command), scored + bool(happened.scored)
    assert (commands, scored) == (2, 2 * 49)
