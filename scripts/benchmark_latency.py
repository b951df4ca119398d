"""The delay from a packet's last sample to its decision on the outlet, and to the drawn frame.

`bci-online run` decodes through real LSL, with its window drawing and its recorder writing.
This process is the amplifier and the client, so both ends of the delay are on one clock.
With `--console`, sessions with and without the operator's window take turns, and are compared.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pylsl
from rig import keep_lsl_on_this_machine, machine, noise, noise_model, start_run

from bci_online.eeg.packets import PACKETS_PER_SECOND, packet_end
from bci_online.lsl.outlets import eeg_channels, open_outlet
from bci_online.session.runtime.priority import raised_priority

SIZES = ((22, 512), (62, 1000))  # channels and hertz
CONSOLE_SIZES = ((22, 512), (128, 1000))
CONSOLE_TURNS = 3
SETTLE_SECONDS = 3
NOISE_SECONDS = 8  # sent again and again


class Measurement(NamedTuple):
    """What one session gave."""

    delays: list[float]  # of each decision on the outlet, in milliseconds
    text: str


def send(outlet: pylsl.StreamOutlet, sfreq: int, stop: threading.Event) -> None:
    """Send noise in real time, in whole packets, each stamped as its last sample leaves."""
    samples = np.ascontiguousarray(noise(outlet.channel_count, NOISE_SECONDS * sfreq, seed=3).T)
    while not outlet.wait_for_consumers(0.1):
        if stop.is_set():
            return
    began = time.perf_counter()
    for count in itertools.count():
        due = began + (count + 1) / PACKETS_PER_SECOND
        if stop.wait(max(0, due - time.perf_counter())):
            return
        index = count % (NOISE_SECONDS * PACKETS_PER_SECOND)
        outlet.push_chunk(samples[packet_end(index, sfreq) : packet_end(index + 1, sfreq)])


def wait_for_a_decision(run: "subprocess.Popen[bytes]", out: Path) -> None:
    decisions = out / "decisions.csv"
    while not decisions.exists() or decisions.read_bytes().count(b"\n") < 2:
        assert run.poll() is None, "the session did not start"
        time.sleep(0.01)


def outlet_delays(stream: str, seconds: float) -> list[float]:
    """The age in milliseconds of each decision as it arrives, once the session has settled."""
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"{stream}-out-probabilities")[0])
    delays = []
    for _ in range(round((SETTLE_SECONDS + seconds) * PACKETS_PER_SECOND)):
        _, stamp = inlet.pull_sample(timeout=10)
        delays.append(1000 * (pylsl.local_clock() - stamp))
    inlet.close_stream()
    return delays[SETTLE_SECONDS * PACKETS_PER_SECOND :]


def measure(n_channels: int, sfreq: int, seconds: float, folder: Path, *more: str) -> Measurement:
    """Run one session, with `more` as further options."""
    name = f"latency-{uuid.uuid4().hex[:6]}"
    out = folder / name
    model = noise_model(n_channels, sfreq)
    model.save(folder / "model.npz")
    channels = eeg_channels(model.info.channels, ["eeg"] * len(model.info.channels))
    outlet = open_outlet(name, "EEG", channels, sfreq)
    stop = threading.Event()
    sender = threading.Thread(target=send, args=(outlet, sfreq, stop))
    sender.start()
    launched = time.perf_counter()
    try:
        with start_run(folder / "model.npz", name, out, *more) as run:
            try:
                wait_for_a_decision(run, out)
                start_up = time.perf_counter() - launched
                with raised_priority():  # or the sender's and the client's own waits would count
                    delays = outlet_delays(name, seconds)
            finally:
                run.terminate()
    finally:
        stop.set()
        sender.join()

    timing = pd.read_csv(out / "timing.csv")
    timing = timing[timing["sample"] > (SETTLE_SECONDS + 2) * sfreq]
    outlet_median, outlet_99 = np.percentile(delays, [50, 99])
    # The session times a frame from the packet's arrival. LSL's share, both ways, is added to it.
    transport = outlet_median - timing.decision_ms.median()
    frame_median, frame_99 = np.percentile(timing.frame_ms.dropna(), [50, 99]) + transport
    text = (
        f"outlet {outlet_median:.1f} ms (99%: {outlet_99:.1f}; inside the session "
        f"{timing.decision_ms.quantile(0.99):.1f}), frame {frame_median:.1f} ms "
        f"(99%: {frame_99:.1f}), first decision {start_up:.1f} s after launch"
    )
    return Measurement(delays, text)


def measure_sizes(load: str, seconds: float) -> None:
    for n_channels, sfreq in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            result = measure(n_channels, sfreq, seconds, Path(folder))
        print(f"{n_channels} channels, {sfreq} Hz, {load}: {result.text}", flush=True)


def delays_with(n_channels: int, sfreq: int, seconds: float, *more: str) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        return measure(n_channels, sfreq, seconds, Path(folder), *more).delays


def compare_console(seconds: float) -> None:
    for n_channels, sfreq in CONSOLE_SIZES:
        without = []
        with_console = []
        for _ in range(CONSOLE_TURNS):
            without += delays_with(n_channels, sfreq, seconds / CONSOLE_TURNS)
            with_console += delays_with(n_channels, sfreq, seconds / CONSOLE_TURNS, "--operator")
        for percentile in (50, 99):
            before = np.percentile(without, percentile)
            after = np.percentile(with_console, percentile)
            print(
                f"{n_channels} channels, {sfreq} Hz, percentile {percentile}: {before:.1f} ms "
                f"without the console, {after:.1f} ms with it, ratio {after / before:.2f}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--console", action="store_true")
    arguments = parser.parse_args()
    seconds = arguments.seconds
    keep_lsl_on_this_machine()
    print(machine())
    if arguments.console:
        compare_console(seconds)
        return
    measure_sizes("idle", seconds)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy_process:
        try:
            measure_sizes("busy", seconds)
        finally:
            busy_process.kill()


if __name__ == "__main__":
    main()
