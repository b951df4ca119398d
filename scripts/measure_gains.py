"""Measure what the bands of `best` and their weights add, with controls for the eyes and the cue.

Each person is left out of their pool. One window in four is decoded.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from build_pools import GRASP, LEFT_RIGHT

from bci_online.decoding.model.weights import Weights
from bci_online.decoding.probabilities import ProbabilityStep
from bci_online.numerics.blas import use_one_blas_thread
from bci_online.recordings import ReadOptions, Recording
from bci_online.settings import load_settings
from bci_online.task.scoring import metrics
from calibration.benchmark.statistics import interval
from calibration.data.examples import Example, extract_examples
from calibration.data.playback import STRIDE
from calibration.data.study import find_study
from calibration.screening.windows import screen
from calibration.training.averaging import average, symmetrise
from calibration.training.fit import TrainingSetup, fit_scores
from calibration.training.trainers import poolable_trainer_for

NO_MDM = "classifier.mdm_weight=0"
UNWEIGHTED = [NO_MDM, "classifier.weigh_bands=false", "classifier.slow_band_emphasis=1"]
VARIANTS = {
    "Two bands and MDM": [
        *UNWEIGHTED,
        "classifier.bands=[[8, 15], [15, 30]]",
        "classifier.band_order=4",
        "classifier.ridge=1",
        "classifier.mdm_weight=1",
    ],
    "Four bands": [*UNWEIGHTED, "classifier.bands=[[7, 10], [10, 14], [14, 20], [20, 30]]"],
    "+ 4-7 Hz": UNWEIGHTED,
    "+ band weights": [NO_MDM],
    "+ MDM's vote = `best`": [],
}
LATE_SECONDS = 2.0  # a window that ends later than this after the cue holds no glance at it
SCORES = ("all", "no frontal sites", "late", "before the cue")

Row = dict[str, Any]


class Run(NamedTuple):
    """A run's trials, and the same with the second before each cue."""

    trials: list[Example]
    from_before: list[Example]


def read_run(recording: Recording, number: int, setup: TrainingSetup) -> Run:
    second = round(recording.sfreq)
    lead = second + second // 4
    early = [replace(t, cue=t.cue - lead, start=t.cue - lead) for t in recording.trials]
    longer = replace(recording, trials=tuple(early))
    from_before = extract_examples(longer, setup.channels, (), setup.settings, number, STRIDE)
    trials = []
    for example, trial in zip(from_before, recording.trials, strict=True):
        windows = [window for window in example.windows if trial.holds(window.sample, second)]
        trials.append(replace(example, trial=trial, windows=windows))
    return Run(trials, from_before)


def kappas(weights: Weights, run: Run, setup: TrainingSetup) -> Row:
    """Decode a run causally. Only the windows of trials move the reference."""
    recentring = setup.settings.recentring
    warm = round(recentring.warm_windows / STRIDE)
    recentring = recentring.model_copy(update={"warm_windows": warm, "keep_classes": False})
    step = ProbabilityStep(weights, setup.settings.model_copy(update={"recentring": recentring}))
    counts = {name: np.zeros((2, 2), dtype=np.int64) for name in ("all", "late", "before the cue")}
    for example, longer in zip(run.trials, run.from_before, strict=True):
        cue = example.trial.cue
        cued = setup.classes.index(example.label)
        for window in [w for w in longer.windows if w.sample <= cue] + example.windows:
            probabilities = step.classify(window, adapt=window.sample > cue)
            if probabilities is None:
                continue
            cell = (cued, probabilities.argmax())
            counts["all" if window.sample > cue else "before the cue"][cell] += 1
            if window.sample > cue + LATE_SECONDS * example.origin.sfreq:
                counts["late"][cell] += 1
    return {name: metrics.kappa(table) for name, table in counts.items()}


def learn(runs: Sequence[Run], setup: TrainingSetup) -> Weights:
    examples = [example for run in runs for example in run.trials]
    return fit_scores(screen(examples, setup.settings.gate).kept, setup)


def splits(runs: list[Run]) -> list[tuple[list[Run], list[Run]]]:
    """Training and test runs: each of PhysioNet's three in turn, or MI-OpenBCI's last two."""
    if len(runs) == 4:
        return [(runs[:2], runs[2:])]
    return [([other for other in runs if other is not run], [run]) for run in runs]


def measure(people: Sequence[Sequence[Recording]], setup: TrainingSetup) -> Iterator[Row]:
    trainer = poolable_trainer_for(setup.settings)
    everyone = [[read_run(r, i, setup) for i, r in enumerate(person)] for person in people]
    learnt = [learn(runs, setup) for runs in everyone]
    for person, runs in enumerate(everyone):
        pool = average(trainer, learnt[:person] + learnt[person + 1 :])
        pool = symmetrise(trainer, pool, setup.classes, setup.channels)
        for training, tests in splits(runs):
            own = learn(training, replace(setup, prior=pool))
            for run in tests:
                yield {"person": person, "decoder": "pool alone", **kappas(pool, run, setup)}
                yield {"person": person, "decoder": "with a prior", **kappas(own, run, setup)}


def print_table(title: str, root: Path, options: ReadOptions) -> None:
    study, found = find_study([root], "left-right", options)
    study = study.with_common_channels(found)
    people = [list(study.read(person.entries, [])) for person in found]
    behind = [name for name in study.channels if name.startswith("FC") or name[0] != "F"]
    first = None
    for variant, overrides in VARIANTS.items():
        setup = TrainingSetup(study.classes, load_settings("best", overrides), study.channels)
        table = pd.DataFrame(measure(people, setup))
        without_eyes = pd.DataFrame(measure(people, replace(setup, channels=behind)))
        table["no frontal sites"] = without_eyes["all"]
        means = table.groupby(["decoder", "person"]).mean()
        if first is None:
            first = means
        for decoder, scores in means.groupby("decoder"):
            cells = " | ".join(f"{scores[name].mean():.3f}" for name in SCORES)
            gain, low, high = interval((scores["all"] - first["all"]).dropna().to_numpy())
            gained = f"{gain:+.3f} ({low:+.3f} to {high:+.3f})"
            print(f"| {title}, {decoder} | {variant} | {cells} | {gained} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("physionet", type=Path)
    parser.add_argument("mi_openbci", type=Path)
    args = parser.parse_args()
    use_one_blas_thread()
    print(f"| Data | Decoder | {' | '.join(SCORES)} | Gain over two bands |")
    print("|---|---|---|---|---|---|---|")
    print_table("PhysioNet", args.physionet, LEFT_RIGHT)
    print_table("MI-OpenBCI", args.mi_openbci, GRASP)


if __name__ == "__main__":
    main()
