"""Classes that are cued in feedback but never fire."""

from collections import Counter
from collections.abc import Sequence

from bci_online.wording import counted

# With fewer trials of a class, or fewer commands of the others, its silence means little.
MIN_TRIALS = 5
MIN_COMMANDS = 3


def silent_classes(
    cued: Counter[str], fired: Counter[str], *, has_thresholds: bool
) -> dict[str, str]:
    """Return a warning for each such class, from the counts of scored trials and of commands."""
    if fired.total() < MIN_COMMANDS:
        return {}
    remedy = "lower its threshold or calibrate again" if has_thresholds else "calibrate again"
    return {
        name: (
            f"The class {name} has never fired in {trials} trials that cued it, while other "
            f"commands fired {counted(fired.total(), 'time')}. Check the electrodes, then {remedy}."
        )
        for name, trials in sorted(cued.items())
        if trials >= MIN_TRIALS and not fired[name]
    }


class SilenceWatch:
    """Warns once of each silent class, as a session goes."""

    def __init__(self, *, has_thresholds: bool) -> None:
        self._has_thresholds = has_thresholds
        self._cued: Counter[str] = Counter()
        self._fired: Counter[str] = Counter()
        self._warned: set[str] = set()

    def add(self, cued: Sequence[str], command: str | None) -> list[str]:
        """Take the classes of trials just scored, and any command; return the new warnings."""
        if command:
            self._fired[command] += 1
        if not cued:
            return []
        self._cued.update(cued)
        silent = silent_classes(self._cued, self._fired, has_thresholds=self._has_thresholds)
        warnings = [warning for name, warning in silent.items() if name not in self._warned]
        self._warned.update(silent)
        return warnings
