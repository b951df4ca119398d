"""Everything besides samples that can change the course of a session. All of it is logged."""

from enum import StrEnum
from typing import Any, NamedTuple


class EventKind(StrEnum):
    """The kinds of events, as `events.jsonl` names them."""

    GAP = "gap"  # samples are missing from the source; value: a replay's next file, if any
    DROPPED = "dropped"  # value: samples that were recorded, but too late to decode
    LATE = "late"  # the next packet is too old to fire a command
    HOLD = "hold"  # value: a `Hold`; no trial runs until each one is released
    RELEASE = "release"
    CUE = "cue"  # value: the fields of a `Trial`, given by a recording or a marker
    CUE_END = "cue_end"  # value: the sample at which the given trial stops
    FAULT = "fault"  # value: {channel: state}; the running calibration trial will be void
    SKIP = "skip"  # the trial, or the break
    REPEAT = "repeat"  # value: the run that is to be done again
    THRESHOLD = "threshold"  # value: {class: change}
    REFIT = "refit"  # value: {"run": after which, "trials": how many}; a new model takes over
    MARKER = "marker"  # value: [sample, text] of a marker that starts no trial; changes nothing
    NOTICE = "notice"  # value: a text for the operator; changes nothing
    END = "end"  # value: why


class Hold(StrEnum):
    """A reason for which no trial may run."""

    PAUSED = "paused"
    NO_SIGNAL = "no signal"
    BAD_SAMPLES = "bad samples"
    WRONG_RATE = "wrong rate"
    CATCHING_UP = "catching up"
    DISK = "disk trouble"
    NO_CUES = "no marker stream"
    SCREEN = "screen frozen"


class Ending(StrEnum):
    """Why a session ended, unless a `Hold` that lasted too long ended it."""

    FINISHED = "finished"
    STOPPED = "stopped"  # by the operator
    WINDOW_CRASHED = "window crashed"


class Event(NamedTuple):
    """An input to the engine. `EventKind` says what the value of each kind is."""

    kind: EventKind
    value: Any = None
