"""Time one whole `Decoder.push` of a packet beside its floor, and beside the usual libraries."""

import time
from collections.abc import Callable, Sequence

import numpy as np
import psutil
from MFDFA import MFDFA
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.geodesic import geodesic_riemann
from rig import machine, noise, noise_model
from scipy import signal, special

from bci_online import Decoder
from bci_online.arrays import Floats
from bci_online.decoding.model.model import Model
from bci_online.eeg.packets import PACKETS_PER_SECOND, packet_end
from bci_online.features.multifractal.mfdfa import scales_at
from calibration.pool import without_mfdfa

SIZES = ((22, 512), (64, 1000), (128, 2048))  # channels and hertz
ROUNDS = 9
PACKETS = 128
Q = np.r_[-5:0, 1:16]  # the MFDFA package leaves out 0


class LibraryStack:
    """The same update from SciPy, pyRiemann and, if asked, the MFDFA package."""

    def __init__(self, model: Model, history: Floats, *, with_mfdfa: bool) -> None:
        self.with_mfdfa = with_mfdfa
        self.sfreq = round(model.info.sfreq)
        self.weights = model.weights
        self.sections = signal.butter(2, (8, 30), "bandpass", fs=self.sfreq, output="sos")
        self.state = np.zeros((2, len(history), 2))
        self.raw = history[:, -2 * self.sfreq :]
        self.filtered = history[:, -self.sfreq :]
        self.reference = model.weights.reference
        self.count = 100

    def push(self, packet: Floats) -> object:
        filtered, self.state = signal.sosfilt(self.sections, packet, zi=self.state)
        self.raw = np.hstack([self.raw[:, packet.shape[1] :], packet])
        self.filtered = np.hstack([self.filtered[:, packet.shape[1] :], filtered])
        segments = signal.detrend(self.filtered.reshape(len(packet), 4, -1))
        residual = segments.reshape(len(packet), -1)
        matrix = residual @ residual.T / self.sfreq
        whitener = invsqrtm(self.reference)
        recentred = whitener @ matrix @ whitener
        distances = [distance_riemann(recentred, p) for p in self.weights.prototypes]
        self.count += 1
        self.reference = geodesic_riemann(self.reference, matrix, 1 / self.count)
        probabilities = special.softmax(-np.square(distances))
        if not self.with_mfdfa:
            return probabilities
        widths = []
        for channel in self.raw:
            scales, f = MFDFA(channel, np.array(scales_at(self.sfreq)), 2, Q)
            hurst = np.polyfit(np.log(scales), np.log(f), 1)[0]
            widths.append(np.ptp(np.diff(Q * hurst) / np.diff(Q)))
        return probabilities, widths


def floor(matrix: Floats) -> None:
    """The two decompositions that recentring needs, and the two eigenvalue problems of MDM."""
    for _ in range(2):
        np.linalg.eigh(matrix)
        np.linalg.eigvalsh(matrix)


def milliseconds(step: Callable[[Floats], object], inputs: Sequence[Floats]) -> float:
    """The mean time of one step."""
    started = time.perf_counter()
    for item in inputs:
        step(item)
    return 1000 * (time.perf_counter() - started) / len(inputs)


def benchmark(n_channels: int, sfreq: int) -> None:
    model = noise_model(n_channels, sfreq)
    samples = noise(n_channels, packet_end(PACKETS, sfreq), seed=2)
    packets = np.split(samples, [packet_end(k, sfreq) for k in range(1, PACKETS)], axis=1)
    decoder = Decoder(model)
    plain = Decoder(model, without_mfdfa(model.info.settings))
    best = Decoder(noise_model(n_channels, sfreq, "best"))
    stack = LibraryStack(model, samples, with_mfdfa=True)
    plain_stack = LibraryStack(model, samples, with_mfdfa=False)
    assert not any(decision.rejected for decision in decoder.push(samples))
    matrices = [np.cov(noise(n_channels, sfreq, seed)) for seed in range(32)]
    # All take turns, so that a change of the machine's load falls on all alike.
    contenders: dict[str, tuple[Callable[[Floats], object], Sequence[Floats]]] = {
        "default": (decoder.push, packets),
        "floor": (floor, matrices),
        "libraries": (stack.push, packets[:2]),
        "plain": (plain.push, packets),
        "plain libraries": (plain_stack.push, packets[:16]),
        "best": (best.push, packets),
    }
    rounds = [
        {name: milliseconds(*work) for name, work in contenders.items()} for _ in range(ROUNDS)
    ]
    ms = {name: np.median([times[name] for times in rounds]) for name in contenders}
    ours = ms["default"]

    before = psutil.Process().memory_info().rss
    slowest = np.percentile([milliseconds(decoder.push, [p]) for p in packets * 20], 99)
    growth = (psutil.Process().memory_info().rss - before) / 2**20
    packet_ms = 1000 / PACKETS_PER_SECOND
    print(
        f"{n_channels} channels, {sfreq} Hz\n"
        f"  default: {ours:.3f} ms a step (99%: {slowest:.3f}), "
        f"{ours / packet_ms:.1%} of a packet, "
        f"{ours / ms['floor']:.2f} x the floor ({ms['floor']:.3f} ms)\n"
        f"  faster than the libraries: {ms['libraries'] / ours:.0f} x with MFDFA, "
        f"{ms['plain libraries'] / ms['plain']:.1f} x with none on either side\n"
        f"  best: {ms['best']:.3f} ms a step, {ms['best'] / packet_ms:.1%} of a packet, "
        f"{ms['best'] / ours:.2f} x default\n"
        f"  memory: {growth:+.1f} MiB over {20 * PACKETS} more packets"
    )


if __name__ == "__main__":
    print(machine())
    for n_channels, sfreq in SIZES:
        benchmark(n_channels, sfreq)
