"""Colours and bands for the pygame screens."""

import pygame
from pygame import Vector2

Colour = tuple[int, int, int]
BACKGROUND = (18, 22, 28)
PANEL = (28, 34, 42)
TRACK = (48, 56, 68)
WHITE = (236, 240, 244)
GREY = (140, 150, 163)
# Okabe and Ito's colours. Position, shape or a word always says the same as the colour.
BLUE = (86, 180, 233)
ORANGE = (230, 159, 0)
GREEN = (0, 158, 115)
PINK = (204, 121, 167)
CLASS_COLOURS = (BLUE, ORANGE, GREEN, PINK, WHITE)


def draw_band(
    surface: pygame.Surface, colour: Colour, start: Vector2, end: Vector2, size: float
) -> None:
    """Draw a horizontal or vertical band from `start` to `end`, `size` across."""
    box = pygame.FRect(start, end - start)
    box.normalize()
    box.inflate_ip((0, size) if box.width > box.height else (size, 0))
    pygame.draw.rect(surface, colour, box, border_radius=round(size / 10))
