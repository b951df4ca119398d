import numpy as np
import pytest

from bci_online.display.view import View
from bci_online.task.trial_state import Phase
from tests.task.test_cued import LEFT, PACKET, make_task, obedient, play

RULES = ["evidence.rule=smoothing", "evidence.rule=sequential"]


def leaning(lead):
    """A decoder whose probability of the cued class is this far above a half."""
    return lambda task: 0.5 + lead * (2 * obedient(task) - 1)


@pytest.mark.parametrize("rule", RULES)
def test_a_weak_signal_moves_the_bar_in_the_first_trial_but_not_near_its_mark(rule):
    states, _ = play(make_task("task.trials=4", rule), leaning(0.01))
    for state in states:
        cued = 0 if state.trial.label == "left" else 1
        assert state.outcome == "timeout"
        assert 0.4 < state.bar[cued] <= 0.6
        assert state.bar[1 - cued] == 0


@pytest.mark.parametrize("rule", RULES)
def test_magnifying_changes_no_command_and_only_a_command_reaches_the_mark(rule):
    def run(magnify):
        rng = np.random.default_rng(0)
        task = make_task("task.trials=8", rule, f"evidence.magnify_bar={magnify}")
        return play(task, lambda task: leaning(rng.uniform(0, 0.45))(task))[0]

    magnified = run(True)
    assert [s.command_sample for s in magnified] == [s.command_sample for s in run(False)]
    assert [s.bar.max() == 1 for s in magnified] == [s.outcome == "hit" for s in magnified]
    assert any(state.outcome == "hit" for state in magnified)


def test_the_last_trial_leaves_no_side_in_the_bar():
    def bar_after(first):
        task = make_task("task.trials=2")
        play(task, lambda task: np.array([first, 1 - first]), until=lambda task: task.last)
        play(task, lambda task: None, until=lambda task: task.phase is Phase.FEEDBACK)
        assert not task.active.bar.any()
        task.step(task.sample + PACKET, LEFT)
        return task.active.bar

    np.testing.assert_allclose(bar_after(0.52), bar_after(0.48))


def test_the_view_draws_a_full_share_at_the_mark():
    view = View(classes=["left", "right"], evidence=[0.58, 0.42], thresholds=[0.58, 0.7])
    view.bar = [1.0, 0.0]
    assert view.bars() == [view.reach(0.58), 0]
    assert view.reach(0.7) > 0.9
