"""What all panels of the console draw with."""

from dataclasses import dataclass

import pygame
from pygame import FRect

from bci_online.display.gui.style import GREY, PANEL, TRACK, WHITE, Colour
from bci_online.display.gui.text.pen import Pen

SMALL = 0.85  # the size of labels, in lines
GAP = 0.6  # between panels, and inside their edges


@dataclass(frozen=True)
class Canvas:
    """A surface and its pens. All sizes are multiples of `line`, a line of text's height."""

    surface: pygame.Surface
    pen: Pen
    bold: Pen
    line: float

    def text(
        self, text: str, size: float = 1.0, colour: Colour = WHITE, **anchor: tuple[float, float]
    ) -> pygame.Rect:
        return self.pen.write(self.surface, text, size * self.line, colour, 0, **anchor)

    def strong(
        self, text: str, size: float = 1.0, colour: Colour = WHITE, **anchor: tuple[float, float]
    ) -> pygame.Rect:
        return self.bold.write(self.surface, text, size * self.line, colour, 0, **anchor)

    def label(self, text: str, **anchor: tuple[float, float]) -> pygame.Rect:
        return self.text(text, SMALL, GREY, **anchor)

    def fit(
        self, text: str, size: float, box: FRect, colour: Colour = WHITE, anchor: str = "midleft"
    ) -> pygame.Rect:
        return self.pen.fit(self.surface, text, size * self.line, box, colour, anchor)

    def width(self, text: str, size: float = 1.0) -> int:
        return self.pen.measure(text, size * self.line).width

    def box(self, area: FRect | pygame.Rect, colour: Colour = PANEL, width: int = 0) -> None:
        radius = round(0.3 * self.line)
        pygame.draw.rect(self.surface, colour, area, width, border_radius=radius)

    def panel(self, area: FRect, title: str = "", note: str = "") -> FRect:
        """Draw a panel with its title, and a note on the right. Return the room inside it."""
        self.box(area)
        inside = area.inflate(-2 * GAP * self.line, -1.5 * GAP * self.line)
        if title:
            heading = take_top(inside, 1.35 * self.line)
            heading.height = self.line
            take_left(heading, self.strong(title, topleft=heading.topleft).width + self.line)
            self.fit(note, SMALL, heading, GREY, "midright")
        return inside

    def meter(self, area: FRect, share: float, colour: Colour) -> None:
        """Draw a bar of progress."""
        self.box(area, TRACK)
        filled = FRect(area.topleft, (area.width * min(1.0, share), area.height))
        if filled.width >= 1:
            self.box(filled, colour)


def take_top(area: FRect, height: float, gap: float = 0.0) -> FRect:
    """Cut a strip off the top of `area`, which shrinks by it and by `gap`."""
    strip = FRect(area.topleft, (area.width, height))
    area.top += height + gap
    area.height -= height + gap
    return strip


def take_bottom(area: FRect, height: float, gap: float = 0.0) -> FRect:
    strip = FRect(area.left, area.bottom - height, area.width, height)
    area.height -= height + gap
    return strip


def take_left(area: FRect, width: float, gap: float = 0.0) -> FRect:
    strip = FRect(area.topleft, (width, area.height))
    area.left += width + gap
    area.width -= width + gap
    return strip


def take_right(area: FRect, width: float, gap: float = 0.0) -> FRect:
    strip = FRect(area.right - width, area.top, width, area.height)
    area.width -= width + gap
    return strip
