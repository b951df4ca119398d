"""The simulated user on LSL: it sends EEG, and watches the task's markers for what to imagine."""

import threading
from types import TracebackType

import numpy as np
import pylsl

from bci_online.streams.connection import LSL_ERRORS
from bci_online.streams.outlets import eeg_channels, open_outlet
from bci_online.streams.simulated_user import ACTIVE, CHANNELS, KINDS, SimulatedUser

CHUNKS_PER_SECOND = 16


class SimulatedAmplifier:
    def __init__(self, user: SimulatedUser, name: str, markers: str, speed: float = 1.0) -> None:
        """Runs in real time until it has found the stream `markers`, then at `speed`."""
        self._user, self._speed = user, speed
        channels = eeg_channels(CHANNELS, KINDS)
        self._outlet = open_outlet(name, "EEG", channels, user.sfreq, simulated=True)
        self._resolver = pylsl.ContinuousResolver("name", markers, forget_after=1.0)
        self._inlet: pylsl.StreamInlet | None = None
        self._seen: set[str] = set()
        self._imagery: str | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulated user", daemon=True)

    def __enter__(self) -> "SimulatedAmplifier":
        self._thread.start()
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._stop.set()
        self._thread.join()
        del self._outlet, self._inlet, self._resolver

    def _run(self) -> None:
        sfreq = self._user.sfreq
        size = round(sfreq / CHUNKS_PER_SECOND)
        due = stamp = pylsl.local_clock()
        while True:
            due += size / sfreq / (self._speed if self._inlet else 1.0)
            if self._stop.wait(max(0.0, due - pylsl.local_clock())):
                return
            self._watch()
            stamps = stamp + np.arange(1, size + 1) / sfreq
            self._outlet.push_chunk(self._user.generate(size, self._imagery).T, stamps.tolist())
            stamp = stamps[-1]

    def _watch(self) -> None:
        try:
            if self._inlet is None and (
                found := list(filter(self._is_new, self._resolver.results()))
            ):
                self._seen.add(found[0].uid())
                self._inlet = pylsl.StreamInlet(found[0], recover=False)
            for (marker,) in self._inlet.pull_chunk()[0] if self._inlet else ():
                if marker in ACTIVE or marker.startswith("outcome/"):
                    self._imagery = marker if marker in ACTIVE else None
                elif marker == "phase/done":
                    self._inlet = None
        except LSL_ERRORS:
            self._inlet = self._imagery = None

    def _is_new(self, info: pylsl.StreamInfo) -> bool:
        return info.uid() not in self._seen
