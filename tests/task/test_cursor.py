"""The cursor task's rules, on made-up probabilities. One sample is one packet here."""

from dataclasses import asdict
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import softmax

from bci_online.errors import InputError
from bci_online.session.paradigms.cursor import CursorParadigm
from bci_online.settings import load_settings
from bci_online.task.context import TaskContext
from bci_online.task.cursor.targets import place_targets
from bci_online.task.events import Event, EventKind, Hold
from bci_online.task.trial import Trial

TWO = ("left", "right")
FOUR = ("left", "right", "hands", "rest")
MODEL = SimpleNamespace()  # the task reads nothing from it


def make_task(classes=TWO, *, trials=20, runs=1, model=MODEL, own_cues=True, **options):
    context = TaskContext(
        settings=load_settings("stieger2021", [f"task.trials={trials}", "task.break_seconds=1"]),
        classes=classes,
        sfreq=16.0,
        options={**CursorParadigm.default_options, **options},
        runs=runs,
        model=model,
        window=16,
        own_cues=own_cues,
    )
    return CursorParadigm().make_task(context)


def user(skill=1.0, *, gain=1.0, bias=0.0, noise=1.0):
    """A decoder whose score for the cued class is `skill` higher, and for the first `bias`."""
    rng = np.random.default_rng(0)

    def probabilities(task):
        scores = noise * rng.normal(size=len(task.classes))
        scores[0] += bias
        if task.active:
            scores[task.classes.index(task.active.trial.label)] += skill
        return softmax(gain * scores)

    return probabilities


def play(task, decode, until=lambda task: task.phase == "done"):
    """Return the trials that end."""
    finished = []
    while not until(task):
        finished += task.step(task.sample + 1, decode(task)).finished
    return finished


def results(states):
    return [(state.outcome, state.leaning, state.trial.stop) for state in states]


def is_moving(task):
    return task.position.any() and task.active is not None


def test_the_preset_has_the_times_of_the_paper():
    first, second = play(make_task(trials=2), user(skill=0, noise=0))
    assert second.trial.cue - first.trial.stop == (1 + 2) * 16  # the result, then rest
    assert second.trial.start - second.trial.cue == 2 * 16
    assert second.trial.stop - second.trial.start == 6 * 16
    assert (second.outcome, second.leaning) == ("timeout", None)


@pytest.mark.parametrize(
    ("classes", "edges"),
    [
        (FOUR, [(-1, 0), (1, 0), (0, 1), (0, -1)]),
        (("rest", "hands"), [(0, -1), (0, 1)]),
        (("right", "rest"), [(1, 0), (-1, 0)]),
        (("feet", "rest"), [(0, -1), (0, 1)]),
        (("left", "right", "feet"), [(-1, 0), (1, 0), (0, -1)]),
    ],
)
def test_a_skilled_user_reaches_each_edge(classes, edges):
    assert list(place_targets(classes).values()) == edges
    for state in play(make_task(classes, trials=24), user(skill=4))[-8:]:
        x, y = edges[classes.index(state.trial.label)]
        assert state.outcome == "hit"
        assert x * state.values["cursor_x"] + y * state.values["cursor_y"] == 1


def test_a_steady_signal_takes_the_set_time_to_the_edge():
    last = play(make_task(seconds_to_edge=1.97), user(noise=0))[-1]
    assert last.trial.stop - last.trial.start == 32


def test_a_decoder_that_is_always_wrong_misses():
    assert {state.outcome for state in play(make_task(), user(skill=-4))[-8:]} == {"miss"}


@pytest.mark.parametrize("classes", [TWO, FOUR])
@pytest.mark.parametrize("fault", [{"gain": 0.001}, {"bias": 5}, {"gain": 0.01, "bias": -30}])
def test_a_weak_or_biased_decoder_moves_the_cursor_as_a_sound_one_does(classes, fault):
    sound = play(make_task(classes, trials=8), user())
    assert results(play(make_task(classes, trials=8), user(**fault))) == results(sound)
    assert sum(state.outcome == "hit" for state in sound) >= 5


def test_the_cursor_recovers_from_a_bias_that_sets_in_later():
    task = make_task(trials=40)
    play(task, user(skill=2), until=lambda task: task.last and task.last.number == 10)
    later = play(task, user(skill=2, bias=6))
    assert "miss" in {state.outcome for state in later[:4]}
    assert {state.outcome for state in later[-10:]} == {"hit"}


def test_a_row_of_one_class_does_not_become_the_new_centre():
    task = make_task(own_cues=False)
    for i, label in enumerate(["right"] + 15 * ["left"]):
        cue = 50 + 150 * i
        task.apply(Event(EventKind.CUE, asdict(Trial(label, cue, cue + 32, cue + 128))))
    states = play(task, user(skill=3), until=lambda task: task.sample == 2500)
    assert [state.outcome for state in states[-5:]] == 5 * ["hit"]
    # A given trial runs to its end, with the cursor left on the edge.
    assert states[-1].command_sample < states[-1].trial.stop
    assert states[-1].values["cursor_x"] == -1


def test_the_cued_class_does_not_move_the_cursor():
    ends = []
    for last_label in TWO:
        task = make_task(own_cues=False)
        for i, label in enumerate(["left", "right", "left", last_label]):
            cue = 50 + 150 * i
            task.apply(Event(EventKind.CUE, asdict(Trial(label, cue, cue + 32, cue + 128))))
        ends.append(play(task, user(skill=0), until=lambda task: task.sample == 700)[-1].values)
    assert ends[0] == ends[1]
    assert ends[0]["cursor_x"] != 0


def test_a_timeout_goes_to_the_nearest_edge():
    states = play(make_task(FOUR, seconds_to_edge=30), user(skill=0))
    assert {state.outcome for state in states} == {"timeout"}
    for state in states:
        x = state.values["cursor_x"]
        y = state.values["cursor_y"]
        distances = {"left": 1 + x, "right": 1 - x, "hands": 1 - y, "rest": 1 + y}
        assert state.leaning == min(distances, key=distances.get)


def test_late_windows_move_the_cursor_but_fire_nothing():
    task = make_task()
    decode = user(skill=4, noise=0)
    play(task, decode, until=is_moving)
    for _ in range(70):
        task.apply(Event(EventKind.LATE))
        assert task.step(task.sample + 1, decode(task)).command is None
    assert abs(task.position[0]) == 1
    assert task.step(task.sample + 1, decode(task)).command == task.last.trial.label


def test_a_rejected_window_leaves_the_cursor_where_it_is():
    task = make_task()
    play(task, user(), until=is_moving)
    before = task.decision_values()
    task.step(task.sample + 1, None)
    assert task.decision_values() == before == {"cursor_x": task.position[0], "cursor_y": 0}


def test_a_pause_voids_the_trial_and_it_comes_again():
    task = make_task(trials=4)
    play(task, user(), until=is_moving)
    (void,) = task.apply(Event(EventKind.HOLD, Hold.PAUSED)).finished
    task.apply(Event(EventKind.RELEASE, Hold.PAUSED))
    rest = play(task, user())
    assert void.outcome == "void"
    assert (len(rest), rest[-1].trial.label) == (4, void.trial.label)


def test_a_refitted_model_does_not_inherit_the_offset():
    task = make_task(trials=10, runs=2)
    play(task, user(skill=2, bias=8), until=lambda task: task.phase == "break")
    task.adopt(MODEL)
    assert "miss" not in {state.outcome for state in play(task, user(skill=2, bias=-8))}


def test_runs_go_through_the_axes_and_a_repeat_keeps_its_own():
    task = make_task(FOUR, trials=4, runs=3, axes="left-right, up-down,both")
    states = play(task, user(), until=lambda task: is_moving(task) and task.schedule.run == 2)
    task.apply(Event(EventKind.REPEAT, 2))
    states += play(task, user())
    runs = {}
    for state in states:
        runs.setdefault((state.trial.run, state.values["axes"]), set()).add(state.trial.label)
        if state.values["axes"] == "up-down":
            assert state.values["cursor_x"] == 0
    assert runs == {
        (1, "left-right"): set(TWO),
        (3, "up-down"): {"hands", "rest"},
        (4, "both"): set(FOUR),
    }


def test_calibration_cues_all_classes_in_each_run():
    task = make_task(FOUR, trials=4, model=None, axes="left-right,up-down")
    assert {state.trial.label for state in play(task, lambda task: None)} == set(FOUR)


@pytest.mark.parametrize(
    ("classes", "options", "message"),
    [
        (TWO, {"axes": "up-down"}, "--classes hands,rest"),
        (TWO, {"axes": "2d"}, "left-right, up-down, both"),
        (TWO, {"runs_each": 0}, "from 1 to 1000"),
        (TWO, {"seconds_to_edge": 0}, "from 0.5 to 60"),
        ((*FOUR, "feet"), {}, "two to four targets"),
    ],
)
def test_what_cannot_work_is_explained(classes, options, message):
    with pytest.raises(InputError, match=message):
        make_task(classes, **options)
