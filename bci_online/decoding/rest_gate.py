"""The rest gate: a linear score that tells any motor task from rest."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.channel_repair import fill_in, find_lost
from bci_online.decoding.model.model import Extra, Model
from bci_online.decoding.windows import Window, WindowStream
from bci_online.eeg.packets import PacketCutter
from bci_online.errors import InputError
from bci_online.numerics.soft_log import soft_logarithms
from bci_online.numerics.spd import inverse_root, matrix_function, positive_log, vectorise
from bci_online.settings.decoder import ClassifierSettings, DecoderSettings, MfdfaSettings

NAME = "intent"  # of its part of a model file
FORMAT_VERSION = 2  # 1 has no bands
MIN_FLAT_SAMPLES = 4  # fewer may be equal by chance
_DAMAGED = "This model's rest gate is damaged. Run `calibrate` again."


@dataclass(frozen=True, eq=False)
class RestGate:
    """A linear score of a window's tangent vector, fitted to be -1 at rest and +1 in a task.

    It keeps its out-of-fold scores of the calibration, one per packet, so that a threshold can be
    chosen later for any false-command rate.
    """

    reference: Floats  # (n_channels, n_channels)
    weights: Floats  # (n_channels (n_channels + 1) / 2,), for each band in turn if any
    bias: Floats  # (1,)
    held_out: Floats  # (n_packets,); NaN where rejected, and between stretches
    in_task: Floats  # (n_packets,); 1 from a cue to its trial's end, else 0
    # If it has bands, it scores their soft logarithms in place of the main band's logarithm.
    bands: Floats = field(default_factory=lambda: np.empty((0, 2)))  # (n_bands, 2), in Hz
    band_references: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))  # (n_bands, n, n)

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
        if extra.info.get("format_version") not in (1, FORMAT_VERSION):
            raise InputError("This model's rest gate is of a newer format. Upgrade bci-online.")
        try:
            gate = cls(**extra.arrays)
        except TypeError as error:  # it has other arrays
            raise InputError(_DAMAGED) from error
        if not gate._is_whole(len(model.info.eeg_channels)):
            raise InputError(_DAMAGED)
        return gate

    def _is_whole(self, n_channels: int) -> bool:
        if self.bands.size and not self._has_whole_bands(n_channels):
            return False
        n_vectors = max(1, self.bands.size // 2)
        return bool(
            self.reference.shape == (n_channels, n_channels)
            and self.weights.shape == (n_vectors * n_channels * (n_channels + 1) // 2,)
            and self.bias.shape == (1,)
            and self.held_out.ndim == 1
            and self.in_task.shape == self.held_out.shape
            and all(np.isfinite(a).all() for a in (self.reference, self.weights, self.bias))
            and np.isfinite(self.held_out[self.in_task == 0]).any()
            and not np.isinf(self.held_out).any()
            and np.linalg.eigvalsh(self.reference).min() > 0
        )

    def _has_whole_bands(self, n_channels: int) -> bool:
        try:
            ClassifierSettings(bands=self.bands.tolist())
        except ValueError:
            return False
        return bool(
            self.band_references.shape == (len(self.bands), n_channels, n_channels)
            and np.isfinite(self.band_references).all()
            and np.linalg.eigvalsh(self.band_references).min() > 0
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
        classifier = ClassifierSettings()
        if gate.bands.size:
            order = settings.classifier.band_order
            bands = gate.bands.tolist()
            classifier = ClassifierSettings(kind="tangent", bands=bands, band_order=order)
            self._band_whiteners = inverse_root(gate.band_references)
        # The decoder's own windows and artifact gate, without the features that only it needs.
        plain = DecoderSettings(
            filters=settings.filters,
            gate=settings.gate,
            dcca=settings.dcca,
            mfdfa=MfdfaSettings(enabled=False),
            classifier=classifier,
        )
        self._windows = WindowStream(plain, sfreq, n_eeg, n_eog)
        self._whitener = inverse_root(gate.reference)
        self._lost = np.zeros(n_eeg, dtype=bool)
        self._cutter = PacketCutter(n_eeg + n_eog, sfreq)
        self._flat_until = np.zeros(n_eeg)
        self._score(Window(0, gate.reference, None, gate.band_references))  # loads the kernel

    def push(self, samples: Floats) -> Iterator[tuple[int, float | None]]:
        """Take what `Decoder.push` takes; yield each window's sample, and its score or None."""
        for packet in self._cutter.cut(samples.T):
            eeg = packet[:, : len(self._lost)]
            if len(eeg) >= MIN_FLAT_SAMPLES:
                flat = (eeg == eeg[0]).all(axis=0)
                self._flat_until[flat] = self._cutter.sample + self._windows.length
            for window in self._windows.push(packet.T):
                yield window.sample, self._score(window)

    def mark_gap(self) -> None:
        self._windows.mark_gap()

    def _score(self, window: Window) -> float | None:
        if window.matrix is None:
            return None
        # A dead electrode looks like a fall in power, and so like a task, from its first packet on.
        find_lost(window.matrix, self.gate.reference, self._lost)
        self._lost |= self._cutter.sample < self._flat_until
        if np.count_nonzero(self._lost) > len(self._lost) // 2:
            return None
        if self.gate.bands.size:
            assert window.bands is not None
            pairs = zip(window.bands, self.gate.band_references, strict=True)
            bands = np.array([self._repaired(matrix, usual) for matrix, usual in pairs])
            log = soft_logarithms(self._band_whiteners @ bands @ self._band_whiteners)
        else:
            matrix = self._repaired(window.matrix, self.gate.reference)
            log = matrix_function(self._whitener @ matrix @ self._whitener, positive_log)
        return float(vectorise(log).ravel() @ self.gate.weights + self.gate.bias[0])

    def _repaired(self, matrix: Floats, usual: Floats) -> Floats:
        return fill_in(matrix, usual, self._lost) if self._lost.any() else matrix
