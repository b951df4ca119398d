"""The two halves of the signal check: traces, and the head with each electrode's state."""

import math
from collections.abc import Sequence

import pygame
from pygame import Vector2

from bci_online.display.gui.style import BACKGROUND, BLUE, GREY, ORANGE, PANEL, TRACK, WHITE
from bci_online.display.gui.text.pen import Pen
from bci_online.display.view import Electrode
from bci_online.wording import counted

ROW_MICROVOLTS = 100
ROWS_PER_COLUMN = 32


def draw_traces(
    surface: pygame.Surface,
    pen: Pen,
    area: pygame.FRect,
    electrodes: Sequence[Electrode],
    line: float,
) -> None:
    """Draw each electrode's recent signal in a row. `line` is the height of a line of text."""
    pygame.draw.rect(surface, PANEL, area)
    columns = math.ceil(len(electrodes) / ROWS_PER_COLUMN)
    rows = math.ceil(len(electrodes) / columns)
    width = area.width / columns
    height = (area.height - line) / rows
    size = min(0.85 * line, 1.3 * height)
    for i, (name, state, _, trace) in enumerate(electrodes):
        column, row = divmod(i, rows)
        left = area.left + column * width
        middle = area.top + (row + 0.7) * height
        colour = BLUE if state == "good" else ORANGE
        pen.write(surface, name, size, colour, midleft=(left + line / 4, middle))
        start = left + 2 * line
        step = (width - 2.3 * line) / len(trace)
        points = [
            (start + t * step, middle - height * max(-0.7, min(0.7, value / ROW_MICROVOLTS)))
            for t, value in enumerate(trace)
        ]
        pygame.draw.aalines(surface, colour, False, points)
        if state != "good":
            end = (left + width - line / 4, middle)
            pygame.draw.rect(surface, PANEL, pen.write(surface, f" {state}", size, midright=end))
            pen.write(surface, state, size, midright=end)
    scale = f"1-40 Hz, {ROW_MICROVOLTS} \u00b5V between rows"
    pen.write(surface, scale, 0.75 * line, GREY, bottomright=(area.right - 6, area.bottom - 2))


def draw_head(
    surface: pygame.Surface,
    pen: Pen,
    area: pygame.FRect,
    electrodes: Sequence[Electrode],
    line: float,
) -> None:
    """Draw the head: a good electrode as a blue disc, any other as an orange square."""
    centre = Vector2(area.center)
    radius = 0.45 * min(area.size)
    nose = [centre + radius * Vector2(p) for p in ((-0.1, -0.99), (0, -1.1), (0.1, -0.99))]
    pygame.draw.aacircle(surface, TRACK, centre, radius, 2)
    pygame.draw.lines(surface, TRACK, False, nose, 2)
    size = radius * (0.085 if len(electrodes) <= ROWS_PER_COLUMN else 0.07)
    faulty_on_top = sorted(electrodes, key=lambda electrode: electrode.state != "good")
    for name, state, position, _ in faulty_on_top:
        if position is None:
            continue
        right, front = position
        at = centre + 1.08 * radius * Vector2(right, -front)
        if state == "good":
            pygame.draw.aacircle(surface, BLUE, at, size)
        else:
            pygame.draw.rect(surface, ORANGE, (at - (size, size), (2 * size, 2 * size)))
            pen.write(surface, state, 0.7 * line, WHITE, midtop=(at.x, at.y + size))
        pen.write(surface, name, size, BACKGROUND, center=(at.x, at.y))
    good = sum(electrode.state == "good" for electrode in electrodes)
    pen.write(surface, f"{good} of {len(electrodes)} good", line, midtop=area.midtop)
    unplaced = sum(electrode.position is None for electrode in electrodes)
    if unplaced:
        note = f"{counted(unplaced, 'channel has', 'channels have')} no 10-10 name"
        pen.write(surface, note, 0.85 * line, GREY, midbottom=area.midbottom)
