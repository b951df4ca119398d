"""Replay the cursor task with a sound, a weak, a biased and a drifting decoder.

Each recording is decoded once. The faults are then added to its log-probabilities, and the task
runs on them with its normaliser and without.
"""

import argparse
import contextlib
import io
import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from scipy.special import softmax

from bci_online.arrays import Floats
from bci_online.decoding.model.model import Model
from bci_online.display.screens import Screens
from bci_online.recordings import ReadOptions, Recording, read_recording
from bci_online.recordings.session_folder.files import DECISIONS
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.paradigms.cursor import CursorParadigm
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.workflows.replay import run_replay
from bci_online.settings import load_settings
from bci_online.simulation.user import CHANNELS, KINDS, SimulatedUser
from bci_online.task.context import TaskContext
from bci_online.task.events import Event, EventKind
from bci_online.task.trial import Trial
from calibration.personal import calibrate

SETTINGS = load_settings("stieger2021", ["mfdfa.enabled=false"])
SFREQ = 128
TWO = ("left", "right")
FOUR = ("left", "right", "hands", "rest")
OPENBCI = ReadOptions(events={"right": "OVTK_GDF_Right", "rest": "OVTK_GDF_Tongue"})


class Person(NamedTuple):
    training: Sequence[Recording]
    test: Sequence[Recording]


class Decoded(NamedTuple):
    """A replay: each window's last sample and log-probabilities, which are NaN if rejected."""

    model: Model
    trials: list[Trial]
    samples: list[int]
    logs: Floats


class Fault(NamedTuple):
    """A change to the log-odds. `bias` and `drift` are in their standard deviations."""

    gain: float = 1.0
    bias: float = 0.0
    drift: float = 0.0  # the bias that has built up by the end


FAULTS = {
    "as it is": Fault(),
    "weak": Fault(gain=0.05),
    "biased": Fault(bias=2),
    "drifting": Fault(drift=2),
}


def simulate(classes: Sequence[str], trials: int, seed: int, day: int, erd: float) -> Recording:
    """The task's times, with imagery from the cue to the timeout."""
    user = SimulatedUser(seed, SFREQ, day=day, erd=erd)
    labels = np.random.default_rng([seed, day]).permutation(np.resize(classes, trials)).tolist()
    pieces = []
    cued = []
    for i, label in enumerate(labels):
        pieces += [user.generate(3 * SFREQ), user.generate(8 * SFREQ, label)]
        cue = (11 * i + 3) * SFREQ
        cued.append(Trial(label, cue=cue, start=cue + 2 * SFREQ, stop=cue + 8 * SFREQ))
    path = Path(f"simulated-{seed}-{day}")
    return Recording(path, np.hstack(pieces), SFREQ, CHANNELS, KINDS, tuple(cued), simulated=True)


def simulated(classes: Sequence[str], erd: float) -> Iterator[Person]:
    for seed in range(2):
        yield Person([simulate(classes, 32, seed, 0, erd)], [simulate(classes, 48, seed, 1, erd)])


def physionet(root: Path) -> Iterator[Person]:
    for folder in sorted(root.glob("eegmmidb/S[0-9]*")):
        runs = [read_recording(folder / f"{folder.name}R{run:02}.edf") for run in (4, 8, 12)]
        yield Person(runs[:1], runs[1:])


def openbci(root: Path) -> Iterator[Person]:
    for folder in sorted(root.glob("mi-openbci/sub-*")):
        runs = [read_recording(file, OPENBCI) for file in sorted(folder.glob("eeg/*.edf"))]
        yield Person(runs[:2], runs[2:])


def decode(person: Person) -> Decoded:
    model = calibrate(person.training, SETTINGS.decoder)
    first, *later = person.test
    with (
        tempfile.TemporaryDirectory() as out,
        contextlib.redirect_stdout(io.StringIO()),
        Screens(SETTINGS.display, headless=True) as screens,
    ):
        request = SessionRequest(Path(out), SETTINGS, model)
        run_replay(request, model, first, ReadOptions(), math.inf, screens, later=later)
        folder = SessionFolder(Path(out))
        decisions = folder.table(DECISIONS)
        logs = np.log(decisions[[f"p_{name}" for name in model.info.classes]].to_numpy())
        return Decoded(model, folder.usable_trials(), decisions["sample"].tolist(), logs)


def play(decoded: Decoded, fault: Fault) -> dict[str, float]:
    """The shares of each outcome, and of the side that most trials ended on."""
    info = decoded.model.info
    context = TaskContext(
        settings=SETTINGS,
        classes=info.classes,
        sfreq=info.sfreq,
        options=CursorParadigm.default_options,
        model=decoded.model,
        window=round(info.sfreq),
        own_cues=False,
    )
    task = CursorParadigm().make_task(context)
    for trial in decoded.trials:
        task.apply(Event(EventKind.CUE, asdict(trial)))
    logs = fault.gain * decoded.logs
    spread = np.nanstd(logs[:, 0] - logs[:, 1])
    logs[:, 0] += spread * (fault.bias + fault.drift * np.linspace(0, 1, len(logs)))
    states = []
    for sample, row in zip(decoded.samples, softmax(logs, axis=1), strict=True):
        states += task.step(sample, None if np.isnan(row).any() else row).finished
    outcomes = pd.Series([str(state.outcome) for state in states])
    sides = pd.Series([state.leaning for state in states])
    return {
        **{name: (outcomes == name).mean() for name in ("hit", "miss", "timeout")},
        "accuracy": np.mean([state.leaning == state.trial.label for state in states]),
        "commonest side": sides.value_counts().max() / len(states),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, help="holds eegmmidb/ and mi-openbci/")
    root = parser.parse_args().root
    groups = {
        "Simulated, left-right": simulated(TWO, erd=0.4),
        "Simulated with a faint ERD, left-right": simulated(TWO, erd=0.15),
        "Simulated, two dimensions": simulated(FOUR, erd=0.4),
        "PhysioNet": physionet(root),
        "MI-OpenBCI": openbci(root),
    }
    for name, people in groups.items():
        rows = []
        for decoded in map(decode, people):
            for fault_name, fault in FAULTS.items():
                rows.append({"decoder": fault_name, "normalised": True} | play(decoded, fault))
                with mock.patch("bci_online.task.cursor.normaliser.MIN_WINDOWS", math.inf):
                    rows.append({"decoder": fault_name, "normalised": False} | play(decoded, fault))
        if rows:
            means = pd.DataFrame(rows).groupby(["decoder", "normalised"], sort=False).mean()
            print(f"{name}\n{means.round(2)}\n", flush=True)


if __name__ == "__main__":
    main()
