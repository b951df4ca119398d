"""From the operator's keys to events."""

from bci_online.display.view import ARROWS, QUIT_KEYS, directions
from bci_online.task.base import Task
from bci_online.task.events import Ending, Event, EventKind, Hold
from bci_online.task.evidence.base import STEP

RAISE_KEYS = ("+", "=", "[+]")
LOWER_KEYS = ("-", "[-]")


def key_hints(task: Task) -> list[tuple[str, str]]:
    """The keys that can act in this task, each with what it does."""
    hints = [("P", "pause")]
    if task.shows_cues:
        hints.append(("Space", "skip"))
    if task.schedule.runs:
        hints.append(("R", "repeat run"))
    if task.thresholds is not None:
        hints.append(("+ \u2013", "thresholds"))
    if task.thresholds is not None and task.shows_cues:
        hints += [("Arrow", "raise one"), ("Shift+arrow", "lower one")]
    return [*hints, ("F", "full screen"), ("Q", "quit")]


def key_event(key: str, task: Task) -> Event | None:
    """The event that a key asks for, or None if it has no use. The task may still refuse it.

    `key` is pygame's name for it, after `shift+` if that was held.
    """
    name = key.removeprefix("shift+")
    if name in QUIT_KEYS:
        return Event(EventKind.END, Ending.STOPPED)
    if name == "p":
        kind = EventKind.RELEASE if Hold.PAUSED in task.holds else EventKind.HOLD
        return Event(kind, Hold.PAUSED)
    if name in ("s", "space"):
        return Event(EventKind.SKIP)
    if name == "r":
        state = task.active or task.last
        return Event(EventKind.REPEAT, state.trial.run if state else None)
    if name in RAISE_KEYS:
        return Event(EventKind.THRESHOLD, dict.fromkeys(task.classes, STEP))
    if name in LOWER_KEYS:
        return Event(EventKind.THRESHOLD, dict.fromkeys(task.classes, -STEP))
    if name in ARROWS:
        change = -STEP if key.startswith("shift+") else STEP
        sides = directions(task.classes)
        on_that_side = [label for label, side in sides.items() if side == ARROWS[name]]
        return Event(EventKind.THRESHOLD, dict.fromkeys(on_that_side, change))
    return None
