"""Limits above anything real. Input past them is refused before memory is allocated."""

from bci_online.errors import InputError

MAX_CHANNELS = 1024
MAX_DECODED_CHANNELS = 256
MIN_SFREQ = 32.0
MAX_SFREQ = 50_000.0


def check_signal_shape(source: str, n_channels: int, sfreq: float) -> None:
    """Refuse a channel count or sampling rate that no EEG amplifier has."""
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise InputError(
            f"{source} has {n_channels} channels; 1 to {MAX_CHANNELS} are supported. "
            "Check that it holds EEG and that its header is intact."
        )
    if not MIN_SFREQ <= sfreq <= MAX_SFREQ:
        raise InputError(
            f"{source} has a sampling rate of {sfreq:g} Hz; {MIN_SFREQ:g} to {MAX_SFREQ:g} Hz "
            "are supported. Check that it holds EEG and that its header is intact."
        )
