"""The time axis of the console's plots, and the trials along it."""

from collections.abc import Sequence

import pygame
from pygame import FRect

from bci_online.display.gui.console.badges import draw_badge
from bci_online.display.gui.console.canvas import SMALL, Canvas
from bci_online.display.gui.console.history import TrialSpan
from bci_online.display.gui.style import LIGHT

GRID = (42, 50, 61)
TRIAL_SHADE = (36, 44, 55)
TICK_SECONDS = (1, 2, 4, 5, 10, 15, 30)
NAME_SIZES = (SMALL, 0.7)
TICK_LINES = 3.2  # the least distance between ticks


def x_of(plot: FRect, age: float, seconds: float) -> float:
    """Where the moment `age` seconds ago lies, in a plot of `seconds`."""
    return plot.right - plot.width * min(1.0, age / seconds)


def draw_time_axis(canvas: Canvas, plot: FRect, seconds: int, *, labelled: bool = True) -> None:
    """Draw upright grid lines, and their times below the plot."""
    room = TICK_LINES * canvas.line / plot.width * seconds
    step = next((step for step in TICK_SECONDS if step >= room and seconds % step == 0), seconds)
    for age in range(0, seconds + 1, step):
        x = x_of(plot, age, seconds)
        pygame.draw.line(canvas.surface, GRID, (x, plot.top), (x, plot.bottom))
        below = (x, plot.bottom + 0.25 * canvas.line)
        if labelled and age:
            canvas.label(f"\u2013{age} s", midtop=below)
        elif labelled:
            canvas.label("now", topright=below)


def shade_trials(canvas: Canvas, plot: FRect, seconds: int, trials: Sequence[TrialSpan]) -> None:
    for trial in trials:
        pygame.draw.rect(canvas.surface, TRIAL_SHADE, _extent(plot, seconds, trial))


def name_trials(canvas: Canvas, strip: FRect, seconds: int, trials: Sequence[TrialSpan]) -> None:
    """Write each trial's class and outcome in a strip above a plot, where there is room."""
    shade_trials(canvas, strip, seconds, trials)
    for trial in trials:
        room = _extent(strip, seconds, trial).inflate(-0.3 * canvas.line, 0)
        if trial.outcome and room.width > 0.7 * canvas.line:
            badge = draw_badge(canvas, trial.outcome, 0.75, midright=room.midright)
            room.width -= badge.width + 1
        if sizes := [size for size in NAME_SIZES if canvas.width(trial.label, size) <= room.width]:
            canvas.text(trial.label, max(sizes), LIGHT, midleft=room.midleft)


def _extent(plot: FRect, seconds: int, trial: TrialSpan) -> FRect:
    left = x_of(plot, trial.start, seconds)
    return FRect(left, plot.top, x_of(plot, trial.stop, seconds) - left, plot.height + 1)
