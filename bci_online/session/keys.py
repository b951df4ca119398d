"""From the operator's keys to events."""

from bci_online.display.view import ARROWS, directions
from bci_online.task.events import Event, Hold, Kind
from bci_online.task.evidence import STEP
from bci_online.task.machine import Task

STOPPED = "stopped"


def key_event(key: str, task: Task) -> Event | None:
    """`key` is pygame's name for it, after `shift+` if that was held."""
    name = key.removeprefix("shift+")
    if name in ("q", "escape"):
        return Event(Kind.END, STOPPED)
    if name == "p":
        return Event(Kind.RELEASE if Hold.PAUSED in task.holds else Kind.HOLD, Hold.PAUSED)
    if name in ("s", "space"):
        return Event(Kind.SKIP)
    if name == "r" and (attempt := task.active or task.last):
        return Event(Kind.REPEAT, attempt.trial.run)
    if name in ("+", "=", "[+]", "-", "[-]"):
        return Event(Kind.THRESHOLD, dict.fromkeys(task.classes, -STEP if "-" in name else STEP))
    for label, direction in directions(task.classes).items():
        if ARROWS.get(name) == direction:
            return Event(Kind.THRESHOLD, {label: STEP if key == name else -STEP})
    return None
