"""All that a session shows and every key that it hears, whichever screens there are."""

import contextlib
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from types import TracebackType
from typing import TypeVar

from bci_online import progress
from bci_online.display.console_data import Job, Signal, Verdict
from bci_online.display.font_advice import no_font_message
from bci_online.display.terminal import Terminal
from bci_online.display.view import QUIT_KEYS, View, WindowOptions
from bci_online.display.window_client import WindowClient, WindowCrashError
from bci_online.errors import InputError
from bci_online.settings.session import DisplaySettings

T = TypeVar("T")
QUESTION_KEYS = [("Y", "yes"), ("N", "no"), ("Q", "quit")]
LAST_SCORE_SECONDS = 4.0


class Screens:
    """A session's windows and its terminal.

    Windows open in the background. With no monitor, the bar goes to the terminal. Once a window has
    crashed, waiting for it or for a key raises `WindowCrashError`.
    """

    def __init__(
        self,
        settings: DisplaySettings,
        *,
        headless: bool,
        participant: bool = True,
        operator: bool = False,
        displays: Sequence[str] = ("bar",),
        texts_shown: Collection[str] = (),
    ) -> None:
        """`displays` names all those that the participant's views will ask for.

        `texts_shown` names the texts that are known to show, so that they must have a font.
        """
        self.practising = False  # whether the trials are for practice
        self._texts_shown = texts_shown
        self._settings = settings
        self._headless = headless
        self._keys: deque[str] = deque()
        self._terminal = Terminal()
        self._windows: dict[str, WindowClient] = {}
        self._view = View(text=settings.texts.wait)
        self._shown_at = 0.0
        self._job: Job | None = None
        self._showing = threading.Lock()  # a job may report from a thread of its own
        texts = settings.texts.model_dump()
        if participant and not headless:
            options = WindowOptions(
                role="participant",
                texts=texts,
                displays=displays,
                font=settings.font,
                fullscreen=settings.fullscreen,
                monitor=settings.screen,
                side="right" if operator else None,
            )
            self._windows["participant"] = WindowClient(options, self._keys)
        if operator and not headless:
            side = "left" if participant else None
            options = WindowOptions(
                role="operator", texts=texts, displays=(), font=settings.font, side=side
            )
            self._windows["operator"] = WindowClient(options, self._keys)

    def __enter__(self) -> "Screens":
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self.leave_time_to_read()
        for window in self._windows.values():
            window.close()
        self._terminal.close()

    def wait_until_open(self) -> None:
        opened = all(window.opened() for window in self._windows.values())
        self._raise_if_crashed()
        if not opened:
            for window in self._windows.values():
                window.close()
            self._windows.clear()
            self.say("Note: there is no display, so this runs in the terminal. Ctrl-C stops it.")
        self.require_texts(self._texts_shown)

    def require_texts(self, names: Collection[str]) -> None:
        """Raise `InputError` if the open window has no font for one of these `display.texts`."""
        window = self._windows.get("participant")
        for name in names:
            if window and (lacking := window.lacking.get(name)):
                raise InputError(no_font_message(lacking, f"display.texts.{name}"))

    @property
    def view(self) -> View:
        """What is on the screens now."""
        return self._view

    @property
    def attended(self) -> bool:
        """Whether anyone can press a key."""
        return bool(self._windows)

    @property
    def has_operator(self) -> bool:
        return "operator" in self._windows

    @property
    def has_participant(self) -> bool:
        return "participant" in self._windows

    @property
    def frozen(self) -> bool:
        """Whether the participant's window has stopped drawing."""
        return "participant" in self._windows and self._windows["participant"].frozen

    @property
    def crash(self) -> str | None:
        """What to tell the operator, if a window has crashed."""
        return next((window.crash for window in self._windows.values() if window.crash), None)

    def show(self, view: View) -> None:
        """Show a view. Of one with no task or page, the participant gets only the text."""
        if self.practising:
            view = self._as_practice(view)
        self._view = view
        self._shown_at = time.perf_counter()
        if window := self._windows.get("participant"):
            window.show(view if view.classes or view.page else View(text=view.text))
        self.refresh()
        if self._windows:
            return
        if view.classes:
            self._terminal.view = view
        elif view.phase == "check":
            self._terminal.view = replace(view, text=view.status)
        else:
            self._terminal.view = None

    @contextlib.contextmanager
    def practice(self) -> Iterator[None]:
        """Mark all that is shown meanwhile as practice."""
        self.practising = True
        try:
            yield
        finally:
            self.practising = False

    def refresh(self) -> None:
        """Send the operator the present view again, with the newest signal and progress."""
        if window := self._windows.get("operator"):
            with self._showing:
                window.show(replace(self._view, job=self._job or self._view.job))

    def show_signal(self, take_signal: Callable[[], Signal | None]) -> None:
        """From now on, get the operator's traces from this. It runs on the sending thread."""
        if window := self._windows.get("operator"):
            window.take_signal = take_signal

    def leave_time_to_read(self) -> None:
        """Leave the last run's score on the participant's screen for a moment, or until a key."""
        if (
            "participant" not in self._windows
            or self._view.phase != "done"
            or not self._view.detail
        ):
            return
        deadline = self._shown_at + LAST_SCORE_SECONDS
        while time.perf_counter() < deadline and not self._keys and not self.crash:
            time.sleep(0.02)

    def show_progress(self, text: str, share: float) -> None:
        """Show the operator how far a job is, from 0 to 1, until `end_progress`.

        Any thread may call this, as often as it likes.
        """
        self._job = Job(text, min(1.0, max(0.0, share)))
        self.refresh()

    def watch_progress(self) -> AbstractContextManager[None]:
        """Show the operator all work that reports its progress. A key that quits interrupts it."""

        def show(work: progress.Progress) -> None:
            self.show_progress(f"{work.text} (Esc stops)", work.share or 0.0)
            if any(key.removeprefix("shift+") in QUIT_KEYS for key in self._keys.copy()):
                work.interrupt()

        return progress.watch(show, self.end_progress)

    def end_progress(self) -> None:
        self._job = None
        self.refresh()

    def say(self, line: str) -> None:
        self._terminal.say(line)

    def flush(self) -> None:
        self._terminal.flush()

    def pressed(self) -> Iterator[str]:
        """The keys since the last call."""
        if not self._keys:  # keys from before a crash still count
            self._raise_if_crashed()
        return _drain(self._keys)

    def frames(self) -> Iterator[tuple[int, float]]:
        """For each view drawn since the last call, its sample and its seconds since arrival."""
        window = self._windows.get("participant")
        return _drain(window.frames if window else deque())

    def tell(self, status: str) -> None:
        """Show the operator a heading while the participant waits."""
        self.show(View(text=self._settings.texts.wait, status=status))

    def ask(
        self,
        status: str,
        facts: Sequence[tuple[str, str]],
        question: str,
        *,
        default: bool,
        verdict: Verdict | None = None,
    ) -> bool:
        """Put a yes-or-no question to the operator. Quitting raises `KeyboardInterrupt`."""
        self.wait_until_open()
        if self.has_operator:
            self.say(f"{question} Answer Y or N in the operator's window.")
            view = View(text=self._settings.texts.wait, status=status, facts=list(facts))
            self.show(replace(view, verdict=verdict, question=question, keys=QUESTION_KEYS))
            is_yes = self.wait_for_key("y", "n") == "y"
            self.tell("")
            return is_yes
        choices = "Y/n" if default else "y/N"
        if answer := self._prompt(f"{question} [{choices}] "):
            return answer.lower().startswith("y")
        self.say(f"{question} {'Yes' if default else 'No'}, by default.")
        return default

    def choose(self, options: Sequence[str]) -> int | None:
        """Have one of `options` picked at the terminal, if somebody is there. Return its index."""
        listed = "".join(f"{i}. {option}\n" for i, option in enumerate(options, 1))
        answer = self._prompt(f"{listed}Which one? ")
        if answer.isdecimal() and 1 <= int(answer) <= len(options):
            return int(answer) - 1
        return None

    def wait_for_key(self, *names: str) -> str:
        """Wait for one of these keys, and return it. Quitting raises `KeyboardInterrupt`."""
        while True:
            for key in self.pressed():
                name = key.removeprefix("shift+")
                if name in QUIT_KEYS:
                    raise KeyboardInterrupt
                if name in names:
                    return name
            time.sleep(0.02)

    def _as_practice(self, view: View) -> View:
        """The view, marked as practice, with no score and no farewell."""
        marked = replace(view, practice=True, footer=self._settings.texts.practice)
        return replace(marked, text="", detail="") if view.phase == "done" else marked

    def _raise_if_crashed(self) -> None:
        if crash := self.crash:
            raise WindowCrashError(crash)

    def _prompt(self, text: str) -> str:
        if self._headless or not sys.stdin.isatty():
            return ""
        self.flush()
        try:
            return input(text).strip()
        except EOFError:
            return ""


def _drain(items: deque[T]) -> Iterator[T]:
    while items:
        yield items.popleft()
