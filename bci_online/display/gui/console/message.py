"""The panel between runs: a verdict, facts, an instruction page or a question."""

from collections.abc import Sequence

import pygame
from pygame import FRect

from bci_online.display.console_data import Verdict
from bci_online.display.gui.console.badges import colour_of, draw_badge
from bci_online.display.gui.console.canvas import GAP, Canvas, take_left, take_top
from bci_online.display.gui.style import BLUE, GREY, PANEL, WHITE
from bci_online.display.view import View

NAME_SHARE = 0.3  # of the width
ROW_GAP = 0.4  # lines
SIZES = (1.05, 0.95, 0.85, 0.75, 0.65, 0.55)  # the facts take the first at which they fit
TINT = 0.16


def has_message(view: View) -> bool:
    return bool(view.facts or view.question or view.verdict or view.page)


def draw_message(canvas: Canvas, area: FRect, view: View) -> None:
    """Draw the message at the top of `area`, which shrinks by it."""
    line = canvas.line
    facts = list(view.facts)
    if view.page:
        facts += [("The participant reads", view.text), ("", view.detail)]
    if verdict := view.verdict:
        facts = [(name, value) for name, value in facts if value != verdict.text]
        _draw_verdict(canvas, area, verdict)
    question = canvas.bold.measure(view.question, 1.2 * line, area.width - 2 * GAP * line)
    question_height = min(0.3 * area.height, question.height + 1.6 * line) if view.question else 0
    if facts:
        _draw_facts(canvas, area, facts, area.height - question_height - GAP * line)
    if view.question:
        box = take_top(area, question_height, GAP * line)
        inside = canvas.panel(box)
        canvas.box(box, BLUE, width=2)
        canvas.bold.fit(canvas.surface, view.question, 1.2 * line, inside, WHITE, "midleft")


def _draw_verdict(canvas: Canvas, area: FRect, verdict: Verdict) -> None:
    line = canvas.line
    text = canvas.bold.measure(verdict.text, 1.15 * line, area.width - 5.5 * line)
    height = min(0.3 * area.height, max(4 * line, text.height + 1.4 * line))
    box = take_top(area, height, GAP * line)
    tint = pygame.Color(PANEL).lerp(colour_of(verdict.kind), TINT)
    canvas.box(box, (tint.r, tint.g, tint.b))
    inside = box.inflate(-1.6 * line, -line)
    draw_badge(canvas, verdict.kind, 2.8, midleft=take_left(inside, 3.7 * line).midleft)
    canvas.bold.fit(canvas.surface, verdict.text, 1.15 * line, inside, WHITE, "midleft")


def _draw_facts(canvas: Canvas, area: FRect, facts: Sequence[tuple[str, str]], room: float) -> None:
    """Draw a table at the top of `area`, which shrinks by it. It is at most `room` high."""
    line = canvas.line
    width = area.width - 2 * GAP * line
    names_width = NAME_SHARE * width
    values_width = width - names_width - line

    def heights(size: float) -> list[float]:
        names = [canvas.pen.measure(name, size * line, names_width) for name, _ in facts]
        values = [canvas.pen.measure(value, size * line, values_width) for _, value in facts]
        return [
            max(a.height, b.height) + ROW_GAP * size * line
            for a, b in zip(names, values, strict=True)
        ]

    size = next((size for size in SIZES if sum(heights(size)) + line <= room), SIZES[-1])
    rows = heights(size)
    squeeze = min(1.0, (room - line) / sum(rows))
    inside = canvas.panel(take_top(area, squeeze * sum(rows) + line, GAP * line))
    take_top(inside, 0.2 * line)
    for (name, value), height in zip(facts, rows, strict=True):
        row = take_top(inside, squeeze * height)
        canvas.fit(name, size, take_left(row, names_width + 1, line - 2), GREY, "topleft")
        canvas.fit(value, size, row, WHITE, "topleft")
