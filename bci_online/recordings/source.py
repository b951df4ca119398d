"""What a format's reader finds in a file, before names, units and events are interpreted."""

from dataclasses import dataclass

from bci_online.arrays import Floats
from bci_online.task.trial import Trial


@dataclass(frozen=True)
class Event:
    code: str
    sample: int
    length: int = 0  # in samples


@dataclass(frozen=True, eq=False)
class Source:
    samples: Floats  # (n_channels, n_times), in `units`; converted in place
    sfreq: float
    labels: tuple[str, ...]
    units: tuple[str, ...] = ()  # one for each channel, if the file declares them
    types: tuple[str, ...] = ()  # likewise
    events: tuple[Event, ...] = ()
    trials: tuple[Trial, ...] | None = None  # where the format itself defines them
    gaps: tuple[int, ...] = ()
    bad_channels: tuple[int, ...] = ()
    notices: tuple[str, ...] = ()
    measured_sfreq: float | None = None  # by the time stamps, where there are any
