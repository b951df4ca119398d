"""The base class of the participant's displays."""

import pygame
from pygame import Vector2

from bci_online.display.gui.style import BACKGROUND, GREY, WHITE, draw_band
from bci_online.display.gui.text.pen import Pen
from bci_online.display.view import View

PHASES_WITH_STATUS = ("ready", "break", "held")


class Display:
    """Draws the participant's window with pygame. Override `draw_trial`.

    This class draws the background, the fixation cross and all texts. A display runs in the
    window's own process, so it knows only the views, and cannot delay decoding. Import little in
    its module, so that the window opens at once.

    Parameters
    ----------
    pen : Pen
        Writes text in the font of the setting ``display.font``.

    Attributes
    ----------
    pen : Pen
        As it was given.
    """

    def __init__(self, pen: Pen) -> None:
        self.pen = pen
        self._drawn: object = None

    def draw_trial(self, surface: pygame.Surface, view: View) -> None:
        """Draw a trial, from its cue to its result.

        Parameters
        ----------
        surface : pygame.Surface
            The whole window, which may have any size. The top fifth will hold ``view.text``.
        view : bci_online.display.View
            The present moment. A new one comes 16 times a second.
        """

    def draw(self, surface: pygame.Surface, view: View, seconds: float) -> pygame.Rect | None:
        """Draw one frame. Override this to move smoothly between views, or to draw everything.

        Parameters
        ----------
        surface : pygame.Surface
            The whole window, with the frame before on it.
        view : bci_online.display.View
            The newest view.
        seconds : float
            The time since the frame before.

        Returns
        -------
        pygame.Rect or None
            The part that has changed, if any.
        """
        if (surface.size, view) == self._drawn:
            return None
        self._drawn = (surface.size, view)
        self._draw_scene(surface, view)
        return surface.get_rect()

    def invalidate(self) -> None:
        """Draw the next frame in full, as the window has been covered or resized."""
        self._drawn = None

    def _draw_scene(self, surface: pygame.Surface, view: View) -> None:
        width, height = surface.size
        unit = unit_of(surface)
        centre = centre_of(surface)
        surface.fill(BACKGROUND)
        box = pygame.FRect(0.05 * width, 0.02 * height, 0.9 * width, 0.18 * height)
        if view.in_trial and view.outcome not in ("void", "skipped"):
            self.draw_trial(surface, view)
        elif view.phase == "fixation":
            for reach in (Vector2(0.045 * unit, 0), Vector2(0, 0.045 * unit)):
                draw_band(surface, WHITE, centre - reach, centre + reach, 0.009 * unit)
        else:
            box = box.inflate(0, 0.4 * height).move_to(center=centre)
        self.pen.fit(surface, view.text, 0.095 * unit, box)
        if view.phase in PHASES_WITH_STATUS or view.simulated:
            corner = (0.03 * unit, height - 0.025 * unit)
            self.pen.write(surface, view.status, 0.032 * unit, GREY, bottomleft=corner)


def unit_of(surface: pygame.Surface) -> float:
    """The length in pixels by which all sizes are scaled."""
    return min(surface.width / 1.3, surface.height)


def centre_of(surface: pygame.Surface) -> Vector2:
    """Where the participant looks: the middle of the space below the text."""
    return Vector2(surface.width / 2, surface.height * 0.54)
