"""The head map: where each electrode is, and whether it is good."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import pygame
from pygame import FRect, Vector2

from bci_online.display.console_data import UNUSED, Electrode
from bci_online.display.gui.console.canvas import SMALL, Canvas, take_bottom
from bci_online.display.gui.style import BACKGROUND, BLUE, GREY, ORANGE, PANEL, TRACK
from bci_online.wording import counted

OUTLINE = (74, 85, 100)
LARGEST_RADIUS = 0.95  # of an electrode, in lines
FULL_CAP = 40  # electrodes
SMALLEST_NAME = 7.5  # pixels


class HeadMap:
    """The panel of electrodes. It is drawn anew only when a state or its size has changed."""

    def __init__(self) -> None:
        self._drawn: object = None
        self._image = pygame.Surface((0, 0))

    def draw(self, canvas: Canvas, area: FRect, electrodes: Sequence[Electrode]) -> None:
        place = pygame.Rect(area)
        scene = (place.size, canvas.line, electrodes)
        if scene != self._drawn:
            self._drawn = scene
            self._image = pygame.Surface(place.size)
            self._image.fill(BACKGROUND)
            _draw_panel(replace(canvas, surface=self._image), electrodes)
        canvas.surface.blit(self._image, place)


def _draw_panel(canvas: Canvas, electrodes: Sequence[Electrode]) -> None:
    good = sum(electrode.state == "good" for electrode in electrodes)
    judged = good + sum(electrode.is_faulty for electrode in electrodes)
    note = f"{good} of {judged} good" if judged else ""
    inside = canvas.panel(FRect(canvas.surface.get_rect()), "Electrodes", note)
    _draw_legend(canvas, take_bottom(inside, canvas.line), electrodes)
    unplaced = sum(electrode.position is None for electrode in electrodes)
    if unplaced > len(electrodes) / 2:
        places = _places_in_rows(inside, len(electrodes))
        shown = list(electrodes)
    else:
        if unplaced:
            text = f"{counted(unplaced, 'channel has', 'channels have')} no 10-10 name"
            canvas.fit(text, SMALL, take_bottom(inside, canvas.line), GREY, "center")
        shown = [electrode for electrode in electrodes if electrode.position]
        places = _draw_head(canvas, inside, [Vector2(e.position or 0) for e in shown])
    radius = min(LARGEST_RADIUS * canvas.line, 0.48 * _spacing(places), 0.1 * min(inside.size))
    for electrode, at in sorted(zip(shown, places, strict=True), key=lambda p: p[0].is_faulty):
        _draw_electrode(canvas, electrode, at, radius)


def _spacing(places: Sequence[Vector2]) -> float:
    """The distance between neighbours. A full cap's outer rows crowd together, and may touch."""
    distances = sorted(a.distance_to(b) for a, b in itertools.combinations(places, 2) if a != b)
    touching = len(places) // 8 if len(places) > FULL_CAP else 0
    return distances[touching] if len(distances) > touching else math.inf


def _draw_head(canvas: Canvas, area: FRect, positions: Sequence[Vector2]) -> list[Vector2]:
    """Draw the head from above, with the nose up. Return where the positions lie on it."""
    radius = min(area.width / 2.2, area.height / 2.16)
    centre = Vector2(area.centerx, area.centery + 0.04 * radius)
    nose = [centre + radius * Vector2(p) for p in ((-0.11, -0.98), (0, -1.11), (0.11, -0.98))]
    pygame.draw.aalines(canvas.surface, OUTLINE, False, nose)
    for side in (-1, 1):
        ear = centre + Vector2(0.94 * side * radius, 0)
        pygame.draw.aacircle(canvas.surface, OUTLINE, ear, 0.14 * radius, 1)
    pygame.draw.aacircle(canvas.surface, PANEL, centre, radius)
    pygame.draw.aacircle(canvas.surface, OUTLINE, centre, radius, 1)
    farthest = max([0.8, *(position.length() for position in positions)])
    scale = 0.87 * radius / farthest
    return [centre + scale * Vector2(position.x, -position.y) for position in positions]


def _places_in_rows(area: FRect, count: int) -> list[Vector2]:
    """A grid, for channels whose names do not say where they are."""

    def cell(columns: int) -> float:
        return min(area.width / columns, area.height / math.ceil(count / columns))

    columns = max(range(1, count + 1), key=cell)
    middle = Vector2(columns - 1, math.ceil(count / columns) - 1) / 2
    offsets = [Vector2(i % columns, i // columns) - middle for i in range(count)]
    return [Vector2(area.center) + cell(columns) * offset for offset in offsets]


def _draw_electrode(canvas: Canvas, electrode: Electrode, at: Vector2, radius: float) -> None:
    """Draw a good electrode as a blue disc, a faulty one as an orange square, others as rings."""
    ink = BACKGROUND
    if electrode.is_faulty:
        square = FRect(0, 0, 2 * radius, 2 * radius).move_to(center=at)
        pygame.draw.rect(canvas.surface, ORANGE, square)
    elif electrode.state == "good":
        pygame.draw.aacircle(canvas.surface, BLUE, at, radius)
    else:
        pygame.draw.aacircle(canvas.surface, TRACK, at, radius, 1)
        ink = GREY
    size = 1.25 * radius
    size *= min(1.0, 1.8 * radius / max(1, canvas.bold.measure(electrode.name, size).width))
    if size >= SMALLEST_NAME:
        canvas.bold.write(canvas.surface, electrode.name, size, ink, center=(at.x, at.y))


def _draw_legend(canvas: Canvas, strip: FRect, electrodes: Sequence[Electrode]) -> None:
    states = ["good", "faulty"]
    if any(electrode.state == UNUSED for electrode in electrodes):
        states.append(UNUSED)
    x = strip.left
    for state in states:
        at = Vector2(x + 0.3 * canvas.line, strip.centery)
        _draw_electrode(canvas, Electrode("", state, None), at, 0.28 * canvas.line)
        x = canvas.label(state, midleft=(x + 0.85 * canvas.line, at.y)).right + 0.8 * canvas.line
