"""The outlines of the arrow and of the signs of a result, about 22 units across."""

from typing import NamedTuple

from bci_online.display.gui.style import BLUE, GREY, ORANGE, WHITE, Colour


class Symbol(NamedTuple):
    """A polygon around the origin, and its colour on the participant's screen."""

    colour: Colour
    outline: list[tuple[int, int]]


_HALF_CROSS = [(0, -3), (6, -9), (9, -6), (3, 0), (9, 6), (6, 9)]
ARROW = Symbol(WHITE, [(-10, -4), (0, -4), (0, -10), (11, 0), (0, 10), (0, 4), (-10, 4)])
TICK = Symbol(BLUE, [(-11, 1), (-8, -2), (-3, 3), (8, -8), (11, -5), (-3, 9)])
CROSS = Symbol(ORANGE, _HALF_CROSS + [(-x, -y) for x, y in _HALF_CROSS])
HOURGLASS = Symbol(GREY, [(-7, -10), (7, -10), (1, 0), (7, 10), (-7, 10), (-1, 0)])
RESULTS = {"hit": TICK, "miss": CROSS, "timeout": HOURGLASS}
