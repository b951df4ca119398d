"""A recording as a feed of packets and cues, at any speed."""

import itertools
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple

from bci_online.eeg.packets import packet_end
from bci_online.recordings import Recording
from bci_online.sources.feed import Packet
from bci_online.task.events import Ending, Event, EventKind
from bci_online.task.trial import Trial

# A cue is announced this long before it is due, in time for the fixation cross.
NOTICE_SECONDS = 60.0
LONGEST_CATCH_UP_SECONDS = 0.5


class FilePlayer:
    """A feed that gives each packet of a recording when it is due."""

    def __init__(
        self,
        recording: Recording,
        trials: Sequence[Trial],
        speed: float,
        clock: Callable[[], float] = time.perf_counter,
        joins: Mapping[int, str] | None = None,
    ) -> None:
        """`speed` may be infinite. `clock` stamps the packets.

        `joins` names the file that starts at a gap, if the recording was joined from several.
        """
        self.measured_sfreq = recording.measured_sfreq
        self.length = recording.samples.shape[1]
        self._recording = recording
        self._clock = clock
        self._samples_per_second = recording.sfreq * speed
        self._items = _items(recording, trials, joins or {})
        self._next = next(self._items)
        self._started: float | None = None

    def get(self, timeout: float) -> Packet | Event | None:
        if self._started is None:
            self._started = time.perf_counter()
        item = self._next
        if isinstance(item, slice):
            due = self._started + item.stop / self._samples_per_second
            wait = due - time.perf_counter()
            if wait < -LONGEST_CATCH_UP_SECONDS:  # it was kept waiting, as for a refit
                self._started -= wait
            if wait > 0:
                time.sleep(min(wait, timeout))
            if wait > timeout:
                return None
        self._next = next(self._items, item)  # the last item, the end, repeats
        if isinstance(item, Event):
            return item
        samples = self._recording.samples[:, item]
        return Packet(samples, end=item.stop, stamp=self._clock(), arrived=time.perf_counter())


class _Scheduled(NamedTuple):
    sample: float
    event: Event


def _items(
    recording: Recording, trials: Sequence[Trial], joins: Mapping[int, str]
) -> Iterator["slice[int, int] | Event"]:
    """Yield the span of each packet, with the events that come before it."""
    notice = NOTICE_SECONDS * recording.sfreq
    events = [_Scheduled(t.cue - notice, Event(EventKind.CUE, asdict(t))) for t in trials]
    events += [_Scheduled(gap, Event(EventKind.GAP, joins.get(gap))) for gap in recording.gaps]
    events.sort(key=lambda scheduled: scheduled.sample, reverse=True)
    start = 0
    for index in itertools.count(1):
        end = packet_end(index, recording.sfreq)
        if end > recording.samples.shape[1]:
            break
        while events and events[-1].sample < end:
            yield events.pop().event
        yield slice(start, end)
        start = end
    yield Event(EventKind.END, Ending.FINISHED)
