"""The base class of the participant's displays."""

import pygame
from pygame import Vector2

from bci_online.display.gui.style import BACKGROUND, GREY, LIGHT, WHITE, draw_band, draw_ring
from bci_online.display.gui.text.pen import Pen
from bci_online.display.view import View

PHASES_WITH_FOOTER = ("ready", "break", "held")
TEXT_SIZE = 0.1


class Display:
    """Draws the participant's window with pygame. Override `draw_trial`.

    This class draws the background, the fixation cross, the countdown and all texts. A display
    runs in the window's own process, so it knows only the views, and cannot delay decoding. Import
    little in its module, so that the window opens at once.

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

    def scene_of(self, surface: pygame.Surface, view: View) -> object:
        """Return a value that changes when anything but the moving parts of a trial does."""
        texts = (view.text, view.detail, view.footer, view.label, view.outcome)
        return (surface.size, view.phase, texts, view.countdown, view.thresholds)

    def redraw(
        self, surface: pygame.Surface, view: View, moved: pygame.Rect | None
    ) -> pygame.Rect | None:
        """Draw as little as is needed, for a `draw` that moves smoothly. Return that part.

        `moved` covers all that has moved in the trial since the frame before, if anything has.
        """
        scene = self.scene_of(surface, view)
        if scene != self._drawn:
            changed = surface.get_rect()
        elif moved and view.in_trial:
            changed = moved
        else:
            return None
        self._drawn = scene
        surface.set_clip(changed)
        self._draw_scene(surface, view)
        surface.set_clip(None)
        return changed

    def _draw_scene(self, surface: pygame.Surface, view: View) -> None:
        unit = unit_of(surface)
        centre = centre_of(surface)
        surface.fill(BACKGROUND)
        top = part_of(surface, 0.02, 0.2)
        if view.in_trial and view.outcome not in ("void", "skipped"):
            self.draw_trial(surface, view)
            self.pen.fit(surface, view.text, TEXT_SIZE * unit, top)
        elif view.phase == "fixation":
            for reach in (Vector2(0.045 * unit, 0), Vector2(0, 0.045 * unit)):
                draw_band(surface, WHITE, centre - reach, centre + reach, 0.009 * unit)
            self.pen.fit(surface, view.text, TEXT_SIZE * unit, top)
        else:
            self._draw_wait(surface, view)
        if view.phase in PHASES_WITH_FOOTER or view.simulated or view.practice:
            corner = part_of(surface, 0.91, 0.975, width=0.95)
            self.pen.fit(surface, view.footer, 0.04 * unit, corner, GREY, "bottomleft")

    def _draw_wait(self, surface: pygame.Surface, view: View) -> None:
        """Draw what shows between trials: a text, perhaps with a score and a countdown."""
        unit = unit_of(surface)
        if not view.detail and not view.countdown:
            self.pen.fit(surface, view.text, TEXT_SIZE * unit, part_of(surface, 0.24, 0.84))
            return
        bottom = 0.37 if view.countdown else 0.53
        above = part_of(surface, 0.04, bottom)
        below = part_of(surface, bottom + 0.015, bottom + 0.19)
        self.pen.fit(surface, view.text, TEXT_SIZE * unit, above, anchor="midbottom")
        self.pen.fit(surface, view.detail, 0.062 * unit, below, LIGHT, "midtop")
        if view.countdown:
            centre = Vector2(surface.width / 2, 0.71 * surface.height)
            draw_ring(surface, centre, 0.125 * unit, view.countdown.share)
            self.pen.write(
                surface, str(view.countdown.seconds), 0.1 * unit, center=(centre.x, centre.y)
            )


def part_of(surface: pygame.Surface, top: float, bottom: float, width: float = 0.9) -> pygame.FRect:
    """A centred box, given in shares of the window's size."""
    left = (1 - width) / 2 * surface.width
    height = (bottom - top) * surface.height
    return pygame.FRect(left, top * surface.height, width * surface.width, height)


def unit_of(surface: pygame.Surface) -> float:
    """The length in pixels by which all sizes are scaled."""
    return min(surface.width / 1.3, surface.height)


def centre_of(surface: pygame.Surface) -> Vector2:
    """Where the participant looks: the middle of the space below the text."""
    return Vector2(surface.width / 2, surface.height * 0.54)
