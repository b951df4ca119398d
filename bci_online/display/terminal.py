"""Lines and a live bar in the terminal, from a thread so that a blocked one stalls nothing."""

import contextlib
import queue
import shutil
import sys
import threading

from bci_online.display.view import View

REFRESH_SECONDS, FLUSH_SECONDS = 0.06, 2.0
ARM = 16


class Terminal:
    def __init__(self) -> None:
        self.view: View | None = None  # drawn as a bar while it is set
        self._lines: queue.SimpleQueue[str | threading.Event | None] = queue.SimpleQueue()
        self._out, self._bar_width = sys.stdout, 0
        threading.Thread(target=self._run, name="terminal", daemon=True).start()

    def say(self, line: str) -> None:
        self._lines.put(line)

    def flush(self) -> None:
        """Take the bar away, and wait until all that was said is written."""
        self.view, written = None, threading.Event()
        self._lines.put(written)
        written.wait(FLUSH_SECONDS)

    def close(self) -> None:
        self.flush()
        self._lines.put(None)

    def _run(self) -> None:
        while True:
            try:
                item = self._lines.get(timeout=REFRESH_SECONDS)
            except queue.Empty:
                item = ""
            if item is None:
                return
            with contextlib.suppress(OSError, ValueError):  # a closed terminal ends no session
                self._write(item if isinstance(item, str) else "")
            if isinstance(item, threading.Event):
                item.set()

    def _write(self, line: str) -> None:
        view, width = self.view, shutil.get_terminal_size().columns - 1
        bar = bar_line(view)[:width] if view and self._out.isatty() else ""
        erase = f"\r{' ' * self._bar_width}\r" if self._bar_width else ""
        self._out.write(erase + (f"{line}\n" if line else "") + bar)
        self._out.flush()
        self._bar_width = len(bar)


def bar_line(view: View) -> str:
    """Such as `left [..|...####+......|..] right  Left hand`."""
    if view.phase not in ("cue", "guide", "feedback", "result"):
        return "+" if view.phase == "fixation" else view.text
    length, arms = 2 * ARM // len(view.classes), []
    for k, filled in enumerate(view.bars()):
        cells = list(("#" * round(filled * length)).ljust(length, "."))
        if view.thresholds:
            cells[min(length - 1, int(view.reach(view.thresholds[k]) * length))] = "|"
        arms.append("".join(cells))
    if len(arms) == 2:
        return f"{view.classes[0]} [{arms[0][::-1]}+{arms[1]}] {view.classes[1]}  {view.text}"
    bars = " ".join(f"{name} [{arm}]" for name, arm in zip(view.classes, arms, strict=True))
    return f"{bars} {view.text}"
