"""Lines and a live bar in the terminal, from a thread so that a blocked one stalls nothing."""

import contextlib
import queue
import shutil
import sys
import threading

from bci_online.display.view import View

REFRESH_SECONDS = 0.06
FLUSH_SECONDS = 2.0
BAR_CHARACTERS = 32


class Terminal:
    """Prints lines, and keeps the bar of `view` below them."""

    def __init__(self) -> None:
        self.view: View | None = None  # drawn as a bar while it is set
        self._lines: queue.SimpleQueue[str | threading.Event | None] = queue.SimpleQueue()
        self._out = sys.stdout
        self._bar_width = 0
        threading.Thread(target=self._run, name="terminal", daemon=True).start()

    def say(self, line: str) -> None:
        self._lines.put(line)

    def flush(self) -> None:
        """Take the bar away, and wait until all that was said is written."""
        self.view = None
        written = threading.Event()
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
        """Erase the bar, write `line` unless it is empty, and draw the bar again."""
        text = ""
        if self._bar_width:
            text += "\r" + "".ljust(self._bar_width) + "\r"
        if line:
            text += line + "\n"
        view = self.view
        bar = ""
        if view and self._out.isatty():
            bar = bar_line(view)[: shutil.get_terminal_size().columns - 1]
        self._out.write(text + bar)
        self._out.flush()
        self._bar_width = len(bar)


def bar_line(view: View) -> str:
    """A view as one line, such as `left [..|...####+......|..] right  Left hand`."""
    if view.phase == "fixation":
        return "+"
    if not view.in_trial:
        seconds = str(view.countdown.seconds) if view.countdown else ""
        return "  ".join(filter(None, [view.text, view.detail, seconds]))
    length = BAR_CHARACTERS // len(view.classes)
    arms = []
    for k, filled in enumerate(view.bars()):
        cells = ["#" if cell < round(filled * length) else "." for cell in range(length)]
        if view.thresholds:
            cells[min(length - 1, int(view.reach(view.thresholds[k]) * length))] = "|"
        arms.append("".join(cells))
    if len(arms) == 2:
        return f"{view.classes[0]} [{arms[0][::-1]}+{arms[1]}] {view.classes[1]}  {view.text}"
    bars = " ".join(f"{name} [{arm}]" for name, arm in zip(view.classes, arms, strict=True))
    return f"{bars} {view.text}"
