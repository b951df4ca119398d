"""Find an amplifier again after it has restarted."""

from bci_online.streams.connection import LSL_ERRORS, Connection
from bci_online.streams.discovery import Finder

OPEN_SECONDS = 1.5


class Rejoiner:
    def __init__(self, finder: Finder, original: Connection) -> None:
        self._finder, self._layout = finder, _layout(original)
        self._tried = finder.latest
        self._identity = original.info.name(), original.info.hostname()
        # A namesake that ran beside ours from the start is on somebody else's head.
        self._others = {info.uid() for info in finder.latest} - {original.info.uid()}

    def search(self, current: Connection | None) -> tuple[Connection | None, str | None]:
        """Return a new connection if there is one, or a notice if it is back but changed."""
        self._finder.refresh()
        if self._finder.latest is self._tried:
            return None, None
        self._tried = self._finder.latest
        ignored = self._others | ({current.info.uid()} if current else set())
        for found in reversed(self._tried):
            if (found.name(), found.hostname()) != self._identity or found.uid() in ignored:
                continue
            try:
                link = Connection(found, OPEN_SECONDS)
            except LSL_ERRORS:
                continue  # gone again since the search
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
