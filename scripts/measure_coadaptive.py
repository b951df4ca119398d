"""Replay each person's runs as one session, from a pool of the others: alone, and with refits."""

import argparse
import contextlib
import io
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from build_pools import GRASP, LEFT_RIGHT
from measure_builtin import people_and_pools

from bci_online.cli.coadaptive import PRESET, open_fitter, settings_for_refits
from bci_online.decoding.model.model import Model
from bci_online.display.screens import Screens
from bci_online.eeg.channels.names import SENSORIMOTOR
from bci_online.recordings import ReadOptions, Recording
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.coadaptation.jobs import Refits
from bci_online.session.paradigms import Results
from bci_online.session.results.summary import read_results
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.workflows.replay import run_replay
from bci_online.settings import load_settings
from bci_online.task.scoring.cued import score
from calibration.benchmark.statistics import interval


def replay(
    runs: Sequence[Recording], options: ReadOptions, pool: Model, refits: Refits | None
) -> Results:
    settings = load_settings(model=pool.info.settings)
    if refits:
        settings = settings_for_refits(pool, PRESET, ())
    with (
        tempfile.TemporaryDirectory() as out,
        contextlib.redirect_stdout(io.StringIO()),
        Screens(settings.display, headless=True) as screens,
    ):
        request = SessionRequest(Path(out), settings, pool, seed=0, refits=refits)
        summary = run_replay(request, pool, runs[0], options, math.inf, screens, runs[1:])
        if refits and len(summary["refits"]) != len(runs) - 1:
            raise RuntimeError(f"A refit failed: {summary['notices']}")
        return read_results([SessionFolder(Path(out))])


def kappas(results: Results) -> dict[str, float]:
    """The sample-wise kappa of a whole session, and of each of its runs."""
    parts = {"all": results.trials}
    parts |= {f"run {run}": trials for run, trials in results.trials.groupby("run")}
    return {
        name: score(trials, results.decisions, results.classes)["sample_kappa"]
        for name, trials in parts.items()
    }


def with_interval(values: pd.Series) -> str:
    mean, low, high = interval(values.to_numpy())
    return f"{mean:.3f} ({low:.3f} to {high:.3f})"


def print_row(title: str, sessions: Sequence[Results]) -> pd.Series:
    """Print the scores of all people, and return the kappa of each."""
    table = pd.DataFrame(map(kappas, sessions))
    by_run = ", ".join(f"{kappa:.3f}" for kappa in table.drop(columns="all").mean())
    trials = pd.concat(session.trials for session in sessions)
    hits = (trials.outcome == "hit").mean()
    wrong = (trials.outcome == "miss").mean()
    seconds = trials.seconds[trials.outcome.isin(["hit", "miss"])].median()
    commands = f"{hits:.0%} | {wrong:.1%} | {seconds:.1f} s"
    print(f"| {title} | {with_interval(table['all'])} | {by_run} | {commands} |")
    return table["all"]


def measure(
    name: str, people: Sequence[tuple[list[Recording], Model]], options: ReadOptions
) -> None:
    alone = []
    refitted = []
    with open_fitter() as fitter:
        for runs, pool in people:
            alone.append(replay(runs, options, pool, None))
            refitted.append(replay(runs, options, pool, Refits(fitter)))
    before = print_row(f"{name}, the pool alone", alone)
    gains = print_row(f"{name}, `{PRESET}`", refitted) - before
    helped = f"{(gains > 0).sum()} of {len(gains)} people"
    print(f"| {name}, the gain | {with_interval(gains)}, in {helped} | | | | |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("physionet", type=Path)
    parser.add_argument("mi_openbci", type=Path)
    args = parser.parse_args()
    print("| | Kappa (95% interval) | By run | Hits | Wrong commands | Median time |")
    print("|---|---|---|---|---|---|")
    people = people_and_pools(args.physionet, LEFT_RIGHT)
    measure("PhysioNet", people, LEFT_RIGHT)
    measure("MI-OpenBCI", people_and_pools(args.mi_openbci, GRASP), GRASP)
    # PhysioNet's cues draw the gaze, which a refit could learn from the channels near the eyes.
    central = [(runs, pool.for_source("", runs[0].sfreq, SENSORIMOTOR)) for runs, pool in people]
    measure("PhysioNet, sensorimotor channels", central, LEFT_RIGHT)


if __name__ == "__main__":
    main()
