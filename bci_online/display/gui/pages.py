"""The participant's instruction pages."""

import pygame

from bci_online.display import DISPLAYS
from bci_online.display.gui.base import Display, part_of, unit_of
from bci_online.display.gui.style import BACKGROUND, BLUE, GREY, LIGHT, TRACK
from bci_online.display.gui.text.pen import Pen
from bci_online.display.view import Page, View


class PageDisplay(Display):
    """A heading, a paragraph, perhaps a picture of the display, and a dot for each page."""

    def __init__(self, pen: Pen, bold: Pen) -> None:
        super().__init__(pen)
        self._bold = bold

    def _draw_scene(self, surface: pygame.Surface, view: View) -> None:
        page = view.page
        assert page
        unit = unit_of(surface)
        surface.fill(BACKGROUND)
        width = min(0.86, 1.2 * unit / surface.width)  # long lines are hard to read
        heading = part_of(surface, 0.03, 0.18 if page.example else 0.36)
        body = part_of(surface, 0.39, 0.84, width)
        if page.example:
            body = part_of(surface, 0.2, 0.45, width)
            self._draw_example(surface, View(**page.example), part_of(surface, 0.46, 0.84, 0.62))
        elif self.pen.measure(view.detail, 0.06 * unit, body.width).height > body.height:
            heading = part_of(surface, 0.03, 0.18)
            body = part_of(surface, 0.2, 0.84, width)
        self._bold.fit(surface, view.text, 0.095 * unit, heading, anchor="midbottom")
        self.pen.fit(surface, view.detail, 0.06 * unit, body, LIGHT, "midtop")
        _draw_dots(surface, page)
        self.pen.fit(surface, view.footer, 0.04 * unit, part_of(surface, 0.9, 0.97), GREY)

    def _draw_example(self, surface: pygame.Surface, example: View, box: pygame.FRect) -> None:
        picture = surface.subsurface(pygame.Rect(box))
        display = DISPLAYS.load(example.display or "bar")(self.pen)
        display.draw(picture, example, seconds=1.0)  # long enough for all to be in place
        pygame.draw.rect(surface, TRACK, box, width=1, border_radius=round(box.height / 25))


def _draw_dots(surface: pygame.Surface, page: Page) -> None:
    if page.pages == 1:
        return
    spacing = 0.035 * unit_of(surface)
    for number in range(1, page.pages + 1):
        x = surface.width / 2 + (number - (page.pages + 1) / 2) * spacing
        colour = BLUE if number == page.number else TRACK
        pygame.draw.aacircle(surface, colour, (x, 0.88 * surface.height), spacing / 5)
