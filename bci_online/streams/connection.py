"""Open an LSL EEG stream and work out what it carries."""

import contextlib
import time
from typing import Literal
from xml.etree import ElementTree

import numpy as np
import pylsl

from bci_online.errors import InputError
from bci_online.limits import check_signal_shape
from bci_online.recordings import ReadOptions
from bci_online.recordings.channels import channel_kind, name_channels
from bci_online.recordings.session_manifest import Source
from bci_online.recordings.units import microvolt_factor

OPEN_SECONDS = 5.0
PROBE_SECONDS = 0.5
# Stamps this far from the LSL clock come from another clock, such as Unix time.
FOREIGN_CLOCK_SECONDS = 3600.0
LSL_ERRORS = (pylsl.util.LostError, pylsl.util.TimeoutError)


class Connection:
    """An open inlet with its description. Raises one of `LSL_ERRORS` if it does not answer."""

    def __init__(self, found: pylsl.StreamInfo, timeout: float = OPEN_SECONDS) -> None:
        # With recovery on, liblsl would hide a dead amplifier behind empty pulls.
        self.inlet = pylsl.StreamInlet(found, recover=False, as_numpy=True)
        self.offset = self._foreign = 0.0  # to add to its stamps, for this machine's LSL clock
        self.update_offset()  # starts the first measurement, which takes over half a second
        self.info = self.inlet.info(timeout)
        self.inlet.open_stream(timeout)
        self.update_offset(timeout)
        try:
            self._description = ElementTree.fromstring(self.info.as_xml())
        except (ElementTree.ParseError, UnicodeDecodeError):
            self._description = ElementTree.Element("info")

    def update_offset(self, timeout: float = 0.0) -> None:
        with contextlib.suppress(pylsl.util.TimeoutError):
            self.offset = self.inlet.time_correction(timeout) + self._foreign

    def align_foreign_clock(self, newest_stamp: float) -> bool:
        """If the stamps are not on the LSL clock, align them by their arrival and return True."""
        error = pylsl.local_clock() - (newest_stamp + self.offset)
        if abs(error) < FOREIGN_CLOCK_SECONDS:
            return False
        self._foreign, self.offset = self._foreign + error, self.offset + error
        return True

    def channel_fields(self, *tags: str) -> list[str]:
        """For each channel, the text of the first of `tags` that it has."""
        listed = self._description.findall("desc/channels/channel")
        texts = [next(filter(None, map(channel.findtext, tags)), "") for channel in listed]
        count = self.info.channel_count()
        return [text.strip() for text in texts[:count]] + [""] * (count - len(texts))

    def our_field(self, tag: str) -> str | None:
        """What `bci-online stream` or the simulated user says about the stream."""
        return self._description.findtext(f"desc/bci_online/{tag}")


class Amplifier:
    """A stream whose first samples have shown its unit and its clock. Those samples are kept."""

    def __init__(self, found: pylsl.StreamInfo, options: ReadOptions, wait: float) -> None:
        name, sfreq = f"The stream {found.name()!r}", found.nominal_srate()
        if found.channel_format() == pylsl.cf_string:
            raise InputError(f"{name} carries text, not EEG. Choose another with --stream.")
        check_signal_shape(name, found.channel_count(), sfreq)
        try:
            self.connection = link = Connection(found)
            self.rows, self.stamps = _first_samples(link.inlet, sfreq, wait)
        except LSL_ERRORS as error:
            raise InputError(
                f"{name} is listed, but sends no samples. Start the acquisition in the "
                "amplifier's program, and check that no firewall is in the way."
            ) from error

        self.notices: list[str] = []
        if link.align_foreign_clock(self.stamps[-1]):
            self.notices.append(
                f"{name} is not stamped by the LSL clock (Unix time?). Its samples are aligned "
                "with markers by their arrival, which is less exact."
            )
        channels = name_channels(link.channel_fields("label", "name"), options.channel_names, name)
        kinds = tuple(map(channel_kind, channels, link.channel_fields("type")))
        units = link.channel_fields("unit")
        eeg = [i for i, kind in enumerate(kinds) if kind == "eeg"]
        if not eeg:
            raise InputError(f"{name} declares no EEG channel. Choose another with --stream.")
        signal = self.rows[:, eeg].T.astype(np.float64)
        signal[~np.isfinite(signal)] = np.nan
        factor, notice = microvolt_factor(signal, sfreq, units[eeg[0]], options.unit, name)
        self.notices += [notice] if notice else []
        exact: Literal["float32", "double64"] = "double64"
        self.source = Source(
            name=found.name(),
            sfreq=sfreq,
            channels=channels,
            kinds=kinds,
            simulated=link.our_field("simulated") == "true",
            units=tuple(units),
            microvolts=factor,
            sample_format="float32" if np.can_cast(self.rows.dtype, np.float32) else exact,
        )


def _first_samples(
    inlet: pylsl.StreamInlet, sfreq: float, wait: float
) -> tuple[np.ndarray, np.ndarray]:
    wanted, deadline, pulls = round(PROBE_SECONDS * sfreq), time.monotonic() + wait, []
    while wanted > 0:
        if time.monotonic() > deadline + PROBE_SECONDS:
            raise pylsl.util.TimeoutError
        pulls.append(inlet.pull_chunk(0.1, round(10 * sfreq), min_samples=wanted))
        wanted -= len(pulls[-1][1])
    rows, stamps = zip(*pulls, strict=True)
    return np.concatenate(rows), np.concatenate(stamps)
