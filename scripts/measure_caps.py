"""Measure the built-in pool of left and right on other caps and references, cut from PhysioNet.

Each person is left out of their pool. One window in four is decoded.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from build_pools import LEFT_RIGHT
from measure_builtin import people_and_pools

from bci_online.decoding.model.model import Model, builtin_pool
from bci_online.eeg.channels.names import DEFAULT_CHANNELS, SENSORIMOTOR
from bci_online.numerics.blas import use_one_blas_thread
from bci_online.recordings import Recording
from bci_online.task.scoring import metrics
from calibration.data.examples import examples_of
from calibration.data.playback import STRIDE, play
from calibration.training.out_of_fold import score_trials


class Cap(NamedTuple):
    """Some of PhysioNet's electrodes. Their reference is the ear, or the mean of those named."""

    title: str
    channels: Sequence[str]
    reference: Sequence[str] = ()


UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
CAPS = (
    Cap("The pool's 22", DEFAULT_CHANNELS),
    Cap("The same, average reference", DEFAULT_CHANNELS, DEFAULT_CHANNELS),
    Cap("The same, reference Cz", DEFAULT_CHANNELS, ["Cz"]),
    Cap("Unicorn", UNICORN),
    Cap("The same, average reference", UNICORN, UNICORN),
    Cap("The same, reference Cz", UNICORN, ["Cz"]),
    Cap("OpenBCI's usual 8", ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]),
    Cap("MI-OpenBCI's 15", builtin_pool(["right", "rest"]).info.eeg_channels),
    Cap("The 11 sensorimotor sites", SENSORIMOTOR),
    Cap("8 sites that the pool lacks", ["FC3", "FC4", "C5", "C1", "C2", "C6", "CP3", "CP4"]),
    Cap("C3, Cz and C4", ["C3", "Cz", "C4"]),
)


def as_recorded_with(cap: Cap, run: Recording) -> Recording:
    samples = run.pick(cap.channels)
    if cap.reference:
        samples -= run.pick(cap.reference).mean(axis=0)
    return replace(run, samples=samples, channels=tuple(cap.channels))


def kappa(pool: Model, run: Recording) -> float:
    model = pool.for_source(run.path.name, run.sfreq, run.channels)
    info = model.info
    played = play(run, info.eeg_channels, (), info.settings, STRIDE)
    counts = np.zeros((2, 2), dtype=np.int64)
    for trial in score_trials(model.weights, examples_of(run, played, (), 0), info.settings):
        decoded = trial.scores[:, 0].argmax(axis=1)
        counts[info.classes.index(trial.example.label)] += np.bincount(decoded, minlength=2)
    return metrics.kappa(counts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("physionet", type=Path)
    use_one_blas_thread()
    people = people_and_pools(parser.parse_args().physionet, LEFT_RIGHT)
    print("| Cap | Kappa |")
    print("|---|---|")
    for cap in CAPS:
        kappas = [kappa(pool, as_recorded_with(cap, run)) for runs, pool in people for run in runs]
        print(f"| {cap.title} | {np.mean(kappas):.3f} |", flush=True)


if __name__ == "__main__":
    main()
