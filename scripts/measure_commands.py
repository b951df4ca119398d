"""Compare the two rules for commands through `pool`, `calibrate` and `replay`.

Both rules get the same decoder. Each person is left out of their pool, and of its thresholds.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from build_pools import GRASP, LEFT_RIGHT
from measure_builtin import replay

from bci_online.decoding.model.model import Model, builtin_pool
from bci_online.recordings import ReadOptions, Recording
from bci_online.settings import load_settings
from bci_online.simulation.user import CHANNELS, KINDS, SimulatedUser
from bci_online.task.trial import Trial
from calibration import calibrate
from calibration.data.study import find_study
from calibration.data.workers import Workers
from calibration.pool import pool

RULES = {
    "Smoothing": ["evidence.rule=smoothing", "evidence.wrong_command_rate=0.1"],
    "Sequential": [],
}
SIMULATED_USERS = 12
SFREQ = 128.0

Tables = dict[str, list[pd.DataFrame]]  # the trials of each replay, by the title of their row


def people_and_pools(
    root: Path, options: ReadOptions, cache: Path
) -> Iterator[tuple[list[Recording], Model]]:
    """Each person's runs, and a pool of the others."""
    study, people = find_study([root], "left-right", options)
    for person in people:
        path = cache / f"{root.name}-without-{person.name}.npz"
        if not path.exists():
            others = [other for other in people if other != person]
            pool(study, others, load_settings("best").decoder, Workers()).save(path)
        yield list(study.read(person.entries, [])), Model.load(path)


def add_both_rules(
    tables: Tables,
    title: str,
    training: Sequence[Recording],
    prior: Model,
    tests: Sequence[Recording],
) -> None:
    for rule, overrides in RULES.items():
        model = calibrate(training, config="best", overrides=overrides, prior=prior)
        tables[f"{title} | {rule}"] += [replay(model, run, LEFT_RIGHT)["trials"] for run in tests]


def physionet(root: Path, cache: Path) -> Tables:
    tables: Tables = defaultdict(list)
    for runs, prior in people_and_pools(root, LEFT_RIGHT, cache):
        for run in runs:
            training = [other for other in runs if other is not run]
            add_both_rules(tables, "PhysioNet, each run held out", training, prior, [run])
    for rule in RULES:
        by_run = tables[f"PhysioNet, each run held out | {rule}"]
        tables[f"Run 12 alone | {rule}"] = by_run[2::3]
        repeats = [trials[trials.label == trials.label.shift()] for trials in by_run]
        tables[f"Cues that repeat the last one | {rule}"] = repeats
    return tables


def mi_openbci(root: Path, cache: Path) -> Tables:
    tables: Tables = defaultdict(list)
    for runs, prior in people_and_pools(root, GRASP, cache):
        add_both_rules(tables, "MI-OpenBCI, runs 1-2 to 3-4", runs[:2], prior, runs[2:])
    return tables


def idle_run(user: SimulatedUser, seconds: float, number: int) -> Recording:
    """Twenty cues, as our own trials have them, to which the user does nothing."""
    labels = np.random.default_rng(number).permutation(["left", "right"] * 10).tolist()
    rest = round(2 * SFREQ)
    cue_length = round(1.5 * SFREQ)
    period = rest + cue_length + round(seconds * SFREQ)
    trials = []
    for i, label in enumerate(labels):
        cue = i * period + rest
        trials.append(Trial(label, cue, cue + cue_length, (i + 1) * period))
    samples = user.generate(len(labels) * period + rest)
    recording = Recording(Path(f"idle-{number}"), samples, SFREQ, CHANNELS, KINDS, tuple(trials))
    return replace(recording, simulated=True)


def no_signal() -> Tables:
    tables: Tables = defaultdict(list)
    prior = builtin_pool()
    for seed in range(SIMULATED_USERS):
        user = SimulatedUser(seed, SFREQ, erd=0)
        training = [idle_run(user, 5, 3 * seed + run) for run in range(2)]
        test = idle_run(user, 7, 3 * seed + 2)
        add_both_rules(tables, "No signal (simulated), 40 trials", training, prior, [test])
        alone = replay(prior, test, LEFT_RIGHT)["trials"]
        tables["No signal (simulated), the pool alone | Sequential"].append(alone)
    return tables


def print_rows(tables: Tables) -> None:
    for title, replays in tables.items():
        trials = pd.concat(replays)
        hits = np.mean(trials.outcome == "hit")
        wrong = np.mean(trials.outcome == "miss")
        seconds = trials.seconds[trials.command.notna()].median()
        print(
            f"| {title} | {len(trials)} | {hits:.1%} | {wrong:.1%} | {seconds:.2f} s |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("physionet", type=Path)
    parser.add_argument("mi_openbci", type=Path)
    parser.add_argument("cache", type=Path, help="a folder that keeps the pools between calls")
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    print("| | Rule | Trials | Hits | Wrong commands | Median time |")
    print("|---|---|---|---|---|---|")
    print_rows(no_signal())
    print_rows(physionet(args.physionet, args.cache))
    print_rows(mi_openbci(args.mi_openbci, args.cache))


if __name__ == "__main__":
    main()
