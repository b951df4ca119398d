"""Messages to the person at the terminal. Plain text, so that no file name is read as markup."""

import contextlib
import shutil
import sys
import time
from collections.abc import Iterable

from bci_online.progress import Progress

BAR_CHARACTERS = 20
LINE_SECONDS = 2.0  # between lines, where there is no terminal to draw a bar in
MAX_LINE_SECONDS = 60.0


def warn(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"Note: {notice}", file=sys.stderr, flush=True)


class ProgressLine:
    """Shows progress on standard error: as a bar in a terminal, and as lines in a log."""

    def __init__(self) -> None:
        self._width = 0  # of the bar that is showing
        self._started = time.monotonic()
        self._next_line: float | None = None

    def show(self, progress: Progress) -> None:
        share = progress.share
        now = time.monotonic()
        if sys.stderr.isatty():
            self._draw(f"{progress.text} {_bar(share, now)}")
        elif self._next_line is None:  # a line stays, so short work gets none
            self._next_line = now + LINE_SECONDS / 2
        elif now >= self._next_line:
            # Lines come ever less often, so that a long job does not fill the log.
            pause = min(LINE_SECONDS + (now - self._started) / 10, MAX_LINE_SECONDS)
            self._next_line = now + pause
            _write(f"{progress.text}...\n" if share is None else f"{progress.text}: {share:.0%}\n")

    def hide(self) -> None:
        if self._width:
            self._draw("")

    def _draw(self, line: str) -> None:
        """Leave the cursor at the line's start, so that a message replaces the bar."""
        line = line[-(shutil.get_terminal_size().columns - 1) :]
        _write(f"{line.ljust(self._width)}\r")
        self._width = len(line)


def _bar(share: float | None, seconds: float) -> str:
    if share is None:
        return "|/-\\"[int(5 * seconds) % 4]
    filled = "#" * round(share * BAR_CHARACTERS)
    return f"[{filled.ljust(BAR_CHARACTERS, '.')}] {share:.0%}"


def _write(text: str) -> None:
    with contextlib.suppress(OSError, ValueError):  # a closed terminal stops no work
        sys.stderr.write(text)
        sys.stderr.flush()
