"""Keep the operator's traces live while no run is recorded: during a fit, a question or a page."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from bci_online.display.screens import Screens
from bci_online.errors import InputError
from bci_online.lsl.discovery import Finder
from bci_online.recordings import ReadOptions
from bci_online.session.electrodes.oscilloscope import Oscilloscope
from bci_online.session.electrodes.signal_monitor import SignalMonitor
from bci_online.settings.session import StreamSettings
from bci_online.sources.acquisition import Acquisition
from bci_online.sources.amplifier import Amplifier
from bci_online.sources.connect import connect
from bci_online.sources.feed import Packet

POLL_SECONDS = 0.05
SEARCH_SECONDS = 2.0  # short, since the next run waits for a search to end


def watching_stream(
    finder: Finder, options: ReadOptions, settings: StreamSettings, screens: Screens
) -> contextlib.AbstractContextManager[None]:
    """Do as `watching` for the stream of `options`, if the operator has a window."""
    if not screens.has_operator:
        return contextlib.nullcontext()
    wait = min(SEARCH_SECONDS, settings.search_seconds)
    return watching(lambda: connect(finder, options, wait, any_amplitude=True), settings, screens)


@contextlib.contextmanager
def watching(
    open_amplifier: Callable[[], Amplifier], settings: StreamSettings, screens: Screens
) -> Iterator[None]:
    """Show the signal from a thread, which connects and at the end disconnects.

    Nothing is recorded, so an amplifier that fails only stops the traces.
    """
    stop = threading.Event()

    def watch() -> None:
        with contextlib.suppress(InputError), open_amplifier() as amplifier:
            _show_until(stop, amplifier, settings, screens)

    thread = threading.Thread(target=watch, name="signal watch", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _show_until(
    stop: threading.Event, amplifier: Amplifier, settings: StreamSettings, screens: Screens
) -> None:
    source = amplifier.source
    scope = Oscilloscope(source)
    screens.show_signal(scope.take)
    monitor = SignalMonitor(source, source.of_kind("eeg"), unnotched=False)
    with contextlib.closing(monitor), Acquisition(amplifier, settings) as feed:
        while not stop.is_set():
            item = feed.get(POLL_SECONDS)
            if isinstance(item, Packet):
                monitor.add(item.samples)
                scope.add(item.samples, monitor.states)
                screens.refresh()
