"""The signs of outcomes and verdicts. Each differs from the others in shape as well as colour."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import pygame
from pygame import Vector2

from bci_online.display.gui.console.canvas import Canvas
from bci_online.display.gui.style import BACKGROUND, GREEN, GREY, LIGHT, ORANGE, RED, YELLOW, Colour
from bci_online.display.gui.symbols import CROSS, HOURGLASS, TICK

Outline = Sequence[tuple[float, float] | Vector2]
EXTENT = 36  # the width of a badge, in the units of its outlines
SMOOTHING = 4

DISC = [Vector2(17, 0).rotate(degrees) for degrees in range(0, 360, 10)]
SQUARE = [(-15, -15), (15, -15), (15, 15), (-15, 15)]
TRIANGLE = [(0, -17), (18, 15), (-18, 15)]
DIAMOND = [(0, -18), (18, 0), (0, 18), (-18, 0)]
OCTAGON = [Vector2(18, 0).rotate(22.5 + degrees) for degrees in range(0, 360, 45)]
DASH = [(-10, -2.5), (10, -2.5), (10, 2.5), (-10, 2.5)]
WAVE = [(-10, 0), (-4, -6), (4, 0), (8, -4), (10, 0), (4, 6), (-4, 0), (-8, 4)]
EXCLAMATION = ([(-2, -7), (2, -7), (1.5, 5), (-1.5, 5)], [(-2, 8), (2, 8), (2, 12), (-2, 12)])
SKIP = ([(-14, -11), (0, 0), (-14, 11)], [(1, -11), (15, 0), (1, 11)])
SLASH = [(-11, 8), (8, -11), (11, -8), (-8, 11)]


class Badge(NamedTuple):
    """Coloured shapes, with dark marks on them."""

    colour: Colour
    shapes: Sequence[Outline]
    marks: Sequence[Outline] = ()


BADGES = {
    "hit": Badge(GREEN, [DISC], [TICK.outline]),
    "miss": Badge(RED, [SQUARE], [CROSS.outline]),
    "timeout": Badge(LIGHT, [[1.5 * Vector2(point) for point in HOURGLASS.outline]]),
    "recorded": Badge(GREEN, [DISC]),
    "void": Badge(ORANGE, [DIAMOND], [SLASH]),
    "skipped": Badge(GREY, SKIP),
    "alert": Badge(ORANGE, [TRIANGLE], EXCLAMATION),
    "good": Badge(GREEN, [DISC], [TICK.outline]),
    "doubtful": Badge(YELLOW, [DIAMOND], [WAVE]),
    "bad": Badge(RED, [SQUARE], [CROSS.outline]),
    "withheld": Badge(ORANGE, [TRIANGLE], EXCLAMATION),
}
OTHER = Badge(GREY, [OCTAGON], [DASH])


def draw_badge(
    canvas: Canvas, name: str, size: float, **anchor: tuple[float, float]
) -> pygame.Rect:
    """Draw the badge of an outcome or a verdict, `size` lines across."""
    image = _image(name, max(4, round(size * canvas.line)))
    place = image.get_rect(**anchor)
    canvas.surface.blit(image, place)
    return place


def colour_of(name: str) -> Colour:
    return BADGES.get(name, OTHER).colour


@functools.lru_cache(128)
def _image(name: str, pixels: int) -> pygame.Surface:
    badge = BADGES.get(name, OTHER)
    large = pygame.Surface((pixels * SMOOTHING, pixels * SMOOTHING), pygame.SRCALPHA)
    large.fill((*badge.colour, 0))
    centre = Vector2(large.size) / 2
    scale = large.width / EXTENT
    for colour, outlines in ((badge.colour, badge.shapes), (BACKGROUND, badge.marks)):
        for outline in outlines:
            pygame.draw.polygon(large, colour, [centre + scale * Vector2(p) for p in outline])
    return pygame.transform.smoothscale(large, (pixels, pixels))
