"""The bar: the participant's usual display, with one arm for each class."""

import math

import pygame
from pygame import Vector2

from bci_online.display.gui.base import Display, centre_of, unit_of
from bci_online.display.gui.style import BLUE, GREY, ORANGE, TRACK, WHITE, draw_band
from bci_online.display.gui.symbols import ARROW, RESULTS
from bci_online.display.gui.text.pen import Pen
from bci_online.display.view import ARROWS, View, directions

# Packets come 16 times a second. Easing over about one of them makes the bar glide.
EASING_SECONDS = 0.04


class BarDisplay(Display):
    """Each class's arm fills with its evidence, up to a mark at its threshold."""

    def __init__(self, pen: Pen) -> None:
        super().__init__(pen)
        self._bars: list[float] = []  # how full each arm is drawn
        self._area_of_arms = pygame.Rect(0, 0, 0, 0)

    def draw(self, surface: pygame.Surface, view: View, seconds: float) -> pygame.Rect | None:
        """Draw only what has changed, which keeps the processor free for the decoder."""
        before = self._bars
        self._bars = self._eased(view, seconds)
        return self.redraw(surface, view, self._area_of_arms if self._bars != before else None)

    def draw_trial(self, surface: pygame.Surface, view: View) -> None:
        self._draw_arms(surface, view)
        _draw_symbol(surface, view)

    def _eased(self, view: View, seconds: float) -> list[float]:
        """The bars, moved part of the way to those of `view`."""
        targets = view.bars()
        if len(targets) != len(self._bars) or view.phase == "cue":
            return targets
        bars = []
        for shown, target in zip(self._bars, targets, strict=True):
            gap = math.exp(-seconds / EASING_SECONDS) * (target - shown)
            bars.append(target if abs(gap) < 1e-3 else target - gap)
        return bars

    def _draw_arms(self, surface: pygame.Surface, view: View) -> None:
        unit = unit_of(surface)
        centre = centre_of(surface)
        ways = directions(view.classes)
        has_upright_arm = any(down for _, down in ways.values())
        hub = 0.085 * unit
        length = (0.25 if has_upright_arm else 0.48) * unit
        thickness = 0.1 * unit
        width = 2 * (hub + length) + 2
        height = width if has_upright_arm else thickness + 4
        self._area_of_arms = pygame.Rect(0, 0, width, height).move_to(center=centre)
        for name, way in ways.items():
            k = view.classes.index(name)
            is_cued = name == view.label
            along = Vector2(way)
            start = centre + along * hub
            draw_band(surface, TRACK, start, start + along * length, thickness)
            if self._bars[k] * length >= 1:
                tip = start + along * length * self._bars[k]
                draw_band(surface, BLUE if is_cued else ORANGE, start, tip, thickness)
            if view.thresholds:
                mark = start + along * length * view.reach(view.thresholds[k])
                across = along.rotate(90) * 0.7 * thickness
                colour = WHITE if is_cued else GREY
                draw_band(surface, colour, mark - across, mark + across, 0.007 * unit)


def _draw_symbol(surface: pygame.Surface, view: View) -> None:
    """Draw the cue or the result at the centre, so that neither draws the gaze to one side."""
    ways = directions(view.classes)
    if view.outcome in RESULTS:
        symbol = RESULTS[view.outcome]
        degrees = 0.0
    elif view.label in ways:
        symbol = ARROW
        degrees = Vector2(ARROWS["right"]).angle_to(ways[view.label])
    else:
        return
    centre = centre_of(surface)
    scale = 0.005 * unit_of(surface)
    points = [centre + Vector2(point).rotate(degrees) * scale for point in symbol.outline]
    pygame.draw.polygon(surface, symbol.colour, points)
    pygame.draw.aalines(surface, symbol.colour, True, points)
