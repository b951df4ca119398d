"""The rest gate: a linear score that tells any motor task from rest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.channel_repair import fill_in, find_lost
from bci_online.decoding.model.model import Extra, Model
from bci_online.decoding.windows import WindowStream
from bci_online.eeg.packets import PacketCutter
from bci_online.errors import InputError
from bci_online.numerics.spd import inverse_root, matrix_function, positive_log, vectorise
from bci_online.settings.decoder import DecoderSettings, MfdfaSettings

NAME = "intent"  # of its part of a model file
FORMAT_VERSION = 1
MIN_FLAT_SAMPLES = 4  # fewer may be equal by chance
_DAMAGED = "This model's rest gate is damaged. Run `calibrate` again."


@dataclass(frozen=True, eq=False)
class RestGate:
    """A linear score of a window's tangent vector, fitted to be -1 at rest and +1 in a task.

    It keeps its out-of-fold scores of the calibration, one per packet, so that a threshold can be
    chosen later for any false-command rate.
    """

    reference: Floats  # (n_channels, n_channels)
    weights: Floats  # (n_channels (n_channels + 1) / 2,)
    bias: Floats  # (1,)
    held_out: Floats  # (n_packets,); NaN where rejected, and between stretches
    in_task: Floats  # (n_packets,); 1 from a cue to its trial's end, else 0

    @property
    def usual_medians(self) -> tuple[float, float]:
        """The median score with no task at all, and with as much as the calibration had."""
        rest = float(np.nanmedian(self.held_out[self.in_task == 0]))
        return rest, max(rest, float(np.nanmedian(self.held_out)))

    def as_extra(self) -> dict[str, Extra]:
        return {NAME: Extra({"format_version": FORMAT_VERSION}, vars(self))}

    @classmethod
    def of(cls, model: Model) -> "RestGate":
        """Return a model's rest gate, or say why it has none that can be used."""
        extra = model.extras.get(NAME)
        if extra is None:
            raise InputError(
                "This model has no rest gate, which self-paced use needs. `calibrate` learns one "
                "from this person's recordings, if they have 1.5 s or more of rest before the cues."
            )
        if extra.info.get("format_version") != FORMAT_VERSION:
            raise InputError("This model's rest gate is of a newer format. Upgrade bci-online.")
        try:
            gate = cls(**extra.arrays)
        except TypeError as error:  # it has other arrays
            raise InputError(_DAMAGED) from error
        if not gate._is_whole(len(model.info.eeg_channels)):
            raise InputError(_DAMAGED)
        return gate

    def _is_whole(self, n_channels: int) -> bool:
        return bool(
            self.reference.shape == (n_channels, n_channels)
            and self.weights.shape == (n_channels * (n_channels + 1) // 2,)
            and self.bias.shape == (1,)
            and self.held_out.ndim == 1
            and self.in_task.shape == self.held_out.shape
            and all(np.isfinite(a).all() for a in (self.reference, self.weights, self.bias))
            and np.isfinite(self.held_out[self.in_task == 0]).any()
            and not np.isinf(self.held_out).any()
            and np.linalg.eigvalsh(self.reference).min() > 0
        )


class RestGateStream:
    """Gives one score for each decision of a `Decoder` that is fed the same samples.

    Its reference never adapts: with no cues, a long rest would pass for the new average.
    """

    def __init__(
        self, gate: RestGate, settings: DecoderSettings, sfreq: float, n_eog: int = 0
    ) -> None:
        self.gate = gate
        n_eeg = len(gate.reference)
        # The decoder's own windows and artifact gate, without the features that only it needs.
        plain = DecoderSettings(
            filters=settings.filters,
            gate=settings.gate,
            dcca=settings.dcca,
            mfdfa=MfdfaSettings(enabled=False),
        )
        self._windows = WindowStream(plain, sfreq, n_eeg, n_eog)
        self._whitener = inverse_root(gate.reference)
        self._lost = np.zeros(n_eeg, dtype=bool)
        self._cutter = PacketCutter(n_eeg + n_eog, sfreq)
        self._flat_until = np.zeros(n_eeg)
        self._score(self.gate.reference)  # loads the kernel

    def push(self, samples: Floats) -> Iterator[tuple[int, float | None]]:
        """Take what `Decoder.push` takes; yield each window's sample, and its score or None."""
        for packet in self._cutter.cut(samples.T):
            eeg = packet[:, : len(self._lost)]
            if len(eeg) >= MIN_FLAT_SAMPLES:
                flat = (eeg == eeg[0]).all(axis=0)
                self._flat_until[flat] = self._cutter.sample + self._windows.length
            for window in self._windows.push(packet.T):
                yield window.sample, None if window.matrix is None else self._score(window.matrix)

    def mark_gap(self) -> None:
        self._windows.mark_gap()

    def _score(self, matrix: Floats) -> float | None:
        # A dead electrode looks like a fall in power, and so like a task, from its first packet on.
        find_lost(matrix, self.gate.reference, self._lost)
        self._lost |= self._cutter.sample < self._flat_until
        n_lost = np.count_nonzero(self._lost)
        if n_lost:
            if n_lost > len(matrix) // 2:
                return None
            matrix = fill_in(matrix, self.gate.reference, self._lost)
        log = matrix_function(self._whitener @ matrix @ self._whitener, positive_log)
        return float(vectorise(log) @ self.gate.weights + self.gate.bias[0])
