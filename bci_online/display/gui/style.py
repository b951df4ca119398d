"""Colours, sizes, bands and rings for the pygame screens."""

import pygame
from pygame import Vector2

Colour = tuple[int, int, int]
BACKGROUND = (18, 22, 28)
PANEL = (28, 34, 42)
TRACK = (48, 56, 68)
WHITE = (236, 240, 244)
LIGHT = (190, 199, 210)
GREY = (140, 150, 163)
# Okabe and Ito's colours. Position, shape or a word always says the same as the colour.
BLUE = (86, 180, 233)
ORANGE = (230, 159, 0)
GREEN = (0, 158, 115)
RED = (226, 88, 52)
YELLOW = (240, 228, 66)
PINK = (204, 121, 167)
CLASS_COLOURS = (BLUE, ORANGE, PINK, YELLOW, WHITE)
PARTICIPANT_WINDOW = (980, 640)  # pixels
OPERATOR_WINDOW = (920, 680)
SMOOTHING = 3  # shapes are drawn this many times too large, and scaled down


def draw_band(
    surface: pygame.Surface, colour: Colour, start: Vector2, end: Vector2, size: float
) -> None:
    """Draw a horizontal or vertical band from `start` to `end`, `size` across."""
    box = pygame.FRect(start, end - start)
    box.normalize()
    box.inflate_ip((0, size) if box.width > box.height else (size, 0))
    pygame.draw.rect(surface, colour, box, border_radius=round(size / 10))


def draw_ring(surface: pygame.Surface, centre: Vector2, radius: float, share: float) -> None:
    """Draw a ring, with `share` of it lit clockwise from the top."""
    large = pygame.Surface([max(1, round(2 * radius)) * SMOOTHING] * 2, pygame.SRCALPHA)
    large.fill((*BACKGROUND, 0))
    outer = large.width / 2
    middle = Vector2(outer, outer)
    pygame.draw.circle(large, TRACK, middle, outer)
    arc = [middle + Vector2(0, -outer).rotate(degrees) for degrees in range(round(360 * share) + 1)]
    if len(arc) > 1:
        pygame.draw.polygon(large, BLUE, [middle, *arc])
    pygame.draw.circle(large, (*BACKGROUND, 0), middle, 0.88 * outer)
    ring = pygame.transform.smoothscale_by(large, 1 / SMOOTHING)
    surface.blit(ring, ring.get_rect(center=centre))
