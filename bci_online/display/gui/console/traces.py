"""The panel of EEG traces."""

import math
from collections.abc import Sequence

import numpy as np
import pygame
from pygame import FRect

from bci_online.display.console_data import UNUSED, Electrode
from bci_online.display.gui.console import time_axis
from bci_online.display.gui.console.canvas import (
    SMALL,
    Canvas,
    take_bottom,
    take_left,
    take_top,
)
from bci_online.display.gui.console.history import TRACE_SECONDS, SignalHistory, TrialSpan
from bci_online.display.gui.style import LIGHT, ORANGE, Colour

TRACE = (142, 196, 226)
DIMMED = (84, 94, 107)
# In lines:
LOWEST_ROW = 0.62
NARROWEST_COLUMN = 8.5
WIDEST_NAME = 4.0
SWING = 0.7  # rows; a trace is cut off this far from its own
SECONDS_BY_COLUMNS = {1: TRACE_SECONDS, 2: 4}
FEWEST_SECONDS = 2


def draw_traces(
    canvas: Canvas, area: FRect, signal: SignalHistory, trials: Sequence[TrialSpan] | None = None
) -> None:
    """Draw each electrode in a row, in as many columns as they need. `trials` are marked."""
    if not signal.electrodes:
        canvas.label("Waiting for the signal", center=canvas.panel(area, "EEG").center)
        return
    low, high = signal.band
    note = f"{low:g}\u2013{high:g} Hz, {signal.row_microvolts} \u00b5V between rows"
    inside = canvas.panel(area, "EEG (no signal now)" if signal.is_silent else "EEG", note)
    take_bottom(inside, 1.1 * canvas.line)
    count = len(signal.electrodes)
    needed = math.ceil(count * LOWEST_ROW * canvas.line / max(1, inside.height - canvas.line))
    columns = max(1, min(needed, count, int(inside.width / (NARROWEST_COLUMN * canvas.line))))
    rows = math.ceil(count / columns)
    seconds = SECONDS_BY_COLUMNS.get(columns, FEWEST_SECONDS)
    gap = 0.5 * canvas.line
    width = (inside.width + gap) / columns - gap
    for first in range(0, count, rows):
        column = _Column(canvas, take_left(inside, width, gap), signal, first, rows)
        column.draw(seconds, trials)


class _Column:
    """Some electrodes, one below the other: with their names and any faults on the left."""

    def __init__(
        self, canvas: Canvas, area: FRect, signal: SignalHistory, first: int, rows: int
    ) -> None:
        self._canvas = canvas
        self._plot = area
        self._signal = signal
        self._rows = rows
        self._electrodes = signal.electrodes[first : first + rows]
        self._points = signal.points[:, first : first + rows]
        self._size = min(SMALL, max(LOWEST_ROW, area.height / rows / canvas.line) * 1.1)

    def draw(self, seconds: int, trials: Sequence[TrialSpan] | None) -> None:
        canvas = self._canvas
        plot = self._plot
        pad = 0.3 * canvas.line
        faults = [canvas.width(e.state, self._size) for e in self._electrodes if e.is_faulty]
        states = take_left(plot, max(faults), pad) if faults else None
        widest = max(canvas.width(electrode.name, self._size) for electrode in self._electrodes)
        names = take_left(plot, min(widest, WIDEST_NAME * canvas.line), pad)
        if trials is not None:
            time_axis.name_trials(canvas, take_top(plot, canvas.line), seconds, trials)
            time_axis.shade_trials(canvas, plot, seconds, trials)
        time_axis.draw_time_axis(canvas, plot, seconds)
        self._draw_lines(seconds)
        for row in self._labelled_rows():
            electrode = self._electrodes[row]
            colour = ORANGE if electrode.is_faulty else LIGHT
            box = FRect(0, 0, names.width, self._size * canvas.line)
            box.midleft = (names.left, self._middle(row))
            canvas.fit(electrode.name, self._size, box, colour, "midright")
            if states and electrode.is_faulty:
                canvas.text(
                    electrode.state, self._size, colour, midright=(states.right, box.centery)
                )

    def _middle(self, row: int) -> float:
        return self._plot.top + (row + 0.5) * self._plot.height / self._rows

    def _labelled_rows(self) -> list[int]:
        """The rows whose names fit without overlapping. Faulty electrodes come first."""
        least = 0.8 * self._size * self._canvas.line * self._rows / self._plot.height
        rows = range(len(self._electrodes))
        chosen: list[int] = []
        for row in sorted(rows, key=lambda row: not self._electrodes[row].is_faulty):
            if all(abs(row - other) >= least for other in chosen):
                chosen.append(row)
        return chosen

    def _draw_lines(self, seconds: int) -> None:
        signal = self._signal
        plot = self._plot
        points = self._points[-round(seconds * signal.rate) :]
        if len(points) < 2:
            return
        ages = np.arange(len(points))[::-1] / signal.rate
        xs = (plot.right - plot.width * ages / seconds).tolist()
        swings = np.clip(points / signal.row_microvolts, -SWING, SWING) * plot.height / self._rows
        for row, electrode in enumerate(self._electrodes):
            ys = np.clip(self._middle(row) - swings[:, row], plot.top, plot.bottom).tolist()
            colour = self._colour_of(electrode)
            pygame.draw.aalines(self._canvas.surface, colour, False, list(zip(xs, ys, strict=True)))

    def _colour_of(self, electrode: Electrode) -> Colour:
        if self._signal.is_silent or electrode.state == UNUSED:
            return DIMMED
        return ORANGE if electrode.is_faulty else TRACE
