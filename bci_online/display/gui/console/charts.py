"""The plots of what the decoder says: each window's probabilities, and each trial's evidence."""

import itertools
from collections.abc import Callable, Sequence

import pygame
from pygame import FRect

from bci_online.display.gui.console import time_axis
from bci_online.display.gui.console.canvas import (
    SMALL,
    Canvas,
    take_bottom,
    take_left,
    take_right,
    take_top,
)
from bci_online.display.gui.console.history import CHART_SECONDS, ViewHistory
from bci_online.display.gui.style import CLASS_COLOURS, LIGHT
from bci_online.display.view import View

Values = Callable[[View], Sequence[float]]
TICKS = (0.0, 0.5, 1.0)
DASH = 0.35  # lines


def draw_charts(canvas: Canvas, area: FRect, history: ViewHistory) -> None:
    """Draw the plots one above the other, on one time axis. Evidence needs thresholds."""
    view = history.views[-1]
    line = canvas.line
    note = "gaps are rejected windows"
    if view.thresholds:
        note = f"dashes are thresholds, {note}"
    inside = canvas.panel(area, "Decoder", note)
    take_bottom(inside, 1.1 * line)
    take_left(inside, 2.5 * line)
    take_right(inside, max(canvas.width(f"{c} 0.00", SMALL) for c in view.classes) + 0.5 * line)
    time_axis.name_trials(canvas, take_top(inside, 1.1 * line), CHART_SECONDS, history.trials())
    time_axis.shade_trials(canvas, inside, CHART_SECONDS, history.trials())
    take_top(inside, 0.3 * line)
    if not view.thresholds:
        time_axis.draw_time_axis(canvas, inside, CHART_SECONDS)
        _draw_chart(canvas, inside, "Probability", history, _probabilities)
        return
    upper = take_top(inside, (inside.height - line) / 2, line)
    time_axis.draw_time_axis(canvas, upper, CHART_SECONDS, labelled=False)
    time_axis.draw_time_axis(canvas, inside, CHART_SECONDS)
    _draw_chart(canvas, upper, "Probability", history, _probabilities)
    _draw_chart(canvas, inside, "Evidence", history, _evidence)
    _draw_thresholds(canvas, inside, view.thresholds)


def _probabilities(view: View) -> Sequence[float]:
    return view.probabilities


def _evidence(view: View) -> Sequence[float]:
    return view.evidence


def _y_of(plot: FRect, value: float) -> float:
    return plot.bottom - plot.height * min(1.0, max(0.0, value))


def _draw_chart(
    canvas: Canvas, plot: FRect, title: str, history: ViewHistory, values_of: Values
) -> None:
    _draw_value_axis(canvas, plot, title)
    newest = history.views[-1]
    for has_values, group in itertools.groupby(history.views, lambda v: bool(values_of(v))):
        views = list(group)
        if not has_values or len(views) < 2:
            continue
        xs = [time_axis.x_of(plot, history.age(view), CHART_SECONDS) for view in views]
        series = zip(*map(values_of, views), strict=False)
        for values, colour in zip(series, CLASS_COLOURS, strict=False):
            points = [(x, _y_of(plot, value)) for x, value in zip(xs, values, strict=True)]
            pygame.draw.aalines(canvas.surface, colour, False, points)
            pygame.draw.aalines(canvas.surface, colour, False, [(x, y - 0.7) for x, y in points])
    _name_lines(canvas, plot, newest.classes, values_of(newest))


def _draw_value_axis(canvas: Canvas, plot: FRect, title: str) -> None:
    for tick in TICKS:
        y = _y_of(plot, tick)
        pygame.draw.line(canvas.surface, time_axis.GRID, (plot.left, y), (plot.right, y))
        canvas.label(f"{tick:g}", midright=(plot.left - 0.25 * canvas.line, y))
    upright = pygame.Surface((plot.height + canvas.line, canvas.line), pygame.SRCALPHA)
    box = FRect(upright.get_rect())
    canvas.pen.fit(upright, title, SMALL * canvas.line, box, LIGHT)
    turned = pygame.transform.rotate(upright, 90)
    at = (plot.left - 2.6 * canvas.line, plot.centery)
    canvas.surface.blit(turned, turned.get_rect(midleft=at))


def _name_lines(canvas: Canvas, plot: FRect, classes: Sequence[str], now: Sequence[float]) -> None:
    """Write each class beside the end of its line, so that colour is not all that tells it."""
    count = min(len(classes), len(CLASS_COLOURS))
    has_values = len(now) >= count
    spacing = min(0.8 * canvas.line, (plot.height + 0.5 * canvas.line) / count)
    wanted = [_y_of(plot, now[k] if has_values else 0.5) for k in range(count)]
    y = plot.top - spacing
    for place, k in enumerate(sorted(range(count), key=wanted.__getitem__)):
        lowest = plot.bottom - (count - 1 - place) * spacing
        y = min(lowest, max(y + spacing, wanted[k]))
        text = f"{classes[k]} {now[k]:.2f}" if has_values else classes[k]
        canvas.text(text, SMALL, CLASS_COLOURS[k], midleft=(plot.right + 0.4 * canvas.line, y))


def _draw_thresholds(canvas: Canvas, plot: FRect, thresholds: Sequence[float]) -> None:
    """Draw a dashed line for each class. Their dashes take turns, so that equal ones all show."""
    dash = max(2, round(DASH * canvas.line))
    for k, (threshold, colour) in enumerate(zip(thresholds, CLASS_COLOURS, strict=False)):
        y = _y_of(plot, threshold)
        first = round(plot.left) + 2 * k * dash
        for x in range(first, round(plot.right) - dash, 2 * dash * len(thresholds)):
            pygame.draw.line(canvas.surface, colour, (x, y), (x + dash, y))
