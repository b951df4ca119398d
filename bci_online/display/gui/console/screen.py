"""The operator's console, and where its panels lie."""

from dataclasses import replace

import pygame
from pygame import FRect

from bci_online.display.font_advice import no_font_message
from bci_online.display.gui.console import frame, trials
from bci_online.display.gui.console.canvas import GAP, Canvas, take_bottom, take_right, take_top
from bci_online.display.gui.console.charts import draw_charts
from bci_online.display.gui.console.head import HeadMap
from bci_online.display.gui.console.history import SignalHistory, ViewHistory
from bci_online.display.gui.console.message import draw_message, has_message
from bci_online.display.gui.console.traces import draw_traces
from bci_online.display.gui.style import BACKGROUND, OPERATOR_WINDOW
from bci_online.display.gui.text.pen import Pen
from bci_online.display.view import View

USUAL_LINE = 17.0  # pixels
LINE_GROWTH = 0.7  # a larger window gets larger text, but more room still
SMALLEST_SIZE = (800, 590)  # a smaller window shows this picture, scaled down
LOWEST_HEAD = 9.0  # lines
LOWEST_TRACES = 13.0


class OperatorScreen:
    """Draws the operator's window."""

    def __init__(self, pen: Pen, bold: Pen) -> None:
        self._pen = pen
        self._bold = bold
        self._signal = SignalHistory()
        self._history = ViewHistory()
        self._simulated = False  # pages and questions do not say so themselves
        self._head = HeadMap()
        self._drawn: object = None

    def remember(self, view: View) -> None:
        """Add a view to the plots. Call this for each one, whether or not it is drawn."""
        if view.signal:
            self._signal.add(view.signal)
        self._simulated |= view.simulated
        self._history.add(_blinded(view))

    def draw(self, surface: pygame.Surface, view: View, seconds: float) -> pygame.Rect | None:
        """Draw one frame, and return the part that has changed."""
        scene = (surface.size, self._signal.is_silent, view)
        if scene == self._drawn:
            return None
        self._drawn = scene
        view = replace(_blinded(view), simulated=view.simulated or self._simulated)
        enlargement = max(SMALLEST_SIZE[0] / surface.width, SMALLEST_SIZE[1] / surface.height)
        if enlargement <= 1:
            self._draw_all(surface, view)
        else:
            large = pygame.Surface(pygame.Vector2(surface.size) * enlargement, depth=32)
            self._draw_all(large, view)
            surface.blit(pygame.transform.smoothscale(large, surface.size))
        return surface.get_rect()

    def invalidate(self) -> None:
        """Draw the next frame even if nothing has changed."""
        self._drawn = None

    def _draw_all(self, surface: pygame.Surface, view: View) -> None:
        scale = min(surface.width / OPERATOR_WINDOW[0], surface.height / OPERATOR_WINDOW[1])
        line = USUAL_LINE * min(scale, scale**LINE_GROWTH)
        canvas = Canvas(surface, self._pen, self._bold, line)
        surface.fill(BACKGROUND)
        area = FRect(surface.get_rect()).inflate(-1.6 * line, -1.3 * line)
        frame.draw_heading(canvas, area, view)
        frame.draw_keys(canvas, area, view.keys)
        is_asking = has_message(view) and not view.classes
        side_share = 0.31 if view.classes else 0.38
        side = take_right(area, side_share * area.width, GAP * line)
        if view.job:
            frame.draw_job(canvas, area, view.job)
        frame.draw_alerts(canvas, area, [*view.alerts, *self._font_alerts(view)])
        if view.classes:
            self._draw_plots(canvas, area, view)
            self._draw_trial_panels(canvas, side, view)
        elif is_asking:
            draw_message(canvas, area, view)
            if area.height < LOWEST_TRACES * line:
                area = take_bottom(side, 0.56 * side.height, GAP * line)
            draw_traces(canvas, area, self._signal)
        else:
            draw_traces(canvas, area, self._signal)
        self._head.draw(canvas, side, self._signal.electrodes)

    def _draw_plots(self, canvas: Canvas, area: FRect, view: View) -> None:
        if view.feedback and not view.blind and self._history.views:
            height = min(0.46 * area.height, 17 * canvas.line)
            draw_charts(canvas, take_bottom(area, height, GAP * canvas.line), self._history)
        draw_traces(canvas, area, self._signal, self._history.trials())

    def _draw_trial_panels(self, canvas: Canvas, side: FRect, view: View) -> None:
        """Draw them at the top and the bottom of `side`, which shrinks to the head's room."""
        line = canvas.line
        gap = GAP * line
        trials.draw_present(canvas, take_top(side, trials.PRESENT_LINES * line, gap), view)
        if view.counts:
            trials.draw_counts(
                canvas, take_top(side, trials.counts_height(canvas, view), gap), view
            )
        if view.facts:
            room = side.height - LOWEST_HEAD * line - gap
            height = min(room, trials.facts_height(canvas, view.facts, side.width))
            trials.draw_facts(canvas, take_bottom(side, height, gap), view.facts)

    def _font_alerts(self, view: View) -> list[str]:
        names = [electrode.name for electrode in self._signal.electrodes]
        facts = [text for fact in view.facts for text in fact]
        lacking = self._pen.lacks("".join([view.status, view.text, view.question, *names, *facts]))
        return [no_font_message(lacking, "a name or text")] if lacking else []


def _blinded(view: View) -> View:
    """In a blind study, a result shows as rest, and pages are hidden: they differ by condition."""
    if view.blind and view.page:
        return replace(view, status="Instructions", page=None)
    if view.blind and view.feedback and view.phase == "result":
        return replace(view, phase="rest", label="", outcome="")
    return view
