"""The cursor task's display: a ball in a square, whose edges are the targets."""

import math

import pygame
from pygame import Vector2

from bci_online.display.gui.bar import EASING_SECONDS
from bci_online.display.gui.base import Display, centre_of, unit_of
from bci_online.display.gui.style import BLUE, GREY, ORANGE, TRACK, WHITE, Colour, draw_band
from bci_online.display.gui.text.pen import Pen
from bci_online.display.view import View

# Lengths as shares of `unit_of`:
REACH = 0.255  # from the centre to where the cursor touches a target
RADIUS = 0.03
THICKNESS = 0.04


class CursorDisplay(Display):
    """The cued target is bright, and the others are dim. The cursor is a ring until it can move.

    It needs `view.data` with `targets`, each class's edge as (right, up), and `position`.
    """

    def __init__(self, pen: Pen) -> None:
        super().__init__(pen)
        self._position = Vector2()  # as it is drawn

    def draw(self, surface: pygame.Surface, view: View, seconds: float) -> pygame.Rect | None:
        """Draw only what has changed, which keeps the processor free for the decoder."""
        before = self._position
        self._position = self._eased(view, seconds)
        path = _around(surface, before).union(_around(surface, self._position))
        return self.redraw(surface, view, path if self._position != before else None)

    def draw_trial(self, surface: pygame.Surface, view: View) -> None:
        unit = unit_of(surface)
        for name, edge in view.data.get("targets", {}).items():
            outwards = Vector2(edge[0], -edge[1])
            middle = centre_of(surface) + outwards * (REACH + RADIUS + THICKNESS / 2) * unit
            along = outwards.rotate(90) * (REACH + RADIUS) * unit
            colour = _colour_of_target(view, name, edge)
            draw_band(surface, colour, middle - along, middle + along, THICKNESS * unit)
        place = _place(surface, self._position)
        if view.phase == "cue" or view.hides_feedback:
            pygame.draw.aacircle(surface, GREY, place, RADIUS * unit, max(1, round(0.005 * unit)))
        else:
            pygame.draw.aacircle(surface, WHITE, place, RADIUS * unit)

    def _eased(self, view: View, seconds: float) -> Vector2:
        """The cursor's position, moved part of the way to that of `view`."""
        if view.phase == "cue" or view.hides_feedback or not view.in_trial:
            return Vector2()
        wanted = Vector2(view.data.get("position", (0, 0)))
        gap = math.exp(-seconds / EASING_SECONDS) * (wanted - self._position)
        return wanted if gap.length() < 1e-3 else wanted - gap


def _colour_of_target(view: View, name: str, edge: list[int]) -> Colour:
    """Blue for the cued target, and orange for another one that the cursor has hit."""
    if name == view.label:
        return BLUE
    is_reached = Vector2(edge).dot(view.data["position"]) >= 1
    return ORANGE if view.outcome == "miss" and is_reached else TRACK


def _place(surface: pygame.Surface, position: Vector2) -> Vector2:
    """The pixel of a position, whose y points up."""
    return centre_of(surface) + Vector2(position.x, -position.y) * REACH * unit_of(surface)


def _around(surface: pygame.Surface, position: Vector2) -> pygame.Rect:
    """The pixels that the cursor covers there."""
    size = 2 * RADIUS * unit_of(surface) + 6
    return pygame.Rect(0, 0, size, size).move_to(center=_place(surface, position))
