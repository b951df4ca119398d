"""Watch the electrodes during a session, on a thread of its own."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from bci_online.arrays import Floats
from bci_online.eeg import quality
from bci_online.eeg.channels.names import find_channels
from bci_online.eeg.mains import STRONG_MICROVOLTS
from bci_online.eeg.packets import PACKETS_PER_SECOND
from bci_online.eeg.quality import ChannelState
from bci_online.eeg.source_info import SourceInfo

PACKETS = round(quality.SECONDS * PACKETS_PER_SECOND)


class SignalMonitor:
    """Finds faulty electrodes and mains hum, and words them for the operator.

    A fault counts once it shows in two looks running, so that a swallow raises no alarm.
    """

    def __init__(self, source: SourceInfo, channels: Sequence[str], *, unnotched: bool) -> None:
        """`unnotched` says that a decoder is running which leaves mains hum in."""
        self._unnotched = unnotched
        self._told_of_hum = False
        self.faults: list[str] = []  # the present ones, with what to do
        self.states: dict[str, str] = {}  # of the channels that have been judged
        self._channels = [name for name in channels if name not in source.of_kind("eog")]
        self._picks = find_channels(self._channels, source.channels, source.name)
        self._sfreq = source.sfreq
        self._packets: deque[Floats] = deque(maxlen=PACKETS)
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="signal monitor")
        self._look: Future[list[ChannelState]] | None = None
        # Faults, as channel and state: those of the look before, and those that were reported.
        self._before: set[tuple[str, str]] = set()
        self._told: set[tuple[str, str]] = set()

    def add(self, packet: Floats) -> list[str]:
        """Take a packet of all channels; return notices about faults not yet reported."""
        self._packets.append(packet)
        if self._look is None and len(self._packets) == PACKETS:
            self._look = self._worker.submit(self._assess, list(self._packets))
            self._packets.clear()
        if self._look is None or not self._look.done():
            return []
        states = self._look.result()
        self._look = None
        faults = {(found.channel, found.state): found for found in states if found.state != "good"}
        lasting = {key: fault for key, fault in faults.items() if key in self._before}
        new = [fault for key, fault in lasting.items() if key not in self._told]
        self._before = set(faults)
        self._told.update(lasting)
        settled = [found for found in states if found.state == "good"] + list(lasting.values())
        self.states = self.states | {found.channel: found.state for found in settled}
        self.faults = advice(list(lasting.values()))
        return advice(new) + self._hum_notices(states[0].common_hum if states else None)

    def close(self) -> None:
        self._worker.shutdown()

    def _hum_notices(self, hum: quality.Hum | None) -> list[str]:
        if self._told_of_hum or hum is None or hum.microvolts <= STRONG_MICROVOLTS:
            return []
        self._told_of_hum = True
        notice = quality.describe_common_hum(hum)
        if self._unnotched:
            return [f"{notice} This decoder does not notch it: add --set gate.notch_mains=true."]
        return [f"{notice} Decoding notches it; the recording keeps it."]

    def _assess(self, packets: list[Floats]) -> list[ChannelState]:
        return quality.assess(np.hstack(packets)[self._picks], self._sfreq, self._channels)


def advice(states: Sequence[ChannelState]) -> list[str]:
    """One line per kind of fault: the channels that have it, and what to do."""
    lines = []
    for state, remedy in quality.REMEDIES.items():
        if names := [s.name_with_partner for s in states if s.state == state]:
            lines.append(f"{state.capitalize()}: {', '.join(names)}. {remedy}")
    return lines
