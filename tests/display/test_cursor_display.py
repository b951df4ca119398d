"""The cursor task's display, drawn by real pygame."""

from dataclasses import replace

import numpy as np
import pygame
import pytest

from bci_online.display.gui import Pen
from bci_online.display.gui.cursor import CursorDisplay
from bci_online.display.gui.style import BLUE, ORANGE, WHITE
from bci_online.display.view import View

TARGETS = {"left": [-1, 0], "right": [1, 0], "hands": [0, 1], "rest": [0, -1]}


def view_at(x, y, **fields):
    data = {"targets": TARGETS, "position": [x, y]}
    return replace(
        View(phase="feedback", classes=list(TARGETS), feedback=True, data=data), **fields
    )


def drawn(*views, size=(400, 300), seconds=1.0):
    pygame.font.init()
    surface = pygame.Surface(size)
    display = CursorDisplay(Pen())
    for view in views:
        display.draw(surface, view, seconds)
    return pygame.surfarray.array3d(surface)


def where(pixels, colour):
    return np.nonzero((pixels == colour).all(axis=2))


@pytest.mark.parametrize("size", [(400, 300), (300, 600)])
def test_the_cursor_touches_its_target_at_the_edge(size):
    pixels = drawn(view_at(0, 1, label="hands"), size=size)
    _, cursor_rows = where(pixels, WHITE)
    _, target_rows = where(pixels, BLUE)
    assert 0 < cursor_rows.min() - target_rows.max() <= 3
    assert 0.2 * size[1] < target_rows.min() < size[1] / 2  # below the text


def test_a_miss_marks_the_edge_that_was_hit():
    pixels = drawn(view_at(1, 0.3, label="left", phase="result", outcome="miss"))
    assert where(pixels, BLUE)[0].max() < 200 < where(pixels, ORANGE)[0].min()


def test_a_moving_cursor_leaves_no_trail():
    path = [view_at(x, -x / 2, label="left") for x in np.linspace(0, -1, 9)]
    np.testing.assert_array_equal(drawn(*path), drawn(path[-1]))


def test_with_no_feedback_nothing_moves():
    still, moved = (drawn(view_at(x, 0, label="left", hides_feedback=True)) for x in (0, 0.8))
    np.testing.assert_array_equal(still, moved)
    assert len(where(still, BLUE)[0])
