"""Find an amplifier again after it has restarted."""

import time

from bci_online.streams.connection import LSL_ERRORS, Connection
from bci_online.streams.discovery import Finder

SEARCH_SECONDS = 0.2
OPEN_SECONDS = 1.5


class Rejoiner:
    def __init__(self, finder: Finder, original: Connection) -> None:
        self._finder, self._layout, self._searched = finder, _layout(original), 0.0
        self._identity = original.info.name(), original.info.hostname()
        # A namesake that ran beside ours from the start is on somebody else's head.
        self._others = {info.uid() for info in finder.streams()} - {original.info.uid()}

    def search(self, current: Connection | None) -> tuple[Connection | None, str | None]:
        """Return a new connection if there is one, or a notice if it is back but changed."""
        if time.monotonic() - self._searched < SEARCH_SECONDS:
            return None, None
        self._searched = time.monotonic()
        ignored = self._others | ({current.info.uid()} if current else set())
        for found in reversed(self._finder.streams()):
            if (found.name(), found.hostname()) != self._identity or found.uid() in ignored:
                continue
            try:
                link = Connection(found, OPEN_SECONDS)
            except LSL_ERRORS:
                continue  # a dead outlet stays listed for a few seconds
            if _layout(link) == self._layout:
                return link, None
            self._others.add(found.uid())
            return (
                None,
                "The stream is back with other channels, units or rate. Set them as before.",
            )
        return None, None


def _layout(link: Connection) -> tuple[object, ...]:
    fields = link.channel_fields("label", "name"), link.channel_fields("unit")
    return link.info.nominal_srate(), link.info.channel_format(), *fields
