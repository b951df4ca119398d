"""From event codes and marker texts to class labels."""

from collections.abc import Mapping

from bci_online.task.trial import CLASSES


def event_key(code: object) -> str:
    """One spelling for `2`, `2.0` and `"2.000"`, and for text in any letter case."""
    text = str(code).strip().casefold()
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return text


def event_label(code: object, events: Mapping[str, str]) -> str | None:
    """Return the class that an event starts, under `events` (class -> code) or by its own name."""
    mapping = events or {name: name for name in CLASSES}
    key = event_key(code)
    return next((label for label, wanted in mapping.items() if event_key(wanted) == key), None)
