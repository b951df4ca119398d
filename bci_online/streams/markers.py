"""Cues that another program gives, as LSL markers or on a trigger channel."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.recordings import ReadOptions
from bci_online.recordings.events import event_label
from bci_online.settings import Settings
from bci_online.streams.amplifier import Amplifier
from bci_online.streams.discovery import Finder
from bci_online.streams.marker_streams import ANY, MarkerStreams
from bci_online.task.events import Event, Kind
from bci_online.task.trial import Trial

# What `bci-online stream` sends besides the cues.
TRIAL_END, RECORDING_END = "trial_end", "recording_end"
HISTORY_PACKETS = 160
SAME_CUE_SECONDS = 0.25
_TRIGGER = re.compile("TRIG|TRG|STI|STATUS|MARK|EVENT", re.IGNORECASE)


class Cues:
    """Places each marker at the sample nearest its time stamp, whichever of them came first."""

    def __init__(
        self,
        finder: Finder,
        amplifier: Amplifier,
        name: str,
        classes: Sequence[str],
        options: ReadOptions,
        settings: Settings,
    ) -> None:
        source, ours = amplifier.source, amplifier.connection.our_field
        self._sfreq, self._classes, self._events = source.sfreq, classes, options.events
        self._per_run = settings.task.trials
        usual = settings.task.cue_seconds + settings.task.guide_seconds
        seconds = options.trial_seconds or float(ours("trial_seconds") or usual)
        self._length = round(seconds * source.sfreq)
        self._lead = round(float(ours("cue_seconds") or 0) * source.sfreq)
        self._triggers = [
            i
            for i, channel in enumerate(source.channels)
            if channel == name or (name == ANY and _TRIGGER.search(channel))
        ]
        wait = 0.0 if self._triggers else settings.stream.search_seconds
        self._streams = MarkerStreams(finder, name, settings.outputs.name, wait)
        if not self._streams.links and not self._triggers:
            raise InputError(
                f"No marker stream or trigger channel fits --markers {name}. {finder.scope} Start "
                "the program that gives the cues, and see its name with `bci-online streams`."
            )
        self._level: Floats | None = None
        self._waiting: list[tuple[float, str]] = []
        self._history: deque[tuple[int, Floats]] = deque(maxlen=HISTORY_PACKETS)
        self._count, self._latest_cue = 0, -np.inf
        self._told: set[str] = set()

    def events(self, rows: Floats, end: int, stamps: Floats, foreign: float) -> list[Event]:
        """The events up to the end of this packet of `rows` (n_times, n_channels)."""
        self._history.append((end, stamps))
        self._waiting += self._streams.pull(stamps[-1], foreign)
        notices = [Event(Kind.NOTICE, notice) for notice in self._streams.take_notices()]
        due = [marker for marker in self._waiting if marker[0] <= stamps[-1]]
        self._waiting = [marker for marker in self._waiting if marker[0] > stamps[-1]]
        placed = [(self._sample_at(stamp), text) for stamp, text in due]
        others = [Event(Kind.MARKER, marker) for marker in placed if not self._label(marker[1])]
        placed = sorted(placed + self._edges(rows, end), key=lambda marker: marker[0])
        return notices + others + [event for marker in placed for event in self._interpret(*marker)]

    def _sample_at(self, stamp: float) -> int:
        times = np.concatenate([stamps for _, stamps in self._history])
        if stamp < times[0]:
            return self._history[-1][0] - len(times) - round(float(times[0] - stamp) * self._sfreq)
        return self._history[-1][0] - len(times) + int(np.abs(times - stamp).argmin())

    def _edges(self, rows: Floats, end: int) -> list[tuple[int, str]]:
        levels = np.nan_to_num(rows[:, self._triggers])
        before = np.vstack([levels[0] if self._level is None else self._level, levels[:-1]])
        self._level = levels[-1]
        changes = np.argwhere((levels != before) & (levels != 0))
        return [(end - len(rows) + int(t), str(levels[t, c])) for t, c in changes]

    def _interpret(self, sample: int, text: str) -> list[Event]:
        if text == TRIAL_END:
            return [Event(Kind.CUE_END, sample)]
        if text == RECORDING_END:
            return [Event(Kind.END, "finished")]
        if (label := self._label(text)) is None:
            return self._tell_unknown(text)
        if sample < 0 or sample - self._latest_cue < SAME_CUE_SECONDS * self._sfreq:
            return []  # from before the first sample, or sent by both a marker and a trigger
        run = self._count // self._per_run + 1
        self._count, self._latest_cue = self._count + 1, sample
        trial = Trial(label, sample, sample + self._lead, sample + self._length, run)
        return [Event(Kind.CUE, asdict(trial))]

    def _label(self, text: str) -> str | None:
        label = event_label(text, self._events)
        return label if label in self._classes else None

    def _tell_unknown(self, text: str) -> list[Event]:
        if self._count or text in self._told or len(self._told) >= 8:
            return []
        self._told.add(text)
        notice = f"The marker {text[:40]!r} starts no trial. If it should, map it with --events."
        return [Event(Kind.NOTICE, notice)]
