"""XDF files, as LabRecorder writes them: one EEG stream, and markers from all the others."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.limits import MIN_SFREQ, check_signal_shape
from bci_online.recordings.events import Event, trigger_events
from bci_online.recordings.recording import ReadOptions
from bci_online.recordings.source import Source
from bci_online.recordings.timing import Clock, read_clock
from bci_online.recordings.xdf_file import Stream, load_xdf_with_notices

_MAX_MARKER_CHANNELS = 16


def read_xdf(path: Path, options: ReadOptions) -> Source:
    streams, notices = load_xdf_with_notices(path)
    eeg = _choose_eeg(streams, options.stream, path.name)
    n_times, n_channels = eeg["time_series"].shape
    sfreq, stamps = options.sfreq or _rate(eeg), eeg["time_stamps"]
    if sfreq == 0:
        raise InputError(f"The EEG in {path.name} declares no sampling rate. Give it as --sfreq.")
    check_signal_shape(path.name, n_channels, sfreq, n_times)
    clock = read_clock(stamps, sfreq)
    events: list[Event] = []
    marker_streams = [s for s in streams if s is not eeg and _holds_markers(s)]
    names = [_text(stream["info"], "name") for stream in marker_streams]
    for stream, name in zip(marker_streams, names, strict=True):
        origin = f"{name}#{_number(stream, streams)}" if names.count(name) > 1 else name
        placed, notice = _place_markers(stream, origin, clock)
        events += placed
        if notice:
            notices.append(f"{path.name}: {notice}")
    channels = _children(_first(_first(eeg["info"], "desc"), "channels"), "channel")
    if len(channels) > n_channels:
        notices.append(
            f"{path.name} describes {len(channels)} channels but holds {n_channels}, so its "
            "labels are not used. Name the channels with --channel-names."
        )
        channels = []
    channels += [None] * (n_channels - len(channels))
    with np.errstate(invalid="ignore"):
        samples = np.ascontiguousarray(eeg["time_series"].T, dtype=float)
    return Source(
        samples,
        sfreq,
        tuple(_text(channel, "label") or _text(channel, "name") for channel in channels),
        units=tuple(_text(channel, "unit") for channel in channels),
        types=tuple(_text(channel, "type") for channel in channels),
        events=tuple(events),
        clock=clock,
        notices=tuple(notices),
    )


def _children(node: Any, tag: str) -> list[Any]:
    return list(node.get(tag, ())) if isinstance(node, dict) else []


def _first(node: Any, tag: str) -> Any:
    return next(iter(_children(node, tag)), None)


def _text(node: Any, tag: str) -> str:
    text = _first(node, tag)
    return text.strip() if isinstance(text, str) else ""


def _rate(stream: Stream) -> float:
    return float(_text(stream["info"], "nominal_srate"))


def _is_text(stream: Stream) -> bool:
    return _text(stream["info"], "channel_format") == "string"


def _number(stream: Stream, streams: list[Stream]) -> int:
    return next(i for i, other in enumerate(streams, 1) if other is stream)


def _describe(stream: Stream) -> str:
    info = stream["info"]
    return (
        f"{_text(info, 'name')} ({_text(info, 'type')}, {_text(info, 'channel_count')} channels "
        f"of {_text(info, 'channel_format')}, {_rate(stream):g} Hz, "
        f"{len(stream['time_stamps'])} samples)"
    )


def _choose_eeg(streams: list[Stream], wanted: str | None, name: str) -> Stream:
    signals = [s for s in streams if not _is_text(s) and len(s["time_stamps"])]
    if wanted is not None:
        found = [
            s
            for s in signals
            if wanted.casefold() in (_text(s["info"], "name").casefold(), str(_number(s, streams)))
        ]
    else:
        found = [s for s in signals if _text(s["info"], "type").upper() == "EEG"] or [
            s for s in signals if _rate(s) >= MIN_SFREQ and not _holds_markers(s)
        ]
    if len(found) == 1:
        return found[0]
    listed = "; ".join(f"{i}: {_describe(s)}" for i, s in enumerate(streams, 1)) or "none"
    if found or wanted:
        cause = f"{len(found)} streams that could be the EEG" if found else f"no signal {wanted}"
        remedy = "Choose one with --stream NUMBER."
    else:
        cause, remedy = "no EEG stream with samples", "Check that the EEG was selected to record."
    raise InputError(f"{name} has {cause}. Its streams: {listed}. {remedy}")


def _holds_markers(stream: Stream) -> bool:
    kind = _text(stream["info"], "type").casefold()
    named = any(word in kind for word in ("mark", "event", "trig", "stim"))
    narrow = 0 < int(_text(stream["info"], "channel_count")) <= _MAX_MARKER_CHANNELS
    fits = named or _is_text(stream) or _rate(stream) == 0
    return fits and narrow and len(stream["time_stamps"]) > 0


def _markers(stream: Stream, origin: str) -> list[Event]:
    """Return a stream's markers, placed on its own samples."""
    events = []
    for i, column in enumerate(zip(*stream["time_series"], strict=True)):
        channel = f"{origin}[{i + 1}]" if i else origin
        if _is_text(stream) or _rate(stream) == 0:
            events += [Event(str(code), n, 0, channel) for n, code in enumerate(column)]
        else:
            events += trigger_events(np.array(column, float), channel)
    return [event for event in events if event.code.strip()]


def _place_markers(stream: Stream, origin: str, clock: Clock | None) -> tuple[list[Event], str]:
    if clock is None:
        return (
            [],
            f"the EEG has no usable time stamps, so the markers of {origin} cannot be placed.",
        )
    markers = _markers(stream, origin)
    stamps: Floats = stream["time_stamps"]
    samples = clock.samples_at(stamps[[marker.sample for marker in markers]]).tolist()
    scale = clock.measured_sfreq / (_rate(stream) or np.inf)
    placed = [
        replace(marker, sample=sample, length=round(marker.length * scale))
        for marker, sample in zip(markers, samples, strict=True)
        if sample >= 0
    ]
    if markers and not placed and abs(stamps[0] - clock.times[0]) > 60:
        return [], (
            f"the markers of {origin} (from {stamps[0]:.0f} s) and the EEG (from "
            f"{clock.times[0]:.0f} s) are on different clocks, such as LSL time and Unix time, so "
            "they cannot be aligned. Stamp both with LSL's local_clock, or give --events-file."
        )
    lost = len(markers) - len(placed)
    return placed, f"{lost} markers of {origin} fall where there is no EEG." if lost else ""
