"""The operator's screen: the running task, the signal check, or a question."""

from collections import deque
from collections.abc import Sequence

import pygame

from bci_online.display.gui.electrodes import draw_head, draw_traces
from bci_online.display.gui.style import BACKGROUND, CLASS_COLOURS, GREY, ORANGE, PANEL, TRACK
from bci_online.display.gui.text.pen import Pen
from bci_online.display.view import View

HISTORY_PACKETS = 16 * 15
MAX_ALERTS = 6
TASK_KEYS = (
    "P pause   Space skip trial or break   R repeat run   + - thresholds   "
    "Arrow (Shift) raise (lower) one   Q quit"
)
CHECK_KEYS = "Space go on   Q quit"
QUESTION_KEYS = "Y yes   N no   Q quit"

Point = tuple[float, float]


class OperatorScreen:
    """Draws the operator's window. All sizes are multiples of `line`, a line of text's height."""

    title = "bci-online: operator"
    size = (900, 600)

    def __init__(self, pen: Pen) -> None:
        self._pen = pen
        self._history: deque[View] = deque(maxlen=HISTORY_PACKETS)
        self._drawn: object = None

    def draw(self, surface: pygame.Surface, view: View, seconds: float) -> pygame.Rect | None:
        """Draw one frame, and return the part that has changed."""
        if (surface.size, view) == self._drawn:
            return None
        self._drawn = (surface.size, view)
        surface.fill(BACKGROUND)
        line = min(surface.width / 44, surface.height / 28)
        area = self._draw_heading_and_foot(surface, view, line)
        left = pygame.FRect(area.topleft, (0.58 * area.width, area.height))
        right_width = area.width - left.width - line
        right = pygame.FRect(left.right + line, area.top, right_width, area.height)

        if view.electrodes:
            draw_traces(surface, self._pen, left, view.electrodes, line)
            draw_head(surface, self._pen, right, view.electrodes, line)
        elif view.classes:
            self._draw_history(surface, left, view, line)
            self._draw_facts(surface, right, view, line)
        else:
            self._history.clear()
            bottom = self._draw_facts(surface, area, view, line)
            corner = (area.left, bottom + line)
            self._pen.write(surface, view.question, 1.3 * line, wrap=area.width, topleft=corner)
        return surface.get_rect()

    def invalidate(self) -> None:
        """Draw the next frame even if nothing has changed."""
        self._drawn = None

    def _draw_heading_and_foot(
        self, surface: pygame.Surface, view: View, line: float
    ) -> pygame.FRect:
        """Draw the status, the alerts and the keys. Return the area that is left between them."""
        area = pygame.FRect(surface.get_rect()).inflate(-2 * line, -1.6 * line)
        heading = self._pen.write(surface, _heading(view), 1.25 * line, topleft=area.topleft)
        foot = self._pen.write(surface, _keys(view), 0.9 * line, GREY, bottomleft=area.bottomleft)
        if view.job:
            corner = (area.left, foot.top - line / 3)
            text = f"{view.job.text}: {view.job.share:.0%}"
            foot = self._pen.write(surface, text, line, bottomleft=corner)
        for alert in reversed(view.alerts[:MAX_ALERTS]):
            corner = (area.left, foot.top - line / 3)
            foot = self._pen.write(surface, alert, line, ORANGE, area.width, bottomleft=corner)
        top = heading.bottom + line / 2
        return pygame.FRect(area.left, top, area.width, max(line, foot.top - top - line / 2))

    def _draw_facts(
        self, surface: pygame.Surface, area: pygame.FRect, view: View, line: float
    ) -> float:
        """Draw the facts one below the other. Return where they end."""
        y: float = area.top
        for name, value in view.facts:
            y = self._pen.write(surface, name, 0.85 * line, GREY, topleft=(area.left, y)).bottom
            shown = self._pen.write(surface, value, line, wrap=area.width, topleft=(area.left, y))
            y = shown.bottom + 0.55 * line
        return y

    def _draw_history(
        self, surface: pygame.Surface, area: pygame.FRect, view: View, line: float
    ) -> None:
        if not self._history or self._history[-1].sample != view.sample:
            self._history.append(view)
        if not view.feedback:
            self._pen.write(surface, view.text, 3 * line, center=area.center)
            return
        upper = pygame.FRect(area.topleft, (area.width, area.height / 2))
        lower = upper.move(0, upper.height)
        probabilities = [past.probabilities for past in reversed(self._history)]
        evidence = [past.evidence for past in reversed(self._history)]
        title = "Probabilities (gaps: rejected)"
        self._draw_legend(surface, upper, title, view.classes, view.probabilities, line)
        _draw_chart(surface, upper, probabilities, thresholds=(), line=line)
        self._draw_legend(surface, lower, "Evidence", view.classes, view.evidence, line)
        _draw_chart(surface, lower, evidence, thresholds=view.thresholds, line=line)

    def _draw_legend(
        self,
        surface: pygame.Surface,
        area: pygame.FRect,
        title: str,
        classes: Sequence[str],
        values: Sequence[float],
        line: float,
    ) -> None:
        """Draw a chart's title, and each class's present value in its colour."""
        x: float = self._pen.write(surface, title, 0.9 * line, GREY, topleft=area.topleft).right
        for k, (name, colour) in enumerate(zip(classes, CLASS_COLOURS, strict=False)):
            label = f"{name} {values[k]:.2f}" if values else name
            self._pen.write(surface, label, 0.9 * line, colour, topleft=(x + line, area.top))
            x += min(5 * line, (area.width - 10 * line) / len(classes))


def _heading(view: View) -> str:
    parts = [view.status] if view.status else []
    if view.label:
        parts.append(f"{view.label}: {view.outcome or view.phase}")
    elif view.classes:
        parts.append(view.phase)
    return "  |  ".join(parts)


def _keys(view: View) -> str:
    if view.classes:
        return TASK_KEYS
    if view.question:
        return QUESTION_KEYS
    return CHECK_KEYS if view.electrodes else ""


def _draw_chart(
    surface: pygame.Surface,
    area: pygame.FRect,
    history: Sequence[Sequence[float]],
    *,
    thresholds: Sequence[float],
    line: float,
) -> None:
    """Draw each class's values below the legend. `history` starts with the newest packet."""
    chart = pygame.FRect(area.left, area.top + line, area.width, area.height - 1.5 * line)
    pygame.draw.rect(surface, PANEL, chart)
    pygame.draw.line(surface, TRACK, chart.midleft, chart.midright)
    for k, colour in enumerate(CLASS_COLOURS):
        if k < len(thresholds):
            y = chart.bottom - chart.height * thresholds[k]
            for dash in range(round(chart.left) + 6 * k, round(chart.right) - 6, 24):
                pygame.draw.line(surface, colour, (dash, y), (dash + 5, y))
        for points in _stretches(history, k, chart):
            pygame.draw.aalines(surface, colour, False, points)


def _stretches(
    history: Sequence[Sequence[float]], k: int, chart: pygame.FRect
) -> list[list[Point]]:
    """The unbroken stretches of class k's values, the newest at the right edge."""
    step = chart.width / HISTORY_PACKETS
    stretches: list[list[Point]] = [[]]
    for age, values in enumerate(history):
        if k < len(values):
            stretches[-1].append(
                (chart.right - age * step, chart.bottom - chart.height * values[k])
            )
        elif stretches[-1]:
            stretches.append([])
    return [points for points in stretches if len(points) > 1]
