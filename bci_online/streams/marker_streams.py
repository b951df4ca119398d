"""The LSL marker streams that a session listens to, through their restarts."""

import threading

import pylsl

from bci_online.streams.connection import FOREIGN_SECONDS, LSL_ERRORS, Connection
from bci_online.streams.discovery import Finder, is_called

ANY = "any"
# A marker that seems to come this long after its samples is on another clock.
LATEST_SECONDS = 10.0


class MarkerStreams:
    def __init__(self, finder: Finder, name: str, own: str, wait: float) -> None:
        """Open those called `name`, or with `ANY` all whose names do not start with `own`."""
        self._finder, self._name, self._own = finder, name, own
        self.links: list[Connection] = []
        self._aligned: set[Connection] = set()
        self._lost: set[str] = set()
        self._notices: list[str] = []
        self._opening = threading.Thread()
        self._open(finder.wait_for(self._fits, wait))

    def pull(self, eeg_stamp: float, eeg_foreign: float) -> list[tuple[float, str]]:
        """The new markers with their stamps. The arguments tell the EEG's time and clock."""
        markers = []
        for link in list(self.links):
            try:
                values, stamps = link.inlet.pull_chunk(0.0, 256)
                link.update_offset()
            except LSL_ERRORS:
                self.links.remove(link)
                self._lost.add(link.info.name())
                self._tell(link, "is gone. It is rejoined if it returns.")
                continue
            if len(stamps) and link not in self._aligned:
                self._align(link, eeg_stamp - (stamps[-1] + link.offset), eeg_foreign)
            for value, stamp in zip(values[:, 0].tolist(), stamps + link.offset, strict=True):
                text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
                markers.append((stamp, text))
        if self._lost and not self._opening.is_alive():
            self._opening = threading.Thread(target=self._reopen, name="marker search")
            self._opening.start()
        return markers

    def take_notices(self) -> list[str]:
        return [self._notices.pop(0) for _ in range(len(self._notices))]

    def _fits(self, info: pylsl.StreamInfo) -> bool:
        if info.nominal_srate():
            return False
        if self._name == ANY:
            return not info.name().startswith(f"{self._own}-")
        return is_called(info, self._name)

    def _open(self, found: list[pylsl.StreamInfo]) -> None:
        for info in found:
            try:
                self.links.append(link := Connection(info))
            except LSL_ERRORS:
                continue  # listed a moment ago, but gone
            if info.name() in self._lost:
                self._lost.discard(info.name())
                self._tell(link, "is back.")

    def _reopen(self) -> None:
        self._finder.refresh().join()
        known = {link.info.uid() for link in list(self.links)}
        found = [i for i in self._finder.latest if i.name() in self._lost and i.uid() not in known]
        self._open(list(filter(self._fits, found)))

    def _align(self, link: Connection, age: float, eeg_foreign: float) -> None:
        """Its clock is LSL's, or the same other one as the EEG's, or else known only by arrival."""
        self._aligned.add(link)
        shift = min(0.0, eeg_foreign, key=lambda candidate: abs(age - candidate))
        if not -FOREIGN_SECONDS < age - shift < LATEST_SECONDS:
            shift = age
            self._tell(link, "is not stamped by the LSL clock, and is aligned by its arrival.")
        link.shift(shift)

    def _tell(self, link: Connection, news: str) -> None:
        self._notices.append(f"The marker stream {link.info.name()!r} {news}")
